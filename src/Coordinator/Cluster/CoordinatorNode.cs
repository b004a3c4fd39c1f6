using System.Net.Sockets;
using Akka.Actor;
using Psart.Protocol.Hosting;

namespace Psart.Coordinator.Cluster;

/// <summary>The node that founds the cluster, runs the coordinator and removes workers that stop answering.</summary>
internal static class CoordinatorNode
{
    public static ClusterNode Start(NodeOptions options, int linkPort)
    {
        TcpListener listener = (options.Listen with { Port = linkPort }).Listen();
        var node = new ClusterNode(options, ClusterNode.CoordinatorRole);
        var port = new LinkPort(listener, options.Tls, address => node.Cluster.State.Members.Any(member => member.Address == address));
        node.System.ActorOf(Props.Create<Reaper>());
        node.Found(CoordinatorActor.Props(port));
        return node;
    }
}
