using Akka.Actor;
using Psart.Protocol.Hosting;
using Psart.Protocol.Messages;
using Psart.Protocol.Transfer;
using Psart.Tomography;
using Serilog;

namespace Psart.Worker.Cluster;

/// <summary>A worker process. A node that has lost its cluster can never return to it, so each try at joining is a new node.</summary>
/// <param name="options">How it meets the network.</param>
/// <param name="coordinator">The coordinator's advertised address.</param>
/// <param name="offer">What it has. Its name becomes its address.</param>
/// <param name="once">Whether to end with the first job, and not wait for another.</param>
/// <param name="peers">Where other workers reach it.</param>
internal sealed class WorkerNode(NodeOptions options, Endpoint coordinator, Join offer, bool once, PeerPort peers)
{
    private static readonly TimeSpan LeaveTime = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan JoinTime = TimeSpan.FromSeconds(10);

    /// <summary>Inside the 30 s that Kubernetes and Slurm allow after SIGTERM.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(20);

    private bool _warned;

    /// <summary>Whether a coordinator has it, and may give it work.</summary>
    public bool IsJoined { get; private set; }

    /// <summary>Works until asked to drain.</summary>
    public async Task RunAsync(CancellationToken drain)
    {
        Log.Information("Looking for the coordinator at {Coordinator:l}.", coordinator.ToString());
        while (!drain.IsCancellationRequested)
        {
            await using var node = new ClusterNode(options, ClusterNode.WorkerRole);
            if (await ServeAsync(node, drain) == SessionEnd.Dismissed && once)
                return;
        }
    }

    private async Task<SessionEnd> ServeAsync(ClusterNode node, CancellationToken drain)
    {
        Join named = offer with { Name = node.Endpoint.ToString(), LinkHost = node.Endpoint.Host, LinkPort = peers.Port };
        var session = new Session(coordinator, options.Tls, named) { Peers = peers };
        var (joined, end) = (session.Joined, session.End);
        node.System.RegisterOnTermination(() => end.TrySetResult(SessionEnd.Lost));
        IActorRef actor = node.System.ActorOf(SessionActor.Props(node.CoordinatorProxy(), session), "session");
        node.Join(coordinator);

        using CancellationTokenRegistration draining = drain.Register(() =>
        {
            actor.Tell(new Draining());
            Task.Delay(DrainTime).ContinueWith(_ => end.TrySetResult(SessionEnd.Lost), TaskScheduler.Default);
        });
        Task timeout = Task.Delay(JoinTime, drain);
        await Task.WhenAny(joined.Task, end.Task, timeout);

        // Giving up also turns away a link that opens just now, which the coordinator would meet only to lose.
        if (joined.TrySetCanceled(CancellationToken.None))
        {
            // A try that was refused at once is not repeated any sooner than one that got no answer.
            await (end.Task.IsFaulted ? (Task)end.Task : Task.WhenAny(timeout));
            return drain.IsCancellationRequested ? SessionEnd.Dismissed : NotFound();
        }

        (_warned, IsJoined) = (false, true);
        Log.Information(
            "Joined {Coordinator:l} as {Name:l}, with {Threads:l}.",
            coordinator.ToString(), session.Offer.Name, Words.Count(offer.Threads, "thread"));
        SessionEnd how = await end.Task;
        IsJoined = false;
        if (drain.IsCancellationRequested)
            await Task.WhenAny(node.Cluster.LeaveAsync(CancellationToken.None), Task.Delay(LeaveTime, CancellationToken.None));
        Log.Information(
            drain.IsCancellationRequested ? "Drained." : how == SessionEnd.Lost ? "Lost the coordinator. Rejoining." : "The job is over.");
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
