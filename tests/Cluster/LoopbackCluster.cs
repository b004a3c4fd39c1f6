using System.Net;
using System.Net.Sockets;

namespace Psart.Tests;

/// <summary>A job on the small head, with real coordinator and worker processes on loopback.</summary>
internal sealed class LoopbackCluster : IDisposable
{
    private static int _lastPort = 10_000 + Environment.ProcessId % 150 * 100;

    private readonly List<Tool> _tools = [];

    public LoopbackCluster(int slices) => SmallHead.Volume(Scratch, slices);

    public Scratch Scratch { get; } = new();

    public string Address { get; } = $"127.0.0.1:{FreePort()}";

    public static string Job(string flags) => $"reconstruct scan.npy {SmallHead.Flags} {flags}";

    /// <summary>Below the range that the system hands out, so that no other socket takes it before the test does.</summary>
    public static int FreePort()
    {
        while (true)
        {
            int port = Interlocked.Increment(ref _lastPort);
            using var listener = new TcpListener(IPAddress.Loopback, port);
            try
            {
                listener.Start();
                return port;
            }
            catch (SocketException)
            {
                // Taken: try the next.
            }
        }
    }

    public Tool Start(string arguments)
    {
        _tools.Add(new Tool(Scratch, arguments));
        return _tools[^1];
    }

    public Tool Coordinator(string flags) => Start(Job($"{flags} --listen {Address} --out run"));

    public Tool Worker(string flags = "") => Start($"worker --join {Address} --threads 1 {flags}");

    /// <summary>Waits until the job has saved a state that it did not have before.</summary>
    public Task ProgressAsync(Tool coordinator)
    {
        DateTime since = DateTime.UtcNow;
        var folder = new DirectoryInfo(Scratch["run/.psart-checkpoint"]);
        return coordinator.UntilAsync(
            () => Directory.Exists(folder.FullName) && folder.EnumerateFiles("*.state").Any(file => file.LastWriteTimeUtc > since),
            "a checkpoint");
    }

    /// <summary>Checks the run against the same job in one process: to the byte for slices, and otherwise to rounding.</summary>
    public async Task MatchesOneProcessAsync(string split, string flags, string run = "run")
    {
        if (!Directory.Exists(Scratch["alone"]))
            await Tool.RunAsync(Scratch, 0, Job($"{flags} --threads 1 --out alone"));

        string plain = File.Exists(Scratch["alone/baseline.tif"]) ? "baseline.tif" : "image.tif";
        if (split == "slices")
        {
            Assert.All(["image.tif", plain], name =>
                Assert.Equal(File.ReadAllBytes(Scratch[$"alone/{name}"]), File.ReadAllBytes(Scratch[$"{run}/{name}"])));
        }

        Assert.All(Tool.Images(Scratch["alone"], plain), (expected, i) =>
            Close.Arrays(expected, Tool.Images(Scratch[run], plain)[i], 1e-4));
        Assert.All(Objectives("alone"), (expected, i) => Close.Values(expected, Objectives(run)[i], 0.01));
    }

    public void Dispose()
    {
        _tools.ForEach(tool => tool.Dispose());
        Scratch.Dispose();
    }

    private double[] Objectives(string run) =>
        [.. Tool.Result(Scratch[run]).GetProperty("slices").EnumerateArray().Select(slice => slice.GetProperty("objective").GetDouble())];
}
