using Akka;
using Akka.Actor;
using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>The node that founds the cluster, runs the coordinator and removes workers that stop answering.</summary>
internal static class CoordinatorNode
{
    /// <summary>On top of the four seconds or so that the failure detector takes.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    public static ClusterNode Start(NodeOptions options, int linkPort)
    {
        var port = new LinkPort((options.Listen with { Port = linkPort }).Listen(), options.Tls);
        var node = new ClusterNode(options, ClusterNode.CoordinatorRole);

        // Akka shuts a node down when any TLS handshake that it began fails, as one with a frozen worker does. This halts that.
        CoordinatedShutdown.Get(node.System).AddTask(
            CoordinatedShutdown.PhaseBeforeServiceUnbind, "stay", () => Task.FromException<Done>(new OperationCanceledException()));
        node.System.ActorOf(Reaper.Props(ClusterNode.WorkerRole, Patience, member => node.Cluster.Down(member.Address)));
        node.Found(CoordinatorActor.Props(port));
        return node;
    }
}
