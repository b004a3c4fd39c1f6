using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Bench;

/// <summary>
/// The built tool on one and on two worker processes of one thread each. A time runs from when the workers have joined until
/// the results are on disk. A split that is many times slower on a case is left out of it.
/// </summary>
internal static partial class ClusterBenchmark
{
    private const int Rounds = 2;

    private static readonly Case[] Cases =
    [
        new("slices", "16 slices of 512², 180 views", Size: 512, Views: 180, Slices: 16, "--iterations 72", ["slices"]),
        new("bands", "2048², 720 views", Size: 2048, Views: 720, Slices: 1, "--iterations 36 --objective none", ["bands"]),
        new("views", "800², 1,440 views in one subset", Size: 800, Views: 1440, Slices: 1,
            "--iterations 30 --objective none --views-per-subset 1440", ["views", "bands"]),
        new("small", "256², 288 views", Size: 256, Views: 288, Slices: 1, "--iterations 150 --objective none", ["bands"]),
    ];

    public static void Run(string[] names)
    {
        Console.WriteLine($"Two-material pSART on one-thread workers, {Lanes.Name} kernels, mean seconds of {Rounds}\n");
        Console.WriteLine("| Case | Workers | Seconds | Speed-up | Over the best |");
        Console.WriteLine("|---|---|---|---|---|");
        string folder = Directory.CreateTempSubdirectory("psart-bench-").FullName;
        try
        {
            foreach (Case test in Cases.Where(test => names.Length == 0 || names.Contains(test.Name)))
                Compare(test, folder);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static void Compare(Case test, string folder)
    {
        string job = $"reconstruct scan.npy {WriteScan(test, folder)} {test.Flags} --threads 1 --out run --force";
        (int Workers, string Split)[] setups = [(1, "slices"), .. test.Splits.Select(split => (2, split)), (2, "auto")];
        var runs = Enumerable.Range(0, Rounds)
            .SelectMany(_ =>
                setups.Select(setup => (Setup: setup, Run: Time($"{job} --workers {setup.Workers} --split {setup.Split}", folder))))
            .ToLookup(run => run.Setup, run => run.Run);
        double[] seconds = Array.ConvertAll(setups, setup => runs[setup].Average(run => run.Seconds));
        for (int i = 0; i < setups.Length; i++)
        {
            string chosen = setups[i].Split == "auto" ? $" ({string.Join("; ", runs[setups[i]].Select(run => run.Plan).Distinct())})" : "";
            Console.WriteLine(
                $"| {(i == 0 ? test.Title : "")} | {(i == 0 ? "1" : $"2, `{setups[i].Split}`{chosen}")} | {seconds[i]:F1} | " +
                $"{seconds[0] / seconds[i]:F2} | {seconds[i] / seconds[..^1].Min():F2} |");
        }
    }

    /// <summary>Writes a scan of the FORBILD head, and returns the flags that describe it.</summary>
    private static string WriteScan(Case test, string folder)
    {
        double pitch = 30.0 / test.Size;
        var geometry = ScanGeometry.Parallel(ScanGeometry.EvenAngles(0, 180, test.Views), (int)(test.Size * Math.Sqrt(2)) + 4, pitch);
        using var team = new ThreadTeam(Environment.ProcessorCount);
        float[] sinogram = Simulation.Exact(
            Phantom.Forbild(), geometry, Spectrum.FromTube(130).Filtered(Material.Named("Al"), 0.25), DetectorKind.Integrating, team);
        using FileStream file = File.Create(Path.Combine(folder, "scan.npy"));
        NpyFile.Write(
            file, [.. sinogram.Chunk(geometry.Bins).SelectMany(view => Enumerable.Repeat(view, test.Slices).SelectMany(row => row))],
            test.Views, test.Slices, geometry.Bins);
        return $"--angles 0:180:{test.Views} --detector-pitch {Values.FormatLength(pitch)} --size {test.Size} --kvp 130 --filter Al:2.5mm";
    }

    private static (double Seconds, string Plan) Time(string arguments, string folder)
    {
        using Process tool = Process.Start(
            new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "psart.dll"), .. arguments.Split(' ')])
            {
                WorkingDirectory = folder,
                RedirectStandardError = true,
            })!;
        string log = tool.StandardError.ReadToEnd();
        tool.WaitForExit();
        return tool.ExitCode != 0 ? throw new InvalidOperationException(log) : (
            JsonElement.Parse(File.ReadAllText(Path.Combine(folder, "run", "result.json"))).GetProperty("seconds").GetDouble(),
            ChosenPlan().Match(log).Value);
    }

    [GeneratedRegex(@"(?<=Splitting by )\w+ on \d+")]
    private static partial Regex ChosenPlan();

    private sealed record Case(string Name, string Title, int Size, int Views, int Slices, string Flags, string[] Splits);
}
