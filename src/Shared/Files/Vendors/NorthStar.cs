using Psart.Files.Arrays;
using Psart.Tomography.Geometry;

namespace Psart.Files.Vendors;

/// <summary>North Star Imaging's .nsipro. Its calibrated vectors count, and not the nominal distances of its set-up.</summary>
internal static class NorthStar
{
    private const string Views = "Object Radiograph", Result = "Geometry/Result", Project = "CT Project Configuration";
    private const string Technique = $"{Project}/Technique Configuration";

    public static ScannerFile Read(string path)
    {
        var file = Entries.ReadTagged(path);
        if (file.Text(Project, "Scan Type") is { } type
            && Array.Exists(["vort", "heli", "spiral", "mosai", "subpix"], word => type.Contains(word, StringComparison.OrdinalIgnoreCase)))
        {
            throw ScannerFile.Unsupported(path, "a helical or stitched scan", $"its Scan Type is {type}");
        }

        // The images are mirrored and then turned clockwise, and only then are they as the vectors say.
        int turns = file.Find("Correction", "rotate")?.Value is var degrees && degrees % 90 is 0 or null
            ? (int)ScanArc.Turn(degrees ?? 0) / 90
            : throw file.Fault($"has {degrees} for rotate, which must be a multiple of 90");
        var (down, across, transposed) = (file.IsOn("Correction", "flipV"), file.IsOn("Correction", "flipH"), turns % 2 == 1);
        var flips = new Flips(Rows: (transposed ? across : down) ^ (turns >= 2), Bins: (transposed ? down : across) ^ (turns is 1 or 2));
        var (width, height) = (file.Count($"{Technique}/Detector", "width pixels"), file.Count($"{Technique}/Detector", "height pixels"));
        var (rows, bins) = transposed ? (width, height) : (height, width);

        double[] Vector(string key) => file.Numbers(Result, key, 3);
        double[] pitch = file.Numbers(Views, "pitch", 2), right = Vector("horizontal"), origin = file.Text(Result, "center") is null
            ? new double[3]
            : Vector("center");
        double[] below = [.. DetectorPose.Cross(Vector("normal"), right)];
        double[] middle = [.. Vector("reference").Select((part, i) =>
            part - origin[i] + right[i] * pitch[0] * (bins - 1) / 2 + below[i] * pitch[1] * (rows - 1) / 2)];
        var pose = new DetectorPose(
            path, Vector("axis"), [.. Vector("source").Zip(origin, (a, b) => a - b)], middle, right, [.. below.Select(part => -part)]);
        double step = (file.Find(Views, "angleStep") ?? throw file.Fault("has no angleStep")).Value
            * (file.IsOn("Geometry/Processed", "clockwise") ? -1 : 1);
        var scan = new ScannerFile(
            "North Star", path, pitch.Min() > 0 ? new(pitch[0], "pitch") : throw file.Fault("has a pitch that is not above 0"),
            ScannerFile.Steps(0, step, file.Count(Views, "number")))
        {
            RowPitch = new(pitch[1], "pitch"),
            AnglesSource = "angleStep, number and clockwise",
            Shape = (rows, bins),
            Tube = TubeFacts.Of(file.Text($"{Technique}/Source", "kV"), file.Text($"{Technique}/Setup", "phys filter")),
            Views = "*" + (file.Text(Views, "file") ?? "radio*.tif").Split('\\', '/')[^1],
            References = ("*gain0.tif*", "*offset.tif*"),
            IsTransposed = transposed,
            Flips = flips,
        };
        return pose.Into(scan, "the vectors under Geometry/Result").Checked();
    }
}
