using System.Text.Json;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>Turns finished slices into the output files, a slice at a time.</summary>
internal sealed class RunOutputs(RunPlan plan, RunFolder folder, StoredSlice[] slices, CancellationToken cancellation)
{
    public static string AlgorithmName(Problem problem, bool superiorized) =>
        (problem.Spectrum.IsLinear ? "SART" : "pSART")
        + (superiorized ? "-" + Values.Name(problem.Schedule.Objective).ToUpperInvariant() : "");

    /// <summary>Stages every output, and then publishes them together.</summary>
    public RunResult Write(TimeSpan elapsed)
    {
        List<SliceResult> results = [];
        WriteVolume(RunFolder.Image, slice =>
        {
            Outcome outcome = Load(slice);
            results.Add(SliceResult.Of(slice.Index, outcome));
            return outcome.Image;
        });

        // A plain run that diverged has no second run, and so is its own baseline.
        if (results.Any(result => result.Baseline is not null))
        {
            WriteVolume(RunFolder.Baseline, slice =>
                Load(slice) is var outcome && outcome.Baseline is { } plain ? plain.Image : outcome.Image);
        }

        AtomicFile.Write(folder.Staged(RunFolder.Preview), stream => Picture.Write(stream, Panels(slices[slices.Length / 2])));
        AtomicFile.WriteText(folder.Staged(RunFolder.Job), JobFile.ToText(plan.Resolved));
        var result = new RunResult(
            RunResult.CurrentFormat, Math.Round(elapsed.TotalSeconds, 3), plan.HasUnits ? "1/cm" : "1/pixel",
            plan.Notes.Notices, [.. plan.Notes.Warnings, .. StopWarnings(results)], results);
        AtomicFile.Write(folder.Staged(RunFolder.Result), stream => JsonSerializer.Serialize(stream, result, Json.Options));
        folder.Publish();
        return result;
    }

    private static IEnumerable<string> StopWarnings(List<SliceResult> results)
    {
        if (results.FindAll(result => result.Stop == StopReason.MaxIterations) is [var slow, ..] slows)
        {
            yield return $"{slows.Count} of {results.Count} slices stopped at max_iterations short of the target (slice " +
                $"{slow.Index} at residual {slow.Residual:G4}). Raise max_iterations, or lower gamma or first_step.";
        }

        if (results.FindAll(result => result.Stop == StopReason.Diverged) is [var lost, ..] losts)
        {
            yield return $"{losts.Count} of {results.Count} slices diverged, slice {lost.Index} among them, and their images are " +
                "of no use. Check the beam, materials and units, or raise views_per_subset.";
        }
    }

    private Outcome Load(StoredSlice slice)
    {
        cancellation.ThrowIfCancellationRequested();
        return slice.LoadOutcome() ?? throw new JobFailedException($"The checkpoint of {slice.Name} is missing or damaged.");
    }

    private void WriteVolume(string name, Func<StoredSlice, float[]> page)
    {
        ImageGrid grid = plan.Problem.Grid;
        AtomicFile.Write(
            folder.Staged(name), stream =>
                TiffFile.Write(stream, slices.Select(page), slices.Length, grid.Size, plan.HasUnits ? grid.Pixel : null));
    }

    private Panel[] Panels(StoredSlice slice)
    {
        Outcome outcome = Load(slice);
        var window = Window.Of(outcome.Image);
        Panel Show(Outcome run, bool superiorized) => new(
            run.Image, window, $"{AlgorithmName(plan.Problem, superiorized)}, {run.Iterations} iterations, residual {run.Residual:G4}",
            $"{slice.Name}, 0 to {window.High:G3} per {(plan.HasUnits ? "cm" : "pixel")}");

        Panel last = Show(outcome, plan.Problem.Schedule.Objective != ObjectiveKind.None);
        return outcome.Baseline is null ? [last] : [Show(outcome.Baseline, superiorized: false), last];
    }
}
