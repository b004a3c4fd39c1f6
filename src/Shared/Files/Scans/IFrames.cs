using Psart.Tomography;

namespace Psart.Files;

/// <summary>Detector frames in a file, [frame, row, bin], read a few rows at a time.</summary>
internal interface IFrames
{
    FrameShape Shape { get; }

    /// <summary>These rows of every frame, as [frame, row, bin].</summary>
    float[] ReadRows(int first, int count);
}

internal readonly record struct FrameShape(int Frames, int Rows, int Bins)
{
    /// <summary>From an array's axes. Two axes are one row of each frame.</summary>
    public static FrameShape Of(IReadOnlyList<long> axes, string description)
    {
        string shape = $"{description} has shape ({string.Join(", ", axes)})";
        if (axes.Count is not (2 or 3) || axes.Any(length => length < 1))
            throw new BadInputException($"{shape}. Save it as [view, bin] or [view, detector row, bin], with no empty axis.");
        if (axes.Any(length => length > 1_000_000) || axes[0] * axes[^1] > ScanGeometry.MostRays)
        {
            throw new BadInputException(
                $"{shape}. A slice may have {ScanGeometry.MostRays} rays, and an axis a million entries. Bin or split it.");
        }

        return new FrameShape((int)axes[0], axes.Count == 3 ? (int)axes[1] : 1, (int)axes[^1]);
    }
}
