using Psart.Files.Vendors;
using Psart.Tomography;

namespace Psart.Files.Scans;

/// <summary>What a scan's files say about how it was taken. Whatever they leave out is null.</summary>
internal sealed record ScanFacts
{
    public InputKind? InputKind { get; init; }

    public GeometryKind? Geometry { get; init; }

    public Length? DetectorPitch { get; init; }

    public Length? SourceToCenter { get; init; }

    public Length? SourceToDetector { get; init; }

    /// <summary>The path of a table of angles that lies beside the views. It is read only if no others are given.</summary>
    public string? AnglesFile { get; init; }

    /// <summary>A laboratory scanner's own file, which says more.</summary>
    public ScannerFile? Scanner { get; init; }

    public TubeFacts? Tube { get; init; }

    public CarriedJob? Job { get; init; }
}

/// <summary>The job file inside a scan that psart simulated.</summary>
/// <param name="Text">As TOML.</param>
/// <param name="Source">Says where it is, for messages.</param>
/// <param name="HasSpectrum">Whether the scan carries a spectrum too.</param>
internal sealed record CarriedJob(string Text, string Source, bool HasSpectrum);
