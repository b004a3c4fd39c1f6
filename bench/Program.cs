using Psart.Bench;

string folder = Directory.CreateTempSubdirectory("psart-bench-").FullName;
try
{
    switch (args)
    {
        case [] or ["pass"]:
            PassBenchmark.Run();
            return 0;
        case ["cluster", .. var cases]:
            ClusterBenchmark.Run(cases, folder);
            return 0;
        case ["busy"]:
            await BusyBenchmark.RunAsync(folder);
            return 0;
        case ["memory"]:
            await MemoryBenchmark.RunAsync(folder);
            return 0;
        default:
            Console.Error.WriteLine("Give pass, busy, memory, or cluster and perhaps some of its cases: slices, bands, views, small.");
            return 2;
    }
}
finally
{
    Directory.Delete(folder, recursive: true);
}
