using Akka.Actor;
using Psart.Protocol;

namespace Psart.Worker;

/// <summary>How a worker's time with one coordinator ended.</summary>
internal enum SessionEnd
{
    Lost,
    Dismissed,
}

/// <summary>Greets the coordinator, and then joins a worker actor to it through a link, until either side ends.</summary>
internal sealed class SessionActor : ReceiveActor, IWithTimers
{
    private readonly IActorRef _coordinator;
    private readonly Join _offer;
    private readonly Action _onJoined;
    private readonly TaskCompletionSource<SessionEnd> _end;

    /// <param name="coordinator">Where greetings go.</param>
    /// <param name="offer">What the worker has.</param>
    /// <param name="onJoined">Called once the coordinator has answered.</param>
    /// <param name="end">Completed when the session is over, or faulted if the versions differ.</param>
    public SessionActor(IActorRef coordinator, Join offer, Action onJoined, TaskCompletionSource<SessionEnd> end)
    {
        (_coordinator, _offer, _onJoined, _end) = (coordinator, offer, onJoined, end);
        Receive<Hello>(hello => _coordinator.Tell(hello));
        Receive<Welcome>(Welcomed);
        Receive<Draining>(_ => _end.TrySetResult(SessionEnd.Dismissed));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(IActorRef coordinator, Join offer, Action onJoined, TaskCompletionSource<SessionEnd> end) =>
        Akka.Actor.Props.Create(() => new SessionActor(coordinator, offer, onJoined, end));

    protected override void PreStart() =>
        Timers.StartPeriodicTimer(nameof(Hello), new Hello(Hello.CurrentVersion), TimeSpan.Zero, TimeSpan.FromSeconds(1));

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    private void Welcomed(Welcome welcome)
    {
        Timers.CancelAll();
        if (welcome.Version != Hello.CurrentVersion)
        {
            _end.TrySetException(new NotSupportedException(
                $"The coordinator speaks protocol version {welcome.Version}, and this worker version {Hello.CurrentVersion}. " +
                "Run the same psart on every node."));
            return;
        }

        IActorRef link = Context.Watch(Context.ActorOf(LinkActor.Props(Sender), "link"));
        IActorRef worker = Context.Watch(Context.ActorOf(WorkerActor.Props(link, _offer), "worker"));
        _onJoined();
        Become(() =>
        {
            Receive<IFrame>(frame => link.Forward(frame));
            Receive<Draining>(draining => link.Tell(draining));
            Receive<Dismiss>(_ =>
            {
                _end.TrySetResult(SessionEnd.Dismissed);
                Context.Stop(Self);
            });
            Receive<IMessage>(message => worker.Forward(message));
            Receive<Terminated>(_ => _end.TrySetResult(SessionEnd.Lost));
        });
    }
}
