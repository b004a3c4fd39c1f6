using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>Which views are used, where their rays go, and the image's grid.</summary>
/// <param name="Views">The views of the file that are used.</param>
/// <param name="Geometry">Of those views.</param>
/// <param name="Grid">The image.</param>
/// <param name="HasUnits">Whether lengths are in cm. Otherwise they are in bins.</param>
/// <param name="Resolved">The settings that say all this.</param>
internal sealed record GeometryPlan(int[] Views, ScanGeometry Geometry, ImageGrid Grid, bool HasUnits, JobSettings Resolved)
{
    public static GeometryPlan From(JobSettings settings, Scan scan, Notes notes)
    {
        double[] angles = Angles(settings, scan);
        int[] views = SelectViews(settings, angles);
        GeometryKind kind = KindOf(settings);
        if (kind != GeometryKind.Parallel)
            settings.Require($"geometry is {Values.Name(kind)}", Settings.DetectorPitch);
        if (settings.Text(Settings.Pixel) is { } pixel)
            settings.Require($"pixel is {pixel}", Settings.DetectorPitch);

        double? pitch = settings.Get(Settings.DetectorPitch);
        var geometry = new ScanGeometry(
            kind, views.Select(view => angles[view]), scan.Data.Shape.Bins, pitch ?? 1, settings.Get(Settings.Center),
            settings.Get(Settings.SourceToCenter) ?? 0, settings.Get(Settings.SourceToDetector) ?? 0);
        var grid = new ImageGrid(settings.Get(Settings.Size) ?? geometry.Bins, settings.Get(Settings.Pixel) ?? geometry.PitchAtCenter);
        double coverage = grid.Size * grid.Pixel / (geometry.Bins * geometry.PitchAtCenter);
        // A detector that just covers the image's corners gives 0.7.
        if (coverage < 0.65)
        {
            notes.Warnings.Add($"The image spans {coverage:P0} of the detector's width. Whatever lies outside it will spoil the fit: " +
                "if the object is wider, use a larger size or pixel.");
        }

        JobSettings resolved = JobSettings.Empty.With(Settings.Geometry, kind).With(Settings.Center, geometry.Center)
            .With(Settings.Size, grid.Size);
        if (pitch is null)
            notes.Notices.Add("No detector_pitch is given, so the image is in attenuation per pixel, not 1/cm.");
        else
            resolved = resolved.With(Settings.Pixel, Values.FormatLength(grid.Pixel));
        return new GeometryPlan(views, geometry, grid, pitch is not null, resolved);
    }

    /// <summary>A fan needs both source distances, and parallel beam neither.</summary>
    public static GeometryKind KindOf(JobSettings settings)
    {
        bool hasDistances = settings.Has(Settings.SourceToCenter) || settings.Has(Settings.SourceToDetector);
        GeometryKind kind = settings.Get(Settings.Geometry) ?? (hasDistances ? GeometryKind.Fan : GeometryKind.Parallel);
        if (kind != GeometryKind.Parallel)
            settings.Require($"geometry is {Values.Name(kind)}", Settings.SourceToCenter, Settings.SourceToDetector);
        else if (hasDistances)
            throw new BadInputException("geometry is parallel, and a source distance is given. Use geometry fan, or leave it out.");
        return kind;
    }

    private static double[] Angles(JobSettings settings, Scan scan)
    {
        var (views, _, bins) = scan.Data.Shape;
        double[] angles = settings.Get(Settings.Angles) ?? scan.Angles ?? throw new BadInputException(
            $"'{scan.Path}' has {views} views but no angles. Give them in degrees, as --angles 0:180:{views} or --angles FILE.");
        if (angles.Length != views)
        {
            string remedy = angles.Length == bins
                ? $"It has {bins} bins, so its axes may be swapped: save it as [view, bin]."
                : $"Give one for each view, as --angles 0:180:{views}, and use --every or --arc to leave views out.";
            throw new BadInputException($"There are {angles.Length} angles, and '{scan.Path}' has {views} views. {remedy}");
        }

        return Array.FindIndex(angles, angle => !double.IsFinite(angle)) is >= 0 and int view
            ? throw new BadInputException($"The angle of view {view} in '{scan.Path}' is {angles[view]}. Give the angles with --angles.")
            : angles;
    }

    private static int[] SelectViews(JobSettings settings, double[] angles)
    {
        // An angle that is meant to be at the arc's end may be stored a rounding error beyond it.
        const double Slack = 1e-4;
        int every = Check.Between(settings.Get(Settings.Every) ?? 1, 1, ScanGeometry.MostViews, "every");
        var (from, to) = settings.Get(Settings.Arc) ?? (0, 360);
        bool InArc(int view) => ((angles[view] - from + Slack) % 360 + 360) % 360 <= to - from + 2 * Slack;
        int[] views = [.. Enumerable.Range(0, angles.Length).Where(InArc).Where((_, index) => index % every == 0)];
        return views.Length > 0 ? views : throw new BadInputException(
            $"arc is {settings.Text(Settings.Arc)}, and the views run from {angles.Min():G6}° to {angles.Max():G6}°. Choose an " +
            "arc with views in it.");
    }
}
