using Akka.Actor;
using Akka.Dispatch;
using Akka.Event;

namespace Psart.Protocol;

/// <summary>Hands Akka's own log to Serilog as detail. What users need to know of it, psart says in its own words.</summary>
internal sealed class SerilogBridge : ReceiveActor, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
    public SerilogBridge()
    {
        Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
        Receive<LogEvent>(entry => Serilog.Log.Debug(entry.Cause, "Akka {Level}: {Message:l}", entry.LogLevel(), entry.Message.ToString()));
    }
}
