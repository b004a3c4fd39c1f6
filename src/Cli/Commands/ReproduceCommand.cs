using System.CommandLine;
using Psart.Coordinator;
using Psart.Files;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli;

/// <summary>psart reproduce: writes out a study's files, simulates each scan among them, and runs the sweep.</summary>
internal static class ReproduceCommand
{
    private const string SweepName = "sweep.toml", QuickName = "quick.toml", Prefix = "studies/";

    /// <summary>The files of each study, by name.</summary>
    private static readonly ILookup<string, string> Studies = typeof(ReproduceCommand).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).Order().ToLookup(name => name.Split('/', '\\')[1]);

    public static Command Create()
    {
        var study = new Argument<string>("STUDY")
        {
            Description = $"{string.Join(", ", Studies.Select(known => known.Key))}, or a folder of such files.",
        };
        var quick = new Option<bool>("--quick") { Description = "Use smaller scans, to be done in about a minute." };
        Dictionary<double, Option<string>> spectra = ((double[])[130, 80])
            .ToDictionary(kvp => kvp, kvp => new Option<string>($"--spectrum-{kvp}")
            {
                Description = $"A table of energy and photons, in place of the tube model at {kvp} kV.",
                HelpName = "FILE",
            });
        var command = new Command("reproduce", "Run one of the paper's studies.") { study, quick, spectra[130], spectra[80] };
        var destination = new DestinationFlags(command);
        command.SetAction((line, _) => destination.RunAsync(line, (output, cancellation) =>
        {
            Dictionary<string, string> files = Load(line.GetRequiredValue(study));
            JobSettings smaller = files.Remove(QuickName, out string? text)
                && line.GetValue(quick) ? JobFile.Parse(text, QuickName, "") : JobSettings.Empty;
            JobSettings Changed(JobSettings scan) =>
                scan.Get(Settings.Kvp) is { } kvp && spectra.TryGetValue(kvp, out var flag) && line.GetValue(flag) is { } table
                ? smaller.With(Settings.Spectrum, table).OverDefaults(scan)
                : smaller.Over(scan);

            string sweep = Prepare(
                files.ToDictionary(file => file.Key, file => file.Key == SweepName ? file.Value : Rewritten(file, Changed)), output,
                cancellation);
            Log.Information("Running: psart sweep --job '{Sweep:l}' --out '{Folder:l}'", sweep, output.Folder);
            return new JobRequest(SweepFile.Read(sweep), IsSweep: true);
        }));
        return command;
    }

    private static Dictionary<string, string> Load(string study)
    {
        static string Embedded(string name)
        {
            using var reader = new StreamReader(typeof(ReproduceCommand).Assembly.GetManifestResourceStream(name)!);
            return reader.ReadToEnd();
        }

        return Studies.Contains(study) ? Studies[study].ToDictionary(name => name.Split('/', '\\')[^1], Embedded)
            : File.Exists(Path.Combine(study, SweepName)) ? Directory.GetFiles(study, "*.toml").Order()
                .ToDictionary(path => Path.GetFileName(path), path => TextFile.Read(path, "job file"))
            : throw new BadInputException(
                $"There is no study '{study}'.{Check.Suggestion(study, Studies.Select(known => known.Key))} " +
                $"Use {string.Join(", ", Studies.Select(known => known.Key))}, or a folder with a {SweepName}.");
    }

    /// <summary>A scan's file as it is, or with its settings changed and its opening comment kept.</summary>
    private static string Rewritten(KeyValuePair<string, string> file, Func<JobSettings, JobSettings> change)
    {
        JobSettings before = JobFile.Parse(file.Value, file.Key, Environment.CurrentDirectory), after = change(before);
        return $"{before}" == $"{after}"
            ? file.Value
            : string.Concat(file.Value.Split('\n').TakeWhile(line => line.StartsWith('#')).Select(line => line + "\n"))
                + JobFile.ToText(after);
    }

    /// <summary>Writes the files and the scans into a folder inside the output's. Returns the sweep's path.</summary>
    private static string Prepare(Dictionary<string, string> files, Output output, CancellationToken cancellation)
    {
        using var held = new RunFolder(output.Folder);
        string folder = held.PathOf("study");
        if (output.Existing == Existing.Refuse && (Path.Exists(folder) || RunFolder.HoldsRun(output.Folder)))
        {
            throw new BadInputException(
                $"'{output.Folder}' already holds a study or a run. Choose another --out, or give --resume or --force.");
        }

        if (output.Existing == Existing.Resume && files.Keys.FirstOrDefault(name =>
            File.Exists(Path.Combine(folder, name)) && File.ReadAllText(Path.Combine(folder, name)) != files[name]) is { } changed)
        {
            throw new BadInputException(
                $"The study in '{output.Folder}' cannot be resumed: {changed} differs. Use the same flags, or start again with --force.");
        }

        Directory.CreateDirectory(folder);
        foreach (var (name, text) in files)
        {
            string path = Path.Combine(folder, name), scan = Path.ChangeExtension(path, ".h5");
            AtomicFile.WriteText(path, text);
            if (name != SweepName && !(output.Existing == Existing.Resume && File.Exists(scan)))
                SimulateCommand.Run(JobFile.Read(path), rows: 1, scan, cancellation);
        }

        return Path.Combine(folder, SweepName);
    }
}
