using Akka.Actor;
using Psart.Protocol;
using Serilog;

namespace Psart.Coordinator;

/// <summary>Answers remote workers' greetings, and gives each that speaks this protocol a <see cref="RemoteWorkerActor"/>.</summary>
internal sealed class ReceptionActor : ReceiveActor
{
    private readonly Dictionary<IActorRef, IActorRef> _workers = [];

    public ReceptionActor()
    {
        Receive<Hello>(hello => hello.Version != Hello.CurrentVersion, hello =>
        {
            Log.Warning(
                "Refused a worker at {Address:l}: it speaks protocol version {Theirs}, and this coordinator version {Ours}.",
                Sender.Path.Address.HostPort(), hello.Version, Hello.CurrentVersion);
            Sender.Tell(new Welcome(Hello.CurrentVersion));
        });
        Receive<Hello>(hello =>
        {
            // A worker greets until it hears back, and gets one actor however often that is.
            if (!_workers.TryGetValue(Sender, out IActorRef? worker))
                _workers[Context.Watch(Sender)] = worker = Context.ActorOf(RemoteWorkerActor.Props(Sender, Context.Parent));
            worker.Tell(hello);
        });
        Receive<Terminated>(gone => _workers.Remove(gone.ActorRef));
    }

    public static Props Props() => Akka.Actor.Props.Create<ReceptionActor>();

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;
}
