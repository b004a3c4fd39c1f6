using Psart.Jobs;
using Psart.Jobs.Runs;

namespace Psart.Tests;

/// <summary>One job meets every fault in turn, and must still end with the right image.</summary>
[Trait("Uses", "Cluster")]
public abstract class FaultTests(string split, int slices)
{
    [FactIf(Needs.Unix)]
    public async Task No_work_is_lost_to_late_dead_frozen_or_draining_nodes()
    {
        using var cluster = new LoopbackCluster(slices);
        static string Job(int iterations) => $"--iterations {iterations} --max-iterations 1 --objective none";
        string flags = $"--split {split} --checkpoint-every 0.02", shared = $"Splitting by {split} on 2 workers";

        // Workers may start first. The job is too long to end by itself, however fast the machine.
        Tool first = cluster.Worker(), second = cluster.Worker();
        await second.SaysAsync("Looking for the coordinator");
        Tool coordinator = cluster.Coordinator($"{Job(Schedule.MostIterations)} {flags} --min-workers 2");
        await cluster.ProgressAsync(coordinator);

        // One is killed, and the other goes on.
        first.Kill();
        await coordinator.SaysAsync("is lost");
        await cluster.ProgressAsync(coordinator);

        // That one freezes, and is given up. A late joiner takes over, and shares the job when the other thaws and rejoins.
        second.Signal("STOP");
        await coordinator.SaysAsync("No workers are left");
        Tool late = cluster.Worker();
        await cluster.ProgressAsync(coordinator);
        second.Signal("CONT");
        await coordinator.SaysAsync(shared, times: 2);
        await cluster.ProgressAsync(coordinator);

        // One drains and the other is killed, and the job waits.
        late.Signal("TERM");
        await coordinator.SaysAsync("has drained");
        await cluster.ProgressAsync(coordinator);
        second.Kill();
        await coordinator.SaysAsync("No workers are left", times: 2);
        Assert.Contains("Drained", await late.ExitsAsync(0));
        Assert.True(coordinator.Log.Split("is lost").Length == 1 + 3, coordinator.Log);

        // The coordinator is killed, and its worker finds the next.
        Tool last = cluster.Worker("--once");
        await cluster.ProgressAsync(coordinator);
        coordinator.Kill();
        string job = Job(Shorten(cluster.Scratch["run/.psart-checkpoint"]));
        Assert.DoesNotContain("is lost", await cluster.Coordinator($"{job} {flags} --resume").ExitsAsync(0));
        await last.ExitsAsync(0);
        await cluster.MatchesOneProcessAsync(split, job);
    }

    /// <summary>Makes it a job that was to end a little further on, which changes no iteration. Returns their new number.</summary>
    private static int Shorten(string checkpoint)
    {
        int iterations = Directory.GetFiles(checkpoint, "*.state").Max(path => CheckpointFile.ReadState(path).Iteration) + 20;
        var manifest = Manifest.Read(Path.Combine(checkpoint, "manifest.json"));
        manifest.Settings[Settings.Iterations.Key] = $"{iterations}";
        Json.Write(Path.Combine(checkpoint, "manifest.json"), manifest);
        return iterations;
    }
}

public sealed class SlicesFaultTests() : FaultTests("slices", slices: 2);

[Trait("Length", "Long")]
public sealed class ViewsFaultTests() : FaultTests("views", slices: 1);

[Trait("Length", "Long")]
public sealed class BandsFaultTests() : FaultTests("bands", slices: 1);
