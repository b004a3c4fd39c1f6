using System.Diagnostics;
using Psart.Tomography.Compute;
using Psart.Tomography.Objectives;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Solvers;

/// <summary>
/// A slice by filtered backprojection, with its figures. It builds no solver, and so estimates the residual from a few views.
/// </summary>
internal sealed class DirectSolver
{
    private const int MostSampled = 12;

    private readonly Problem _problem;
    private readonly Fbp _fbp;
    private readonly Subsets _sampled;
    private readonly Sart _fit;
    private readonly IDescent _objective;

    public DirectSolver(Problem problem, FbpWindow window, ThreadTeam team)
    {
        ScanGeometry geometry = problem.Geometry;
        int count = Math.Min(MostSampled, geometry.Views);
        _problem = problem;
        _fbp = new Fbp(geometry, problem.Grid, window, team, overhang: problem.Overhang);
        _sampled = new Subsets([[.. Enumerable.Range(0, count).Select(i => (int)((i + 0.5) * geometry.Views / count))]], geometry.Bins);
        _fit = Sart.For(problem, _sampled, team);
        _objective = problem.Descent(smoothing: 1e-12, team);
    }

    public Outcome Run(float[] sinogram)
    {
        long start = Stopwatch.GetTimestamp();
        float[] image = _fbp.Reconstruct(sinogram);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        _fit.Load(sinogram);
        double residual = _fit.Residual(image) * Math.Sqrt((double)_problem.Geometry.Rays / _sampled.MostRays);
        return new Outcome(image, iterations: 0, residual, _objective.Value(image), StopReason.Direct, baseline: null)
        {
            Seconds =
            seconds
        };
    }
}
