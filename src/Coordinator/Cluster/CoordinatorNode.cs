using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>The node that founds the cluster, runs the coordinator and removes workers that stop answering.</summary>
internal static class CoordinatorNode
{
    /// <summary>On top of the four seconds or so that the failure detector takes.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    public static ClusterNode Start(NodeOptions options)
    {
        var node = new ClusterNode(options, ClusterNode.CoordinatorRole);
        node.System.ActorOf(Reaper.Props(ClusterNode.WorkerRole, Patience, member => node.Cluster.Down(member.Address)));
        node.Found(CoordinatorActor.Props());
        return node;
    }
}
