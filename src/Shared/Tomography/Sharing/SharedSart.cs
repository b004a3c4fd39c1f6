using Psart.Tomography.Compute;
using Psart.Tomography.Projectors;
using Psart.Tomography.Solvers;

namespace Psart.Tomography.Sharing;

/// <summary>
/// One member's side of the iteration of <see cref="VolumeSart"/>. Every member must make the same calls in the same order.
/// </summary>
/// <param name="problem">With the slices that it holds, and the rows that it projects.</param>
/// <param name="priors">Of those slices.</param>
/// <param name="team">Runs the kernels.</param>
/// <param name="seen">The slices that it projects, if not all that it holds.</param>
internal abstract class SharedSart(Problem problem, Priors priors, ThreadTeam team, Interval? seen = null)
{
    public Problem Problem => problem;

    public VolumeModel Model { get; } = new(problem, priors, team, VolumeModel.Projector(problem, team, seen));

    protected Subsets Subsets { get; } = problem.Subsets();

    /// <summary>
    /// Goes through the subsets, and with a relaxation corrects the image after each. Returns its rays' squared residual.
    /// </summary>
    public double Pass(Volume image, float? relaxation) =>
        Enumerable.Range(0, Subsets.Count).Sum(subset => Step(subset, image, relaxation));

    /// <summary>Takes the slices next to its own from their owners, in some planes or all, of an image or a dual field.</summary>
    public virtual void FillHalo(Volume image, int[]? planes = null)
    {
    }

    protected abstract double Step(int subset, Volume image, float? relaxation);
}
