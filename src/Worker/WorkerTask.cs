using System.Diagnostics.CodeAnalysis;
using Psart.Protocol;

namespace Psart.Worker;

/// <summary>What a computing thread and the worker actor share.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source without a timer or wait handle holds nothing to release.")]
internal sealed class WorkerTask(Action<IMessage> send)
{
    private readonly CancellationTokenSource _cancellation = new();

    public CancellationToken Cancellation => _cancellation.Token;

    public void Send(IMessage message) => send(message);

    public void Cancel() => _cancellation.Cancel();
}
