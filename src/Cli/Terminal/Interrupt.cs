using System.Runtime.InteropServices;

namespace Psart.Cli;

/// <summary>Turns Ctrl-C and SIGTERM into a cancellation, and ends the process if that takes too long.</summary>
internal sealed class Interrupt : IDisposable
{
    /// <summary>Every file is written atomically, so leaving in mid-write loses nothing.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(700);

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;

    public Interrupt() =>
        _registrations = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop)];

    public CancellationToken Token => _source.Token;

    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private void Stop(PosixSignalContext signal)
    {
        signal.Cancel = true;
        new Thread(() =>
        {
            Thread.Sleep(Patience);
            Environment.Exit(ExitCode.Failure);
        })
        { IsBackground = true }.Start();
        _source.Cancel();
    }
}
