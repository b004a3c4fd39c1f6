using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>The slices split: one worker runs the loop, and the coordinator keeps its checkpoints.</summary>
internal static class WholeSlice
{
    /// <inheritdoc cref="Attempt.RunAsync"/>
    public static async Task<bool> RunAsync(Attempt attempt)
    {
        ISliceWork work = attempt.Ticket.Work;
        attempt.Send(0, new SolveSlice(
            attempt.Id, work.ProblemData, work.ReadSinogram(), StateData.From(work.LoadState()), attempt.Threads[0],
            attempt.Ticket.Job.CheckpointInterval.TotalSeconds));
        while (true)
        {
            switch (await attempt.ReceiveAsync(0))
            {
                case Progressed progress:
                    work.Report(new(progress.Iteration, progress.Residual, progress.Target, progress.Fraction));
                    break;
                case Yield yield:
                    // Passed on from here, so that it cannot overtake the order.
                    attempt.Send(0, yield);
                    break;
                case Checkpointed checkpoint:
                    work.SaveState(checkpoint.State.ToState());
                    attempt.GotFurther = true;
                    if (checkpoint.IsLast)
                        return false;
                    attempt.Send(0, new Saved(attempt.Id));
                    break;
                case Solved solved:
                    work.Finish(solved.Outcome.ToOutcome(solved.Baseline));
                    return true;
            }
        }
    }
}
