namespace Psart.Files;

/// <summary>Some frames of an array. Where the order of its axes is null, the file does not say.</summary>
internal sealed record FrameSource(IArray Array, Axis[]? Order = null, int[]? Picked = null);

/// <summary>Where a file keeps the parts of a scan, and what it says about them.</summary>
/// <param name="Format">For people.</param>
/// <param name="Data">The views.</param>
internal sealed record ScanLayout(string Format, FrameSource Data)
{
    public FrameSource? Flats { get; init; }

    public FrameSource? Darks { get; init; }

    public AngleList? Angles { get; init; }

    /// <summary>What the file says of its geometry and beam, which holds unless the user says otherwise.</summary>
    public JobSettings Settings { get; init; } = JobSettings.Empty;

    /// <summary>What it says of its tube, which is no use until the user says what the object is made of.</summary>
    public JobSettings Tube { get; init; } = JobSettings.Empty;

    /// <summary>Each view's place in a numbered series that has gaps.</summary>
    public int[]? Places { get; init; }

    /// <summary>A length that is stored with its unit, as a setting's text. Null without both.</summary>
    public static string? Length(IArray? array, string? unit = null)
    {
        if (array is null || ArrayFile.IsImage(array) || array.Axes.Contains(0) || (unit ?? array.Text("units")) is not { } name)
            return null;

        double value = Math.Abs(array.Read<double>(new long[array.Axes.Length], [.. array.Axes.Select(_ => 1L)])[0]);
        string? symbol = name.ToLowerInvariant().TrimEnd('s').Replace("metre", "meter", StringComparison.Ordinal) switch
        {
            "m" or "meter" => "m",
            "cm" or "centimeter" => "cm",
            "mm" or "millimeter" => "mm",
            "um" or "µm" or "μm" or "micron" or "micrometer" => "um",
            "nm" or "nanometer" => "nm",
            _ => null,
        };
        return symbol is not null && value > 0 && double.IsFinite(value) ? Number.Format(value) + symbol : null;
    }
}
