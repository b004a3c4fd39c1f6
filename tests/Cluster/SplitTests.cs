namespace Psart.Tests;

[Trait("Uses", "Cluster")]
public sealed class SplitTests
{
    /// <summary>The same processes serve one job after another, which also shows that they rejoin.</summary>
    [Fact]
    public async Task Every_split_gives_one_process_s_result_on_one_two_and_three_workers()
    {
        const string Job = "--iterations 12";
        using var cluster = new LoopbackCluster(slices: 3);
        for (int workers = 1; workers <= 3; workers++)
        {
            cluster.Worker();
            foreach (string split in (string[])["slices", "views", "bands"])
            {
                string log = await cluster.Coordinator($"{Job} --split {split} --min-workers {workers} --force").ExitsAsync(0);
                Assert.Equal(workers > 1, log.Contains($"Splitting by {split} on {workers} workers"));
                await cluster.MatchesOneProcessAsync(split, Job);
            }
        }
    }

    [Fact]
    public async Task Workers_started_by_the_tool_serve_an_auto_split_and_end_with_it()
    {
        using var cluster = new LoopbackCluster(slices: 4);

        // The log is read to its end, which comes only when every process that shares it is gone.
        string log = await Tool.RunAsync(cluster.Scratch, 0, LoopbackCluster.Job("--iterations 12 --workers 2 --out run"));

        Assert.Matches(@"Splitting by slices on \d workers? of 2, as an iteration should take", log);
        await cluster.MatchesOneProcessAsync("slices", "--iterations 12");
    }
}
