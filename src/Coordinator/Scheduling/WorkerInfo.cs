using Akka.Actor;
using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>What the coordinator knows of a worker.</summary>
internal sealed class WorkerInfo(IActorRef actor, Join offer)
{
    public IActorRef Actor => actor;

    public string Name => offer.Name;

    public int Threads => offer.Threads;

    public long MemoryBytes => offer.MemoryBytes;
}
