using System.Diagnostics;
using Psart.Protocol;
using Psart.Tomography;

namespace Psart.Worker;

/// <summary>Solves one whole slice, and sends progress and checkpoints on the way.</summary>
internal sealed class SliceTask(WorkerTask task, SolveSlice order, ReconstructorPool pool)
{
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(100);

    private long _lastProgress;

    /// <summary>Null while one is on its way to the disk.</summary>
    private long? _lastCheckpoint = Stopwatch.GetTimestamp();

    public void Run(int threads)
    {
        Outcome outcome = pool.Use(
            order.Problem, threads, reconstructor => reconstructor.Run(order.Sinogram, order.State?.ToState(), Observe, task.Cancellation));
        task.Send(new Solved(order.Task, OutcomeData.From(outcome)!, OutcomeData.From(outcome.Baseline)));
    }

    private void Observe(LoopState state, IterationReport report)
    {
        if (Stopwatch.GetElapsedTime(_lastProgress) >= ProgressInterval)
        {
            _lastProgress = Stopwatch.GetTimestamp();
            task.Send(new Progressed(order.Task, report.Iteration, report.Residual, report.Target, report.Fraction));
        }

        bool yielding = false;
        while (task.TryReceive() is { } message)
        {
            yielding |= message is Yield;
            _lastCheckpoint = message is Saved ? Stopwatch.GetTimestamp() : _lastCheckpoint;
        }

        if (yielding || (_lastCheckpoint is { } saved && Stopwatch.GetElapsedTime(saved).TotalSeconds >= order.CheckpointSeconds))
        {
            _lastCheckpoint = null;
            task.Send(new Checkpointed(order.Task, StateData.From(state.Snapshot())!, yielding));
        }

        if (yielding)
            throw new OperationCanceledException();
    }
}
