namespace Psart.Tests;

/// <summary>One long job meets every fault in turn, and must still end with the right image.</summary>
[Trait("Uses", "Cluster")]
public abstract class FaultTests(string split, string job, int slices)
{
    [FactIf(Needs.Unix)]
    public async Task No_work_is_lost_to_late_dead_frozen_or_draining_nodes()
    {
        using var cluster = new LoopbackCluster(slices);
        string flags = $"{job} --split {split} --checkpoint-every 0.02";

        // Workers may start first.
        Tool first = cluster.Worker(), second = cluster.Worker();
        await second.SaysAsync("Looking for the coordinator");
        Tool coordinator = cluster.Coordinator($"{flags} --min-workers 2");
        await cluster.ProgressAsync(coordinator);

        // One is killed, and the other goes on.
        first.Kill();
        await coordinator.SaysAsync("is lost");
        await cluster.ProgressAsync(coordinator);

        // That one freezes. It is given up, and rejoins by itself once it thaws.
        second.Signal("STOP");
        await coordinator.SaysAsync("No workers are left");
        second.Signal("CONT");
        await second.SaysAsync("Joined", times: 2);
        await cluster.ProgressAsync(coordinator);

        // A late joiner gets a share of the running job. Then all are killed, and the job waits.
        Tool late = cluster.Worker();
        await coordinator.SaysAsync($"Splitting by {split} on 2 workers", times: 2);
        await cluster.ProgressAsync(coordinator);
        second.Kill();
        late.Kill();
        await coordinator.SaysAsync("No workers are left", times: 2);
        Tool draining = cluster.Worker(), last = cluster.Worker("--once");
        await cluster.ProgressAsync(coordinator);

        // The coordinator is killed. The workers find its successor, and one of them drains.
        coordinator.Kill();
        coordinator = cluster.Coordinator($"{flags} --resume --min-workers 2");
        await coordinator.SaysAsync("joined", times: 2);
        await cluster.ProgressAsync(coordinator);
        draining.Signal("TERM");
        Assert.Contains("Drained", await draining.ExitsAsync(0));

        string log = await coordinator.ExitsAsync(0);
        Assert.Contains("has drained", log);
        Assert.False(log.Contains("is lost"), log);
        await last.ExitsAsync(0);
        await cluster.MatchesOneProcessAsync(split, job);
    }
}

public sealed class SlicesFaultTests() : FaultTests("slices", "--iterations 3500 --objective none", slices: 4);

public sealed class ViewsFaultTests() : FaultTests("views", "--iterations 4500 --objective none", slices: 1);

public sealed class BandsFaultTests() : FaultTests("bands", "--iterations 4500 --objective none", slices: 1);
