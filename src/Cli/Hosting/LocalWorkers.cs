using System.Diagnostics;
using Serilog;

namespace Psart.Cli;

/// <summary>Worker processes on this machine. Each ends when its standard input closes, so none outlives this process.</summary>
internal sealed class LocalWorkers : IDisposable
{
    public const string ChildFlag = "--child";

    /// <summary>Enough for the job to fail by its own rule, if it is what kills them.</summary>
    private const int MostRestarts = 8;

    private readonly Lock _gate = new();
    private readonly List<Process> _processes = [];
    private readonly string[] _arguments;
    private bool _disposed;

    public LocalWorkers(int count, string[] flags)
    {
        // Run as `dotnet psart.dll`, this process is the host and needs to be told the program again.
        bool hosted = Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet";
        _arguments = [.. hosted ? (string[])[typeof(LocalWorkers).Assembly.Location] : [], "worker", ChildFlag, .. flags];
        for (int i = 0; i < count; i++)
            Start(MostRestarts);
    }

    public void Dispose()
    {
        lock (_gate)
            _disposed = true;
        foreach (Process process in _processes)
        {
            process.Kill();
            process.WaitForExit();
            process.Dispose();
        }
    }

    private void Start(int restartsLeft)
    {
        lock (_gate)
        {
            if (_disposed)
                return;

            Process process = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, _arguments) { RedirectStandardInput = true })!;
            _processes.Add(process);
            process.WaitForExitAsync().ContinueWith(_ => Restart(process, restartsLeft), TaskScheduler.Default);
        }
    }

    private void Restart(Process process, int restartsLeft)
    {
        lock (_gate)
        {
            if (_disposed || process.ExitCode == ExitCode.Done || restartsLeft == 0)
                return;
            Log.Warning("A worker process ended with code {Code}. Starting another.", process.ExitCode);
            Start(restartsLeft - 1);
        }
    }
}
