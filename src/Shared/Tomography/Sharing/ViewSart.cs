using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Tomography.Sharing;

/// <summary>Backprojections add up over views. Each member adds up some of the planes, corrects them, and gives them to the rest.</summary>
internal sealed class ViewSart(ViewLayout layout, int member, float[][] data, Priors priors, double typical, IPeers peers, ThreadTeam team)
    : SharedSart(layout.Problem, priors, team)
{
    private readonly VolumeMisfit _misfit = new(layout.Problem, data, typical, team);
    private readonly Volume _sums = layout.Problem.NewImage();
    private readonly Volume _norms = layout.Problem.NewImage();

    protected override double Step(int subset, Volume image, float? relaxation)
    {
        int[] views = layout.Views(member, subset), others = [.. layout.Crew.Where(other => other != member)];
        Model.Project(views, image);
        double squares = _misfit.Compare(views, Model.Integrals, relaxation ?? 1);
        if (relaxation is null)
            return squares;

        Model.Backproject(views, _sums, _norms);
        foreach (var (other, y) in PlanesOf(others))
            peers.Send(other, Cargo.Parts, [.. _sums.Planes[y], .. _norms.Planes[y]]);
        foreach (var (_, y) in PlanesOf([member]))
        {
            float[] sums = _sums.Planes[y], norms = _norms.Planes[y];
            foreach (float[] parts in others.Select(other => peers.Receive(other, Cargo.Parts)))
            {
                Floats.Add(parts.AsSpan(..sums.Length), sums);
                Floats.Add(parts.AsSpan(sums.Length), norms);
            }

            Floats.Correct(sums, norms, image.Planes[y], ceiling: null, Problem.MinValue);
            Model.Confine(image, y);
            float[] corrected = [.. image.Planes[y]];
            Array.ForEach(others, other => peers.Send(other, Cargo.Answers, corrected));
        }

        foreach (var (other, y) in PlanesOf(others))
            peers.Receive(other, Cargo.Answers).CopyTo(image.Planes[y], 0);
        return squares;
    }

    private IEnumerable<(int Member, int Plane)> PlanesOf(int[] members) =>
        from one in members from y in Enumerable.Range(layout.Planes(one).First, layout.Planes(one).Length) select (one, y);
}
