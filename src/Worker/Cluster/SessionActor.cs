using Akka.Actor;
using Psart.Protocol.Hosting;
using Psart.Protocol.Messages;
using Psart.Protocol.Security;
using Psart.Protocol.Transfer;
using Serilog;

namespace Psart.Worker.Cluster;

/// <summary>How a worker's time with one coordinator ended.</summary>
internal enum SessionEnd
{
    Lost,
    Dismissed,
}

/// <summary>One try at working for a coordinator.</summary>
internal sealed record Session(Endpoint Coordinator, Certificates? Tls, Join Offer)
{
    public PeerPort? Peers { get; init; }

    public TaskCompletionSource Joined { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Faulted if the two speak different versions.</summary>
    public TaskCompletionSource<SessionEnd> End { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
}

/// <summary>Greets the coordinator, and then joins a worker actor to it through a link, until either side ends.</summary>
internal sealed class SessionActor : ReceiveActor, IWithTimers
{
    /// <summary>Longer than the coordinator waits for a worker.</summary>
    private const int MostSilentSeconds = 9;

    private readonly Session _session;
    private int _silentSeconds;

    public SessionActor(IActorRef coordinator, Session session)
    {
        _session = session;
        Receive<Greet>(_ => coordinator.Tell(new Greeting(Greeting.CurrentVersion)));
        Receive<Greeting>(_ => Timers.IsTimerActive(nameof(Greet)), Connect);
        Receive<Connected>(Work);
        Receive<Draining>(_ => End(SessionEnd.Dismissed));
        Receive<Status.Failure>(_ => End(SessionEnd.Lost));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(IActorRef coordinator, Session session) =>
        Akka.Actor.Props.Create(() => new SessionActor(coordinator, session));

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Greet), new Greet(), TimeSpan.Zero, TimeSpan.FromSeconds(1));

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    private void End(SessionEnd how) => _session.End.TrySetResult(how);

    private void Connect(Greeting answer)
    {
        Timers.CancelAll();
        if (answer.Version != Greeting.CurrentVersion)
        {
            _session.End.TrySetException(new NotSupportedException(
                $"The coordinator speaks protocol version {answer.Version}, and this worker version {Greeting.CurrentVersion}. " +
                "Run the same psart on every node."));
            return;
        }

        var (peer, endpoint) = (Sender, _session.Coordinator with { Port = answer.Port });
        LinkSockets.ConnectAsync(endpoint, _session.Tls, answer.Ticket)
            .PipeTo(Self, success: stream => new Connected(stream, peer), failure: error =>
        {
            Log.Warning("The coordinator's link port {Endpoint:l} cannot be reached ({Reason:l}). Open it, or give the coordinator a " +
                "--link-port that is open.", endpoint.ToString(), error.Message);
            return new Status.Failure(error);
        });
    }

    private void Work(Connected connected)
    {
        if (!_session.Joined.TrySetResult())
        {
            connected.Stream.Dispose();
            return;
        }

        IActorRef link = Context.Watch(Context.ActorOf(LinkActor.Props(connected.Stream, connected.Peer), "link"));
        IActorRef worker = Context.Watch(Context.ActorOf(WorkerActor.Props(link, _session.Offer, _session.Peers), "worker"));
        Timers.StartPeriodicTimer(nameof(Ping), new Ping(), TimeSpan.FromSeconds(1));
        Become(() =>
        {
            // Not over the link, where it would wait behind images.
            Receive<Ping>(_ =>
            {
                connected.Peer.Tell(new Identify(nameof(Ping)));
                if (++_silentSeconds > MostSilentSeconds)
                    End(SessionEnd.Lost);
            });
            Receive<ActorIdentity>(answer => _silentSeconds = answer.Subject is null ? MostSilentSeconds : 0);
            Receive<Draining>(draining => link.Tell(draining));
            Receive<Dismiss>(_ =>
            {
                End(SessionEnd.Dismissed);
                Context.Stop(Self);
            });
            Receive<IMessage>(message => worker.Forward(message));
            Receive<Terminated>(_ => End(SessionEnd.Lost));
        });
    }

    private sealed record Greet;

    private sealed record Ping;

    private sealed record Connected(Stream Stream, IActorRef Peer);
}
