using Psart.Tomography.Compute;
using Psart.Tomography.Physics;

namespace Psart.Tomography.Solvers;

/// <inheritdoc/>
internal sealed class SlicePrior : IImagePrior
{
    private readonly Problem _problem;
    private readonly float[] _sinogram;
    private readonly Func<Fbp> _fbp;
    private readonly Lazy<DataNoise> _noise;

    /// <param name="problem">Of a slice.</param>
    /// <param name="slice">Its data.</param>
    /// <param name="scale">Of those.</param>
    /// <param name="fbp">Gives a <see cref="NewFbp"/>, which slices may share.</param>
    public SlicePrior(Problem problem, SliceData slice, DataScale scale, Func<Fbp> fbp)
    {
        _problem = problem;
        _sinogram = slice.Sinogram;
        _fbp = fbp;
        _noise = new(() => problem.Schedule.Noise ?? DataNoise.Of(slice.Sinogram, problem.Geometry, scale));
        Priors = slice.Priors;
        if (Priors.Support is null && Field.Holds(problem, Field.HighestEnd(_sinogram, problem.Geometry.Bins), scale, this))
            Priors = Priors with { Support = Field.Mask(problem) };
    }

    /// <summary>The slice's own, and the scanned field where that is known to hold the object.</summary>
    public Priors Priors { get; }

    public DataNoise Noise => _noise.Value;

    public static Fbp NewFbp(Problem problem, ThreadTeam team) =>
        new(problem.Geometry, problem.Grid, default, team, overhang: problem.Overhang);

    public Volume FirstGuess() =>
        _fbp().Reconstruct(_problem.Spectrum.IsLinear ? _sinogram : new Linearization(_problem.FittedSpectrum()).Apply(_sinogram));

    public void Confine(Volume image)
    {
        Floats.Clamp(image.Pixels, _problem.MinValue, Priors.MaxValue);
        for (int start = 0, end; Priors.Support is { } support && start < support.Length; start = end + 1)
        {
            start += support.AsSpan(start).IndexOf((byte)0) is >= 0 and int outside ? outside : support.Length - start;
            end = support.AsSpan(start).IndexOfAnyExcept((byte)0) is >= 0 and int inside ? start + inside : support.Length;
            image.Pixels.AsSpan(start..end).Clear();
        }
    }
}
