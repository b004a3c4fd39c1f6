using Psart.Files;

namespace Psart.Coordinator;

/// <summary>Slices that are scheduled, and cancelled, together.</summary>
/// <param name="slices">How many it expects to have solved.</param>
/// <param name="split">How workers are to share them.</param>
/// <param name="checkpointInterval">How often a slice's state is saved.</param>
internal sealed class Job(int slices, Split split, TimeSpan checkpointInterval)
{
    private readonly ExecutionContext? _context = ExecutionContext.Capture();

    public int Slices => slices;

    public Split Split => split;

    public TimeSpan CheckpointInterval => checkpointInterval;

    /// <summary>Whether its slices have views in common, which a worker should then be sent only once.</summary>
    public bool RepeatsViews { get; init; }

    /// <summary>Set by the scheduler, which takes no more of its slices.</summary>
    public bool IsAborted { get; set; }

    /// <summary>Starts work for it as its maker would have, and so within the same <see cref="Confinement"/>.</summary>
    public Task<T> Start<T>(Func<Task<T>> work)
    {
        Task<T>? started = null;
        ExecutionContext.Run(_context!, _ => started = work(), null);
        return started!;
    }
}

/// <summary>Asks the coordinator for a slice. The answer is a status, once the slice is finished or has failed.</summary>
internal sealed record Solve(Job Job, ISliceWork Work);

/// <summary>Drops a job's waiting slices, and stops its running ones. Each is answered with a failure once it has stopped.</summary>
internal sealed record Abort(Job Job);

/// <summary>Answered with the coordinator's own address, once it has this many workers.</summary>
internal sealed record AwaitWorkers(int Count);

/// <summary>Answered with a <see cref="ClusterStatus"/>.</summary>
internal sealed record GetStatus;

/// <summary>Tells every worker that the job is over. Answered when all have left.</summary>
internal sealed record DismissAll;

/// <summary>A slice could not be solved, through no fault of the input.</summary>
internal sealed class JobFailedException(string message) : Exception(message);
