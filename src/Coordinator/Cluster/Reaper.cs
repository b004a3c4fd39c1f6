using Akka.Actor;
using Akka.Cluster;

namespace Psart.Coordinator.Cluster;

/// <summary>
/// Removes workers that stay unreachable: dead, frozen or cut off, which cannot be told apart. Only this node ever calls one so.
/// </summary>
internal sealed class Reaper : ReceiveActor, IWithTimers
{
    /// <summary>On top of the four seconds or so that the failure detector takes.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Akka.Cluster.Cluster _cluster = Akka.Cluster.Cluster.Get(Context.System);

    public Reaper()
    {
        Receive<ClusterEvent.UnreachableMember>(news => Timers.StartSingleTimer(news.Member.UniqueAddress, news.Member, Patience));
        Receive<ClusterEvent.ReachableMember>(news => Timers.Cancel(news.Member.UniqueAddress));
        Receive<ClusterEvent.MemberRemoved>(news => Timers.Cancel(news.Member.UniqueAddress));
        Receive<Member>(member => _cluster.Down(member.Address));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => _cluster.Subscribe(
        Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IReachabilityEvent), typeof(ClusterEvent.MemberRemoved));
}
