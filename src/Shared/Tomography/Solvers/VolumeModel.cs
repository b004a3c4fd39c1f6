using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Physics;

namespace Psart.Tomography.Solvers;

/// <summary>A volume's projector with its priors, and room for one subset's rays: all of an iteration but the data.</summary>
internal sealed class VolumeModel
{
    private const int LargeVoxels = 1 << 24;

    private readonly Problem _problem;
    private readonly ThreadTeam _team;
    private readonly IVolumeProjector _projector;
    private readonly Priors _priors;
    private readonly float[] _nodes;
    private readonly float[][] _values;
    private readonly float[][] _weights;

    /// <param name="problem">Of a volume.</param>
    /// <param name="priors">What else is known.</param>
    /// <param name="team">Runs the kernels.</param>
    /// <param name="projector">By default the vector kernels.</param>
    public VolumeModel(Problem problem, Priors priors, ThreadTeam team, IVolumeProjector? projector = null)
    {
        (_problem, _team, _nodes) = (problem, team, problem.Spectrum.Nodes);
        _priors = problem.Spectrum.HasContrast ? priors : priors with { BoneColumns = null };
        _projector = projector ?? Projector(problem, team);
        Integrals = VolumeMisfit.NewIntegrals(problem);
        (_values, _weights) = (Array.ConvertAll(Integrals, view => view[0]), Array.ConvertAll(Integrals, view => view[1]));
    }

    /// <summary>[view of the subset][hinge]. The first two arrays of each then become its values and weights.</summary>
    public float[][][] Integrals { get; }

    /// <inheritdoc cref="ColumnProjector.Create"/>
    public static IVolumeProjector Projector(Problem problem, ThreadTeam team, Interval? seen = null) => ColumnProjector.Create(
        problem.Geometry, problem.Grid, problem.Axial!.Value, problem.Schedule.Projector, team, problem.MinValue, seen);

    /// <summary>FDK as if all were the lightest material. The views [row, bin] have the rows of <see cref="Fdk.RowsFor"/>.</summary>
    public static Volume FirstGuess(Problem problem, IEnumerable<float[]> views, ThreadTeam team)
    {
        Linearization? correction = problem.Spectrum.IsLinear ? null : new Linearization(problem.FittedSpectrum());
        Volume guess = new Fdk(problem, team).Reconstruct(views.Select(view => correction?.Apply(view) ?? view));

        // Copies of large views are collected late, and would stay beside the volumes that the loop makes next.
        if (problem.Voxels > LargeVoxels)
            GC.Collect();
        return guess;
    }

    /// <summary>Into <see cref="Integrals"/>, from a place on.</summary>
    public void Project(int[] views, Volume image, int place = 0) =>
        _projector.Project(views, image, _nodes, _priors.BoneColumns, place == 0 ? Integrals : Integrals[place..]);

    public void Correct(int[] views, Volume image) =>
        _projector.Correct(views, _values, _weights, image, _priors.MaxValue, _priors.SupportColumns);

    public void Backproject(int[] views, Volume sums, Volume norms) => _projector.Backproject(views, _values, _weights, sums, norms);

    /// <inheritdoc cref="IImagePrior.Confine"/>
    public void Confine(Volume image) => _team.Run(y => Confine(image, y), image.Planes.Length);

    /// <summary>The same for one plane.</summary>
    public void Confine(Volume image, int y)
    {
        Floats.Clamp(image.Planes[y], _problem.MinValue, _priors.MaxValue);
        for (int x = 0, size = _problem.Grid.Size, slices = _problem.Axial!.Value.Slices, pitch = Lanes.Padded(slices); x < size; x++)
        {
            // A floor above 0 must not lift the padding.
            image.Planes[y].AsSpan(x * pitch + slices, pitch - slices + (x == size - 1 ? Lanes.Widest : 0)).Clear();
            _priors.SupportColumns?.Clear(y * size + x, inside: false, image.Planes[y].AsSpan(x * pitch, pitch), 0);
        }
    }
}
