using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Psart.Coordinator.Scheduling;
using Psart.Protocol.Messages;
using Psart.Tomography;
using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Coordinator.Splits;

/// <summary>The slices split: one worker runs the loop, and the coordinator keeps its checkpoints.</summary>
internal static class WholeSlice
{
    /// <inheritdoc cref="SplitRunner.RunAsync"/>
    public static async Task<bool> RunAsync(Attempt attempt)
    {
        ISliceWork work = attempt.Work;
        float[][] views = SendOrder(attempt);
        while (true)
        {
            switch (await attempt.ReceiveAsync(0))
            {
                case Progressed progress:
                    work.Report(new(progress.Iteration, progress.Residual, progress.Target, progress.Fraction));
                    break;
                case NeedViews need:
                    attempt.Send(0, new TakeViews(attempt.Id, work.Problem.Axial is null
                        ? [.. need.Views.SelectMany(view => views[view])]
                        : work.ReadViews(new(need.Views[0], need.Views[^1] + 1), new(0, work.Problem.Axial.Value.Rows))));
                    break;
                case Yield yield:
                    // Passed on from here, so that it cannot overtake the order.
                    attempt.Send(0, yield);
                    break;
                case Checkpointed checkpoint:
                    await SaveAsync(attempt, checkpoint.State.ToState());
                    attempt.GotFurther = true;
                    if (checkpoint.IsLast)
                        return false;
                    attempt.Send(0, new Saved(attempt.Id));
                    break;
                case Solved solved:
                    Outcome outcome = solved.Outcome.ToOutcome(solved.Baseline);
                    await ReceivePlanesAsync(attempt, outcome.Images);
                    work.Finish(outcome);
                    return true;
            }
        }
    }

    private static async Task SaveAsync(Attempt attempt, LoopState state)
    {
        await ReceivePlanesAsync(attempt, state.Images);
        attempt.Work.SaveState(state);
    }

    private static async Task ReceivePlanesAsync(Attempt attempt, IEnumerable<Volume> images)
    {
        foreach (var (planes, index) in Plane.Places(images))
        {
            ITaskMessage message;
            while ((message = await attempt.ReceiveAsync(0)) is not Plane)
            {
                if (message is Yield yield)
                    attempt.Send(0, yield);
            }

            planes[index] = ((Plane)message).Values;
        }
    }

    /// <summary>Returns the views that the worker may yet ask for.</summary>
    private static float[][] SendOrder(Attempt attempt)
    {
        static Guid Hash(float[] view) => new(SHA256.HashData(MemoryMarshal.AsBytes(view.AsSpan())).AsSpan(0, 16));

        var (job, work) = (attempt.Job, attempt.Work);
        var (sinogram, priors) = work.Read();
        LoopState? state = work.LoadState()?.Move(image => image.Loaded());
        bool hashed = job.RepeatsViews && work.Problem.Axial is null;
        float[][] views = hashed ? [.. sinogram.Chunk(work.Problem.Geometry.Bins)] : [];
        attempt.Send(0, new SolveSlice(
            attempt.Id, work.ProblemData, hashed ? [] : sinogram, StateData.From(state), attempt.Threads[0],
            job.CheckpointInterval.TotalSeconds)
        {
            Priors = PriorsData.From(priors),
            ViewHashes = hashed ? Array.ConvertAll(views, Hash) : null,
        });
        foreach (Plane plane in Plane.Of(attempt.Id, state?.Images ?? []))
            attempt.Send(0, plane);
        return views;
    }
}
