using Psart.Files.Text;

namespace Psart.Files.Vendors;

/// <summary>The settings files of TESCAN's Acquila, which also runs FleX-ray: one INI in several copies, and a summary.</summary>
internal static class Tescan
{
    private const string Main = "CT-parameters IN", Camera = "Camera settings", Acquisition = "Acquisition settings";

    public static ScannerFile Read(string path)
    {
        var file = Entries.ReadIni(path);
        bool isSummary = !file.All(Main, "SOD").Any() && !file.All(Acquisition, "total projections").Any();
        string? main = isSummary ? null : Main;
        string mode = $"{file.Text(Acquisition, "Vertical mode")}{file.Text("Scantype", "name")}";
        if (mode.Contains("heli", StringComparison.OrdinalIgnoreCase) || file.Find(Acquisition, "vertical speed") is { Value: not 0 })
            throw ScannerFile.Unsupported(path, "a helical scan", "its Vertical mode or vertical speed");
        if (file.Find(Acquisition, "nr of sections") is { Value: > 1 } sections)
            throw ScannerFile.Unsupported(path, "a stitched scan", $"nr of sections = {sections.Value}");

        var (rows, bins) = isSummary ? Region(file) : (file.Count(Camera, "Rows"), file.Count(Camera, "Columns"));
        int views = isSummary ? file.Count(null, "# projections") : file.Count(Acquisition, "total projections");
        double Angle(string key) => (file.Find(main, key) ?? throw file.Fault($"has no {key}")).Value;

        // Its places count from the image's edge, and its last view is at the last angle.
        Stated? FromMiddle(string key, int length) =>
            file.Find(main, key) is { } place ? place with { Value = place.Value - length / 2.0 } : null;
        return new ScannerFile(
            "TESCAN", path, isSummary ? file.Positive(null, "Binned pixel size") : file.Positive(Main, "Pixel size"),
            ScannerFile.Steps(-Angle("Start angle"), (Angle("Start angle") - Angle("Last angle")) / Math.Max(1, views - 1), views))
        {
            SourceToCenter = file.Positive(main, "SOD"),
            SourceToDetector = file.Positive(main, "SDD"),
            AnglesSource = "Start angle, Last angle and the number of projections",
            Shape = (rows, bins),
            AxisOffset = FromMiddle("COR", bins),
            PlaneOffset = FromMiddle("VC", rows),
            Roll = file.Find(Main, "Tilt"),
            Tube = TubeFacts.Of(file.Text(null, "kV set value") ?? file.Text(null, "kV actual value")
                ?? file.Text(null, "Tube voltage"), file.Text(null, "Filter")),
            Views = $"{file.Text(Acquisition, "File base name") ?? "scan_"}#.tif*",
            References = ("io#.tif*", "di#.tif*"),
        }.Checked(file.Find(main, "Voxel size") is { } voxel ? voxel * (isSummary ? 1e-3 : 1) : null);
    }

    /// <summary>From the corners of the region that was read out, in unbinned pixels.</summary>
    private static (int Rows, int Bins) Region(Entries file)
    {
        int binning = file.Count(null, "Binning value");
        return file.Text(null, "ROI (LTRB)")?.Split([',', ';']).Select(text => Number.TryParse(text, out double place) ? place : double.NaN)
            .ToArray() is [var left, var top, var right, var bottom] && right > left && bottom > top
                ? ((int)(bottom - top + 1) / binning, (int)(right - left + 1) / binning)
                : throw file.Fault("has no four corners in ROI (LTRB)");
    }
}
