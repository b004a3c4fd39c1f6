using Akka.Actor;
using Psart.Coordinator;
using Psart.Protocol;
using Psart.Tomography;
using Psart.Worker;

namespace Psart.Cli;

/// <summary>A coordinator with its workers, for as long as a command runs.</summary>
internal sealed class Engine : IAsyncDisposable
{
    private readonly ActorSystem _system;

    private Engine(ActorSystem system, IActorRef coordinator) => (_system, Coordinator) = (system, coordinator);

    public IActorRef Coordinator { get; }

    /// <summary>Both actors inside this process, with no socket.</summary>
    public static Engine InProcess(int? threads)
    {
        int count = Check.Between(threads ?? Environment.ProcessorCount, 1, ThreadTeam.MostThreads, "--threads");
        ActorSystem system = ActorSystems.Local();
        IActorRef coordinator = system.ActorOf(CoordinatorActor.Props(), "coordinator");
        system.ActorOf(WorkerActor.Props(coordinator, "this process", count), "worker");
        return new Engine(system, coordinator);
    }

    public async ValueTask DisposeAsync() => await _system.Terminate();
}
