using MathNet.Numerics;
using Psart.Files.Text;

namespace Psart.Files.Vendors;

/// <summary>RX Solutions' X-Act: unireconstruction.xml, and geom.csv with each view's source and detector. Their Y is the axis.</summary>
internal static class RxSolutions
{
    public static ScannerFile Read(string path)
    {
        var file = Entries.ReadXml(path);
        string Beside(string name) => Directory.EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!)
            .FirstOrDefault(other => Path.GetFileName(other).Equals(name, StringComparison.OrdinalIgnoreCase)) ?? "";

        var (source, detector) = (file.Positive("geometry", "sod"), file.Positive("geometry", "sdd"));
        int views = file.Count("profile", "images");
        if (file.Find("profile", "turns") is { Value: > 1 } turns)
            throw ScannerFile.Unsupported(path, "a helical or stitched scan", $"turns=\"{turns.Value}\"");

        // The first voxel size is the acquisition's. A later one is that of a reconstruction.
        double voxel = Number.TryParseLocal(file.Text("voxelSize", "X"), out double size) && size > 0
            ? size
            : throw file.Fault("has no X in voxelSize");
        var scan = new ScannerFile(
            "RX Solutions", path, new(voxel * detector.Value / source.Value, "voxelSize"), ScannerFile.Steps(0, 360.0 / views, views))
        {
            SourceToCenter = source,
            SourceToDetector = detector,
            AnglesSource = "images",
            Tube = TubeFacts.Of(file.Text("xray", "voltage"), Beside("restore.macro") is [_, ..] macro
                ? Entries.ReadXml(macro).Text("property:filter", "value")
                : null),
            Views = "*img_#.tif*",
        };
        return (Beside("geom.csv") is [_, ..] table ? WithVectors(scan, table) : scan).Checked();
    }

    private static ScannerFile WithVectors(ScannerFile scan, string path)
    {
        // After a name, each row has the source, the detector's middle, and the middles of its top and right edges.
        double[][] views = [.. TextFile.Read(path, "scanner's file").Split('\n')
            .Select(line =>
                line.Split(line.Contains(';') ? ';' : line.Contains('\t') ? '\t' : ',').Select(cell => cell.Trim(' ', '"')).ToArray())
            .Where(cells => cells[0].Contains(".tif", StringComparison.OrdinalIgnoreCase))
            .Select(cells => Enumerable.Range(1, 12).Select(i =>
                Number.TryParseLocal(cells.ElementAtOrDefault(i), out double value) && double.IsFinite(value)
                    ? value
                    : throw Entries.Fault(path, $"lacks one of the 12 numbers for '{cells[0]}'")).ToArray())];
        if (views.Length < scan.Angles.Length || views.Length > scan.Angles.Length + 1)
            throw Entries.Fault(path, $"has {views.Length} views, and '{Path.GetFileName(scan.Path)}' {scan.Angles.Length}");
        if (views.Max(view => view[1]) - views.Min(view => view[1]) is var rise && rise > 2 * scan.Voxel)
            throw ScannerFile.Unsupported(path, "a helical scan", $"its source rises by {rise:G3} mm");

        double[] first = views[0], angles = Array.ConvertAll(views, view => double.RadiansToDegrees(Math.Atan2(view[0], view[2])));
        for (int view = 1; view < angles.Length; view++)
            angles[view] -= 360 * Math.Round((angles[view] - angles[view - 1]) / 360);

        double[] Edge(int at) => [.. first[at..(at + 3)].Zip(first[3..6], (edge, middle) => edge - middle)];
        return new DetectorPose(path, [0, 1, 0], first[..3], first[3..6], Edge(9), Edge(6)).Into(scan, "geom.csv") with
        {
            Angles = angles,
            AnglesSource = "geom.csv",
            Extent = (2 * Distance.Euclidean(first[6..9], first[3..6]), 2 * Distance.Euclidean(first[9..], first[3..6])),
        };
    }
}
