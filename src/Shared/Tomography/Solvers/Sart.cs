using Psart.Tomography.Compute;
using Psart.Tomography.Physics;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Solvers;

/// <summary>
/// pSART over ordered subsets: x ← max(0, x - λ D Aᵀ M (P(x) - b)) for each subset in turn, with M and D the reciprocal row
/// and column sums of that subset's block. With <see cref="SpectralModel.Linear"/> it is SART.
/// </summary>
internal sealed class Sart(IProjector projector, SpectralModel spectrum, ThreadTeam team, Weighting weighting = default) : IDataFit
{
    private readonly Misfit _misfit = new(projector.Subsets, spectrum, Misfit.RowSums(projector), weighting, team);
    private IProjector? _informed;

    private IProjector Informed => _informed ?? throw new InvalidOperationException("No slice is loaded.");

    public static Sart For(Problem problem, Subsets subsets, ThreadTeam team) => new(
        VectorProjector.Create(problem.Geometry, new(problem.Grid), problem.Schedule.Projector, subsets, team, problem.MinValue),
        problem.FittedSpectrum(), team, problem.Schedule.Weighting);

    /// <summary>Takes a slice's line integrals b, as [view, bin], what else is known of it, and for weighting, its typical b.</summary>
    public void Load(ReadOnlySpan<float> sinogram, Priors? priors = null, double typical = 0)
    {
        _misfit.Load(sinogram, typical);
        _informed = (priors ?? Priors.None).Around(projector);
    }

    public double Pass(Volume image, float relaxation = 1)
    {
        double squares = 0;
        for (int subset = 0; subset < projector.Subsets.Count; subset++)
        {
            squares += Compare(subset, image.Pixels, relaxation);
            Informed.Correct(subset, _misfit.Values, _misfit.Weights, image.Pixels);
        }

        return Math.Sqrt(squares);
    }

    /// <summary>
    /// The two sums of one subset's step, for a coordinator to add to those of other views. Returns its squared residual.
    /// </summary>
    public double PartialUpdate(int subset, float[] image, float relaxation, float[] sums, float[] norms)
    {
        double squares = Compare(subset, image, relaxation);
        projector.Backproject(subset, _misfit.Values, _misfit.Weights, sums, norms);
        return squares;
    }

    public double Residual(Volume image)
    {
        double squares = 0;
        for (int subset = 0; subset < projector.Subsets.Count; subset++)
            squares += Compare(subset, image.Pixels);
        return Math.Sqrt(squares);
    }

    private double Compare(int subset, float[] image, float relaxation = 1)
    {
        Informed.Project(subset, image, spectrum.Nodes, _misfit.Integrals);
        return _misfit.Compare(subset, relaxation);
    }
}
