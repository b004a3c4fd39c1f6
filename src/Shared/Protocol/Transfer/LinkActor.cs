using Akka.Actor;
using MemoryPack;
using Serilog;

namespace Psart.Protocol;

/// <summary>
/// One end of a connection between a coordinator and a worker. To its parent it stands in for the other side: messages told to
/// it arrive there whole, once and in order, and it stops when that side is gone.
/// </summary>
internal sealed class LinkActor : ReceiveActor, IWithTimers
{
    /// <summary>Chunks in flight. More would hold up the cluster's heartbeats, which share the socket.</summary>
    public const int Window = 16;

    /// <summary>Akka loses what was in flight when a socket breaks. After this many ticks with no progress, it is sent again.</summary>
    public const int TicksToResend = 3;

    private readonly IActorRef _peer;
    private readonly Assembler _assembler = new();
    private readonly Queue<Chunk> _waiting = [];
    private readonly Queue<Chunk> _inFlight = [];
    private long _queued;
    private long _received;
    private long _acknowledged;
    private int _idleTicks;

    /// <param name="peer">The other end, to which frames go and whose death ends the link.</param>
    public LinkActor(IActorRef peer)
    {
        _peer = peer;
        Context.Watch(peer);
        Receive<IMessage>(Enqueue);
        Receive<Chunk>(Take);
        Receive<Ack>(ack => Confirm(ack.Received));
        Receive<Tick>(_ => OnTick());
        Receive<Terminated>(_ => Context.Stop(Self));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(IActorRef peer) => Akka.Actor.Props.Create(() => new LinkActor(peer));

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromSeconds(1));

    private void Enqueue(IMessage message)
    {
        byte[] bytes = MemoryPackSerializer.Serialize(message);
        for (int start = 0; start < bytes.Length; start += Chunk.MostBytes)
            _waiting.Enqueue(new Chunk(_queued++, 0, bytes.Length, bytes.AsMemory(start, Math.Min(Chunk.MostBytes, bytes.Length - start))));
        FillWindow();
    }

    private void FillWindow()
    {
        while (_inFlight.Count < Window && _waiting.TryDequeue(out Chunk? chunk))
        {
            _inFlight.Enqueue(chunk);
            Send(chunk);
        }
    }

    private void Send(Chunk chunk) => _peer.Tell(chunk with { Received = _acknowledged = _received });

    private void Acknowledge() => _peer.Tell(new Ack(_acknowledged = _received));

    private void Confirm(long received)
    {
        for (; _inFlight.TryPeek(out Chunk? oldest) && oldest.Number < received; _idleTicks = 0)
            _inFlight.Dequeue();
        FillWindow();
    }

    private void Take(Chunk chunk)
    {
        Confirm(chunk.Received);
        if (chunk.Number != _received)
        {
            Acknowledge();
            return;
        }

        if (++_received - _acknowledged >= Window / 2)
            Acknowledge();
        try
        {
            if (_assembler.Add(chunk) is { } message)
                Context.Parent.Tell(message);
        }
        catch (Exception error)
        {
            Log.Warning("Closing the link to {Peer:l}, which broke the protocol: {Reason:l}", _peer.Path.Address.HostPort(), error.Message);
            Context.Stop(Self);
        }
    }

    private void OnTick()
    {
        if (_received > _acknowledged)
            Acknowledge();
        _idleTicks = _inFlight.Count == 0 ? 0 : _idleTicks + 1;
        if (_idleTicks < TicksToResend)
            return;

        _idleTicks = 0;
        foreach (Chunk chunk in _inFlight)
            Send(chunk);
    }

    internal sealed record Tick;
}
