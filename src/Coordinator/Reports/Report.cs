using System.Text.Encodings.Web;
using System.Text.Json;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>An image or a volume that the viewer can show, with a page for each of the report's slices.</summary>
internal sealed record ReportVolume(string Name, List<ReportPage> Pages);

/// <summary>A line or a set of points. A point is [x, y].</summary>
internal sealed record Series(string Name, IEnumerable<double?[]> Points)
{
    /// <summary>Series of one colour belong together. By default each has its own.</summary>
    public int? Colour { get; init; }

    public bool Dashed { get; init; }

    public bool Markers { get; init; }

    public bool Line { get; init; } = true;
}

internal sealed record Chart(string Title, string X, string Y, Series[] Series)
{
    public bool LogY { get; init; }

    /// <summary>Whether to draw y = x.</summary>
    public bool Diagonal { get; init; }

    /// <summary>Names for x = 0, 1, 2...</summary>
    public string[]? Categories { get; init; }

    /// <summary>Each energy's share of the signal, shared between the two nearest whole keV. A coarse spectrum shows as spikes.</summary>
    public static Series Of(string name, Spectrum signal)
    {
        double Share(int kev) =>
            signal.Energies.Zip(signal.Photons, (energy, share) => share * Math.Max(0, 1 - Math.Abs(energy - kev))).Sum();
        return new Series(
            name, Enumerable.Range(0, (int)Math.Min(signal.Energies[^1] + 3, 1000)).Select(kev => (double?[])[kev, 100 * Share(kev)]));
    }

    public static Chart Spectra(params Series[] spectra) =>
        new("Detected spectrum", "Energy (keV)", "Share of signal (% per keV)", spectra);
}

/// <summary>A row of a sweep's table, and the volumes that go with it. Each is a place in the report's list.</summary>
internal sealed record ReportRun(
    string Title, string? Link, int? Image, int? Baseline, int? Truth, OrderedDictionary<string, object?> Cells);

/// <summary>A page that works offline. Its script gets this record as JSON, and puts users' text on the page only as text.</summary>
internal sealed record Report(string Title, string Subtitle, string Unit, IReadOnlyList<string> Notices, IReadOnlyList<string> Warnings)
{
    private static readonly JsonSerializerOptions Options = new(Json.Options)
    {
        Encoder = JavaScriptEncoder.Default,
        WriteIndented = false,
    };

    /// <summary>[label, value] of each headline figure.</summary>
    public IEnumerable<string[]> Figures { get; init; } = [];

    /// <summary>The detector rows that the volumes' pages show.</summary>
    public int[] Slices { get; init; } = [];

    public IReadOnlyList<ReportVolume> Volumes { get; init; } = [];

    public IEnumerable<Chart> Charts { get; init; } = [];

    public IEnumerable<ReportRun> Runs { get; init; } = [];

    /// <summary>[key, value] of each.</summary>
    public IEnumerable<string[]> Settings { get; init; } = [];

    public static IEnumerable<string[]> Listed(JobSettings settings) =>
        settings.Given.Select(entry => (string[])[entry.Setting.Key, SweepPlan.Brief(settings, entry.Setting)]);

    /// <summary>A page with the styles, the scripts that all pages share, and its own inside it.</summary>
    public static string Page(string page, string script) => Asset(page)
        .Replace("/*style*/", Asset("style.css"), StringComparison.Ordinal)
        .Replace(
        "/*script*/", string.Concat(((string[])["dom.js", "charts.js", "viewer.js", script]).Select(Asset)), StringComparison.Ordinal);

    /// <summary>The encoder escapes every angle bracket, so no text can end the script that holds it.</summary>
    public void Write(string path) => AtomicFile.WriteText(
        path, Page("report.html", "report.js").Replace("/*data*/", JsonSerializer.Serialize(this, Options), StringComparison.Ordinal));

    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
