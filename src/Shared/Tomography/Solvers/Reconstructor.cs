using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Tomography;

/// <summary>
/// Reconstructs slices or volumes that share a geometry, one at a time, on several threads. The image does not depend on their number.
/// </summary>
public sealed class Reconstructor : IDisposable
{
    private readonly Lock _gate = new();
    private readonly ThreadTeam _team;
    private readonly LibraryProblem? _given;
    private Sart? _sart;
    private LocalImages? _images;
    private Fbp? _start;
    private DirectSolver? _direct;

    /// <summary>Checks the problem. Its tables are built with the first slice.</summary>
    /// <param name="geometry">The rays.</param>
    /// <param name="grid">The image. By default a pixel for each bin, as wide as a bin is at the rotation axis.</param>
    /// <param name="beam">The polyenergetic model, for pSART. Without it the algorithm is SART.</param>
    /// <param name="options">How to reconstruct.</param>
    /// <param name="threads">By default one for each core.</param>
    public Reconstructor(
        ScanGeometry geometry, ImageGrid? grid = null, Beam? beam = null, SolverOptions? options = null, int? threads = null)
        : this(LibraryProblem.Of(geometry, cone: null, grid, beam, options ?? new SolverOptions()), threads)
    {
    }

    internal Reconstructor(Problem problem, int threads)
    {
        problem.CheckMemory(threads);
        (Problem, _team) = (problem, new ThreadTeam(threads));
    }

    private Reconstructor(LibraryProblem given, int? threads)
        : this(given.Problem, threads ?? Environment.ProcessorCount) => _given = given;

    /// <summary>The grid that images are on.</summary>
    public ImageGrid Grid => Problem.Grid;

    internal Problem Problem { get; }

    /// <summary>For whole volumes. The other arguments are the constructor's, and the grid is each slice's.</summary>
    public static Reconstructor ForCone(
        ConeGeometry geometry, ImageGrid? grid = null, Beam? beam = null, SolverOptions? options = null, int? threads = null) =>
        new(LibraryProblem.Of(geometry.Fan, geometry, grid, beam, options ?? new SolverOptions()), threads);

    /// <summary>Reconstructs one slice or volume. Calls from several threads take turns.</summary>
    /// <param name="sinogram">Line integrals -ln(I / I₀), as [view, bin] or [view, row, bin]. A ray of +∞ is left out of the fit.</param>
    /// <param name="progress">Told of every iteration.</param>
    /// <param name="cancellationToken">Stops the run at once.</param>
    public Outcome Run(
        ReadOnlySpan<float> sinogram, IProgress<IterationReport>? progress = null, CancellationToken cancellationToken = default)
    {
        void Observe(LoopState _, IterationReport report) => progress?.Report(report);

        lock (_gate)
        {
            if (_given?.Cone is not { } cone)
                return Run(sinogram.ToArray(), resumed: null, Observe, cancellationToken, _given?.Priors);
            _team.Cancellation = cancellationToken;
            return VolumeSolver.Run(Problem, cone.Views(sinogram.ToArray(), 0, cone.Rows), _given.Priors, _team, resumed: null, Observe)
                .Moved(volume => _given.Frame.Read(volume));
        }
    }

    /// <summary>Ends the threads.</summary>
    public void Dispose() => _team.Dispose();

    internal Outcome Run(
        float[] sinogram, LoopState? resumed, Action<LoopState, IterationReport> observer, CancellationToken cancellation,
        Priors? priors = null)
    {
        DataScale scale = DataScale.Of(sinogram, Problem.Geometry);
        _team.Cancellation = cancellation;
        if (Problem.Schedule.Fbp is { } window)
            return (_direct ??= new DirectSolver(Problem, window, _team)).Run(sinogram);

        var slice = new SlicePrior(Problem, new SliceData(sinogram, priors ?? Priors.None), scale, () =>
            _start ??= SlicePrior.NewFbp(Problem, _team));
        _sart ??= Sart.For(Problem, Problem.Subsets(), _team);
        _sart.Load(sinogram, slice.Priors, scale.Typical);
        return new Superiorization(Problem, scale, _sart, slice, _images ??= new LocalImages(Problem, _team)).Run(resumed, observer);
    }
}
