using System.Numerics;
using System.Runtime.CompilerServices;

namespace Psart.Tomography;

/// <summary>
/// The data's side of pSART: from a subset's line integrals to M (P(x) - b), ready to backproject. A ray whose datum is
/// +∞, which is -ln 0, saw no signal and is left out of the fit.
/// </summary>
internal sealed class Misfit
{
    private readonly Subsets _subsets;
    private readonly SpectralSum? _spectralSum;
    private readonly float[][] _rowScales;
    private readonly float[][] _data;
    private readonly float[] _projections;

    /// <param name="subsets">The views that it holds.</param>
    /// <param name="spectrum">P.</param>
    /// <param name="rowSums">A 1 for each subset, in cm. The arrays are kept, and become M.</param>
    /// <param name="team">Computes the exponentials.</param>
    public Misfit(Subsets subsets, SpectralModel spectrum, float[][] rowSums, ThreadTeam team)
    {
        _subsets = subsets;
        _spectralSum = spectrum.IsLinear ? null : new SpectralSum(spectrum.Weights, spectrum.Slopes, team);
        _rowScales = rowSums;
        foreach (float[] sums in rowSums)
        {
            for (int ray = 0; ray < sums.Length; ray++)
                sums[ray] = sums[ray] > 1e-20f ? 1 / sums[ray] : 0;
        }

        _data = Array.ConvertAll(rowSums, _ => subsets.NewRays());
        Integrals = spectrum.NewIntegrals(subsets);
        _projections = _spectralSum is null ? Integrals[0] : subsets.NewRays();
        (Values, Weights) = (subsets.NewRays(), subsets.NewRays());
    }

    /// <summary>Where the caller puts a subset's line integrals, [material][ray].</summary>
    public float[][] Integrals { get; }

    /// <summary>M (P(x) - b) of the subset last compared.</summary>
    public float[] Values { get; }

    /// <summary>1 for its rays that are in the fit, and 0 for the rest.</summary>
    public float[] Weights { get; }

    /// <summary>A 1: each ray's length inside the projector's part of the image.</summary>
    public static float[][] RowSums(IProjector projector)
    {
        float[] ones = new float[projector.Pixels];
        Array.Fill(ones, 1);
        float[][] sums = [.. Enumerable.Range(0, projector.Subsets.Count).Select(_ => projector.Subsets.NewRays())];
        for (int subset = 0; subset < sums.Length; subset++)
            projector.Project(subset, ones, [0], [sums[subset]]);
        return sums;
    }

    /// <summary>Takes a slice's line integrals b, as [view, bin].</summary>
    public void Load(ReadOnlySpan<float> sinogram)
    {
        for (int subset = 0; subset < _data.Length; subset++)
        {
            Array.Fill(_data[subset], float.PositiveInfinity);
            _subsets.Gather(subset, sinogram, _data[subset]);
        }
    }

    /// <summary>Fills <see cref="Values"/> and <see cref="Weights"/>, and returns ‖P(x) - b‖² over the subset.</summary>
    [MethodImpl(Lanes.Hot)]
    public double Compare(int subset)
    {
        int rays = _subsets.Rays(subset);
        _spectralSum?.Apply(Integrals, _projections, rays);
        float[] data = _data[subset], rowScales = _rowScales[subset];
        var squares = Vector<double>.Zero;
        for (int ray = 0; ray < rays; ray += Vector<float>.Count)
        {
            var datum = new Vector<float>(data, ray);
            var fitted = Vector.As<int, float>(Vector.LessThan(datum, new Vector<float>(float.PositiveInfinity)));
            var difference = (new Vector<float>(_projections, ray) - datum) & fitted;
            (difference * new Vector<float>(rowScales, ray)).CopyTo(Values, ray);
            (Vector<float>.One & fitted).CopyTo(Weights, ray);
            Vector.Widen(difference, out var low, out var high);
            squares += low * low + high * high;
        }

        return Vector.Sum(squares);
    }
}
