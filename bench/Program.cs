using Psart.Bench;

switch (args)
{
    case [] or ["pass"]:
        PassBenchmark.Run();
        return 0;
    case ["cluster", .. var cases]:
        ClusterBenchmark.Run(cases);
        return 0;
    default:
        Console.Error.WriteLine("Give 'pass', or 'cluster' and perhaps some of its cases: slices, bands, views, small.");
        return 2;
}
