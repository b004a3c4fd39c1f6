using Akka.Actor;
using Psart.Coordinator;
using Psart.Protocol;
using Psart.Worker;
using Serilog;

namespace Psart.Cli;

/// <summary>Where a command's work runs.</summary>
/// <param name="Threads">Of each worker that this process runs or starts.</param>
/// <param name="Node">Null for a worker inside this process, and no socket.</param>
/// <param name="LocalWorkers">Worker processes to start.</param>
/// <param name="MinWorkers">Workers to wait for.</param>
/// <param name="SecurityFlags">For the workers that it starts.</param>
/// <param name="LinkPort">Where workers open their links. 0 takes a free port.</param>
internal sealed record Placement(
    int Threads, NodeOptions? Node = null, int LocalWorkers = 0, int MinWorkers = 1, string[]? SecurityFlags = null, int LinkPort = 0);

/// <summary>A coordinator with its workers, for as long as a command runs. Nothing starts until the coordinator is asked for.</summary>
internal sealed class Engine(Placement placement) : IAsyncDisposable
{
    private ActorSystem? _system;
    private ClusterNode? _node;
    private LocalWorkers? _localWorkers;
    private IActorRef? _coordinator;

    public bool IsCluster => placement.Node is not null;

    /// <summary>The coordinator, once it has its workers.</summary>
    public async Task<IActorRef> CoordinatorAsync(CancellationToken cancellation) =>
        _coordinator ??= await (placement.Node is { } node ? StartCluster(node) : StartInProcess())
            .Ask<IActorRef>(new AwaitWorkers(placement.MinWorkers), cancellation);

    public async ValueTask DisposeAsync()
    {
        if (_node is not null && _coordinator is not null)
            await Task.WhenAny(_coordinator.Ask<IActorRef>(new DismissAll()), Task.Delay(TimeSpan.FromSeconds(2)));
        _localWorkers?.Dispose();
        if (_node is not null)
            await _node.DisposeAsync();
        if (_system is not null)
            await _system.Terminate();
    }

    private IActorRef StartInProcess()
    {
        _system = ActorSystems.Local();
        IActorRef coordinator = _system.ActorOf(CoordinatorActor.Props(), "coordinator");
        _system.ActorOf(WorkerActor.Props(coordinator, WorkerActor.Offer("in this process", placement.Threads)), "worker");
        return coordinator;
    }

    private IActorRef StartCluster(NodeOptions options)
    {
        _node = CoordinatorNode.Start(options, placement.LinkPort);
        Log.Information(
            "Waiting for {Count} worker{Plural:l} to --join {Address:l}", placement.MinWorkers, placement.MinWorkers == 1 ? "" : "s", _node.Endpoint.ToString());
        _localWorkers = new LocalWorkers(
            placement.LocalWorkers, ["--join", _node.Endpoint.ToString(), "--threads", $"{placement.Threads}", .. placement.SecurityFlags ?? []]);
        return _node.CoordinatorProxy();
    }
}
