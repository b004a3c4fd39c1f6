using System.CommandLine;
using Psart.Coordinator;
using Psart.Files;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli;

/// <summary>psart reconstruct.</summary>
internal static class ReconstructCommand
{
    public static Command Create()
    {
        var command = new Command("reconstruct", "Reconstruct a scan into a folder of images and results.");
        var output = new OutputFlags(command);
        var scan = new Argument<string?>("SCAN") { Description = Settings.Scan.Help, Arity = ArgumentArity.ZeroOrOne };
        command.Add(scan);
        var settings = new SettingFlags(command, Settings.All.Except([Settings.Scan]));
        var placement = new PlacementFlags(command);
        command.SetAction(async (line, _) =>
        {
            using var interrupt = new Interrupt();
            var (job, to) = (settings.Read(line), output.Read(line));
            job = line.GetValue(scan) is { } path ? job.With(Settings.Scan, path) : job;
            if (!job.Has(Settings.Scan))
                throw new BadInputException("No scan is given. Name it first, as in: psart reconstruct scan.h5 --out run");

            await using var engine = new Engine(placement.Read(line));
            RunResult result = await RunAsync(job, to, engine, interrupt.Token);
            return result.Diverged ? ExitCode.Failure : ExitCode.Done;
        });
        return command;
    }

    public static async Task<RunResult> RunAsync(JobSettings settings, Output output, Engine engine, CancellationToken cancellation)
    {
        using Scan scan = Scan.Open(settings.Get(Settings.Scan)!);
        RunPlan plan = RunPlan.From(settings, scan, cancellation);
        engine.Placement.CheckFits(plan.Problem);
        using var run = new Reconstruction(plan, output.Folder, output.Existing);
        Announce(plan);

        RunResult result = run.EarlierResult() ?? await FinishAsync(run, output, engine, cancellation);
        foreach (string warning in result.Warnings.Except(plan.Notes.Warnings))
            Log.Warning("{Warning:l}", warning);
        return result;
    }

    private static async Task<RunResult> FinishAsync(Reconstruction run, Output output, Engine engine, CancellationToken cancellation)
    {
        try
        {
            RunResult result = await engine.RunAsync(
                (coordinator, stop) =>
                    ProgressDisplay.ShowAsync(
                        run.Progress, Task.Run(() => run.RunAsync(coordinator, output.CheckpointInterval, stop), stop)),
                cancellation);
            Log.Information("Wrote '{Image:l}' in {Seconds:F1} s.", Path.Combine(output.Folder, RunFolder.Image), result.Seconds);
            return result;
        }
        catch (Exception)
        {
            if (run.HoldsWork)
                Log.Information("What is done so far is kept in '{Folder:l}'. Add --resume to continue.", output.Folder);
            throw;
        }
    }

    private static void Announce(RunPlan plan)
    {
        plan.Notes.Notices.ForEach(notice => Log.Information("{Notice:l}", notice));
        plan.Notes.Warnings.ForEach(warning => Log.Warning("{Warning:l}", warning));
        var (geometry, grid, _, schedule) = plan.Problem;
        Log.Information(
            "{Algorithm:l} on {Slices} × {Size} × {Size} pixels, from {Views} views of {Bins} bins.",
            RunOutputs.AlgorithmName(plan.Problem, schedule.Objective != ObjectiveKind.None),
            plan.Slices.Length, grid.Size, grid.Size, geometry.Views, geometry.Bins);
    }
}
