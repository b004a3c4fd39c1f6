using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Tomography;

/// <summary>
/// The system matrix A, its transpose and filtered backprojection, for algorithms of your own. Images are [row, column] and scans
/// [view, bin]; in cone beam they are [slice, row, column] and [view, row, bin]. Calls from several threads take turns.
/// </summary>
public sealed class Projector : IDisposable
{
    private readonly Lock _gate = new();
    private readonly ScanGeometry _fan;
    private readonly ConeGeometry? _cone;
    private readonly ImageFrame _frame;
    private readonly ThreadTeam _team;
    private readonly Lazy<IMatrix> _matrix;

    /// <summary>For slices.</summary>
    /// <param name="geometry">The rays.</param>
    /// <param name="grid">The image. By default a pixel for each bin, as wide as a bin is at the rotation axis.</param>
    /// <param name="kind">How rays share their length between pixels.</param>
    /// <param name="threads">By default one for each core.</param>
    public Projector(ScanGeometry geometry, ImageGrid? grid = null, ProjectorKind kind = default, int? threads = null)
        : this(geometry, null, grid ?? ImageGrid.For(geometry), kind, threads)
    {
    }

    private Projector(ScanGeometry fan, ConeGeometry? cone, ImageGrid grid, ProjectorKind kind, int? threads)
    {
        fan.CheckFits(grid);
        Check.Defined(kind, "projector");
        Check.Between((double)fan.Rays * (cone?.Rows ?? 1), 1, Array.MaxLength, "The number of rays, which must fit one array,");
        (_fan, _cone, Grid, _frame) = (fan, cone, grid, new ImageFrame(grid.Size, cone?.Slices));
        _team = new ThreadTeam(threads ?? Environment.ProcessorCount);
        _matrix = new(() => cone is null ? new SliceMatrix(fan, grid, kind, _team) : new ConeMatrix(cone, grid, kind, _team));
    }

    /// <summary>The grid that images, or a volume's slices, are on.</summary>
    public ImageGrid Grid { get; }

    /// <summary>For whole volumes. The other arguments are the constructor's.</summary>
    public static Projector ForCone(ConeGeometry geometry, ImageGrid? grid = null, ProjectorKind kind = default, int? threads = null) =>
        new(geometry.Fan, geometry, grid ?? ImageGrid.For(geometry.Fan), kind, threads);

    /// <summary>A x: the line integrals of an image in 1/cm.</summary>
    public float[] Project(ReadOnlySpan<float> image)
    {
        _frame.CheckLength(image.Length, nameof(image));
        lock (_gate)
            return _matrix.Value.Project(Finite(image, nameof(image)));
    }

    /// <summary>Aᵀ y, the exact transpose of <see cref="Project"/>.</summary>
    public float[] Backproject(ReadOnlySpan<float> scan)
    {
        CheckLength(scan.Length);
        lock (_gate)
            return _matrix.Value.Backproject(Finite(scan, nameof(scan)));
    }

    /// <summary>Filtered backprojection of line integrals, over any arc. In cone beam it is FDK. Rays of +∞ are bridged.</summary>
    public float[] Fbp(ReadOnlySpan<float> scan, FbpWindow window = FbpWindow.Ramp)
    {
        CheckLength(scan.Length);
        Problem problem = Problem.Create(_fan, Grid, beam: null, new SolverOptions());
        problem = problem with { Schedule = problem.Schedule with { Fbp = Check.Defined(window, nameof(window)) } };
        lock (_gate)
        {
            if (_cone is null)
            {
                DataScale.Of(scan, _fan);
                return new Fbp(_fan, Grid, window, _team).Reconstruct(scan.ToArray());
            }

            var (first, end) = Fdk.RowsFor(_fan, Grid, _cone.Axial);
            var fdk = new Fdk(problem with { Axial = _cone.Axial.WithRows(first, end) }, _team);
            return _frame.Read(fdk.Reconstruct(_cone.Views(scan.ToArray(), first, end)));
        }
    }

    /// <summary>Ends the threads.</summary>
    public void Dispose() => _team.Dispose();

    private static float[] Finite(ReadOnlySpan<float> values, string name) =>
        values.ToArray() is var copy && Array.FindIndex(copy, value => !float.IsFinite(value)) is >= 0 and int index
            ? throw new BadInputException($"The {name} is {copy[index]} at index {index}. Give finite values.")
            : copy;

    private void CheckLength(int length) => Check.Length(
        length, "scan", _cone is null
            ? [("view", _fan.Views), ("bin", _fan.Bins)]
            : [("view", _fan.Views), ("row", _cone.Rows), ("bin", _fan.Bins)]);
}
