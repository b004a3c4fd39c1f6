using Akka.Actor;
using Psart.Protocol;
using Serilog;

namespace Psart.Worker;

/// <summary>A worker process. A node that has lost its cluster can never return to it, so each try at joining is a new node.</summary>
/// <param name="options">How it meets the network.</param>
/// <param name="coordinator">The coordinator's advertised address.</param>
/// <param name="threads">How many it computes on.</param>
/// <param name="once">Whether to end with the first job, and not wait for another.</param>
internal sealed class WorkerNode(NodeOptions options, Endpoint coordinator, int threads, bool once)
{
    /// <summary>Longer than the coordinator waits for a worker, so that one cut-off worker does not make the others leave.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan JoinTime = TimeSpan.FromSeconds(15);

    /// <summary>Inside the 30 s that Kubernetes and Slurm allow after SIGTERM.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(20);

    private bool _warned;

    /// <summary>Works until asked to drain.</summary>
    public async Task RunAsync(CancellationToken drain)
    {
        double speed = Speedometer.Measure(threads);
        Log.Information("Looking for the coordinator at {Coordinator:l}.", coordinator.ToString());
        while (!drain.IsCancellationRequested)
        {
            await using var node = new ClusterNode(options, ClusterNode.WorkerRole);
            if (await ServeAsync(node, speed, drain) == SessionEnd.Dismissed && once)
                return;
        }
    }

    private async Task<SessionEnd> ServeAsync(ClusterNode node, double speed, CancellationToken drain)
    {
        var end = new TaskCompletionSource<SessionEnd>(TaskCreationOptions.RunContinuationsAsynchronously);
        var joined = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        node.System.ActorOf(Reaper.Props(ClusterNode.CoordinatorRole, Patience, _ => end.TrySetResult(SessionEnd.Lost)));
        node.System.RegisterOnTermination(() => end.TrySetResult(SessionEnd.Lost));
        Join offer = WorkerActor.Offer(node.Endpoint.ToString(), threads, speed);
        IActorRef session = node.System.ActorOf(SessionActor.Props(node.CoordinatorProxy(), offer, joined.SetResult, end), "session");
        node.Join(coordinator);

        using CancellationTokenRegistration draining = drain.Register(() =>
        {
            session.Tell(new Draining());
            Task.Delay(DrainTime).ContinueWith(_ => end.TrySetResult(SessionEnd.Lost), TaskScheduler.Default);
        });
        await Task.WhenAny(joined.Task, end.Task, Task.Delay(JoinTime, CancellationToken.None));
        if (!joined.Task.IsCompleted)
            return end.Task.IsCompleted ? await end.Task : NotFound();

        _warned = false;
        Log.Information("Joined {Coordinator:l} as {Name:l}, with {Threads} threads.", coordinator.ToString(), offer.Name, threads);
        SessionEnd how = await end.Task;
        if (drain.IsCancellationRequested)
            await Task.WhenAny(node.Cluster.LeaveAsync(CancellationToken.None), Task.Delay(Patience, CancellationToken.None));
        Log.Information(drain.IsCancellationRequested ? "Drained." : how == SessionEnd.Lost ? "Lost the coordinator. Rejoining." : "The job is over.");
        return how;
    }

    private SessionEnd NotFound()
    {
        if (!_warned)
        {
            Log.Warning(
                "No coordinator has accepted this worker at {Coordinator:l} yet. Still trying. Check that it is running, that --join is " +
                "exactly the address it prints, and that both have the same --tls certificates or neither has.", coordinator.ToString());
        }

        _warned = true;
        return SessionEnd.Lost;
    }
}
