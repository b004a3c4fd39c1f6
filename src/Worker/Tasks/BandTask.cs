using Psart.Protocol.Messages;
using Psart.Tomography;
using Psart.Tomography.Compute;
using Psart.Tomography.Projectors;
using Psart.Tomography.Solvers;

namespace Psart.Worker.Tasks;

/// <summary>Holds a band of the image. It sends its part of each subset's line integrals, and corrects itself by the residuals.</summary>
internal static class BandTask
{
    public static void Run(WorkerTask task, HoldBand order, int threads)
    {
        Problem problem = order.Problem.ToProblem();
        problem.CheckMemory(threads);
        int first = Check.Between(order.FirstRow, 0, problem.Grid.Size - 1, "The band's first row");
        var region = new ImageRegion(problem.Grid, first, Check.Between(order.Rows, 1, problem.Grid.Size - first, "The band's rows"));
        using var team = new ThreadTeam(threads) { Cancellation = task.Cancellation };
        IProjector projector =
            VectorProjector.Create(problem.Geometry, region, problem.Schedule.Projector, problem.Subsets(), team, problem.MinValue);
        Shadow[] shadows = SendRowSums(task, order.Task, projector);
        projector = order.Priors.ToPriors().Around(projector);

        float[] band = new float[region.Pixels], values = projector.Subsets.NewRays(), weights = projector.Subsets.NewRays();
        float[][] integrals = problem.Spectrum.NewIntegrals(projector.Subsets);
        foreach (StepBand request in task.Requests<StepBand>())
        {
            band = request.Band.Length > 0 ? request.Band : band;
            if (request.Correct is { } corrected)
            {
                Array.Clear(values);
                shadows[corrected].Add(request.Residuals, values);
                Array.Fill(weights, request.Weights.Length == 0 ? 1 : 0);
                if (request.Weights.Length > 0)
                    shadows[corrected].Add(request.Weights, weights);
                projector.Correct(corrected, values, weights, band);
            }

            if (request.Project is { } subset)
            {
                projector.Project(subset, band, problem.Spectrum.Nodes, integrals);
                task.Send(new BandValues(order.Task, request.Step, Array.ConvertAll(integrals, shadows[subset].Pack)));
            }
            else
            {
                task.Send(new BandValues(order.Task, request.Step, [[.. band]]));
            }
        }
    }

    private static Shadow[] SendRowSums(WorkerTask task, long id, IProjector projector)
    {
        float[][] rowSums = Misfit.RowSums(projector);
        Shadow[] shadows = Array.ConvertAll(rowSums, sums => new Shadow(sums));
        task.Send(new BandValues(id, 0, rowSums));
        return shadows;
    }
}
