using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>A reconstruction whose scan and settings have all been checked. Nothing is written before one exists.</summary>
/// <param name="Problem">What its slices share.</param>
/// <param name="Sinograms">Its data.</param>
/// <param name="HasUnits">Whether the image is in 1/cm. Otherwise it is per pixel.</param>
/// <param name="Resolved">Every setting, with the defaults filled in.</param>
/// <param name="Notes">What was assumed, and what looks wrong.</param>
/// <param name="DataHash">Of every line integral that is used.</param>
internal sealed record RunPlan(Problem Problem, Sinograms Sinograms, bool HasUnits, JobSettings Resolved, Notes Notes, string DataHash)
{
    /// <summary>The detector rows to reconstruct.</summary>
    public int[] Slices => [.. Enumerable.Range(Sinograms.Rows.First, Sinograms.Rows.End - Sinograms.Rows.First)];

    public static RunPlan From(JobSettings settings, Scan scan, CancellationToken cancellation)
    {
        var notes = new Notes();
        settings = settings.OverDefaults(scan.Settings);
        var geometry = GeometryPlan.From(settings, scan, notes);
        var beam = BeamPlan.From(settings, notes);
        var problem = Problem.Create(geometry.Geometry, geometry.Grid, beam.Beam, SolverPlan.Options(settings));
        problem.CheckMemory(threads: 1);

        InputKind kind = settings.Get(Settings.InputKind) ?? InputKind.Auto;
        double? openBeam = settings.Get(Settings.OpenBeam) is { } counts ? Check.Between(counts, 1e-30, 1e30, "open_beam") : null;
        var sinograms = new Sinograms(scan, Rows(settings, scan), geometry.Views, kind, openBeam);
        if (kind == InputKind.Auto && sinograms.Kind != InputKind.Counts)
            notes.Notices.Add($"The scan's values look like {Values.Name(sinograms.Kind)}. If they are not, give --input-kind.");

        JobSettings resolved = SolverPlan.Resolved(problem.Schedule)
            .With(Settings.InputKind, sinograms.Kind)
            .With(Settings.Slices, $"{sinograms.Rows.First}:{sinograms.Rows.End}")
            .With(Settings.Split, settings.Get(Settings.Split) ?? Split.Auto)
            .Over(settings).Over(geometry.Resolved).Over(beam.Resolved);
        return new RunPlan(problem, sinograms, geometry.HasUnits, resolved, notes, Survey(sinograms, scan, notes, cancellation));
    }

    private static (int First, int End) Rows(JobSettings settings, Scan scan)
    {
        int rows = scan.Data.Shape.Rows;
        var (first, end) = settings.Get(Settings.Slices);
        return (first ?? 0, end ?? rows) is var range && range.Item1 >= 0 && range.Item1 < range.Item2 && range.Item2 <= rows
            ? range
            : throw new BadInputException(
                $"slices is {settings.Text(Settings.Slices)}, and '{scan.Path}' has {rows} detector rows. Give a range within 0:{rows}.");
    }

    /// <summary>Reads all the data once, so that a fault in the last slice does not wait for hours to show.</summary>
    private static string Survey(Sinograms sinograms, Scan scan, Notes notes, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        long rays = 0, leftOut = 0;
        for (int row = sinograms.Rows.First; row < sinograms.Rows.End; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            float[] sinogram = sinograms.Read(row);
            hash.AppendData(MemoryMarshal.AsBytes(sinogram.AsSpan()));
            (rays, leftOut) = (rays + sinogram.Length, leftOut + sinogram.AsSpan().Count(float.PositiveInfinity));
        }

        string fault = sinograms.Kind switch
        {
            InputKind.Counts => "have a count or flat at or below dark",
            InputKind.Transmission => "have a transmission at or below 0",
            _ => "are infinite",
        };
        if (leftOut == rays)
        {
            throw new BadInputException(
                $"All {rays} rays of '{scan.Path}' {fault}. Check input_kind, and that flats and darks are not swapped.");
        }

        if (leftOut > 0)
            notes.Warnings.Add($"{leftOut} of {rays} rays {fault}, and are left out of the fit.");
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
