namespace Psart.Tomography;

/// <summary>
/// A square grid of pixels centred on the rotation axis. Images on it are stored [row, column], with row 0 on top,
/// x to the right and y up.
/// </summary>
public sealed record ImageGrid
{
    internal const int LargestSize = 32_768;

    /// <summary>Creates a grid of <paramref name="size"/> × <paramref name="size"/> pixels.</summary>
    /// <param name="size">Pixels along each side.</param>
    /// <param name="pixel">The width of a pixel, in cm.</param>
    public ImageGrid(int size, double pixel)
    {
        Size = Check.Between(size, 1, LargestSize, "size");
        Pixel = Check.Between(pixel, 1e-9, 1e6, "pixel", " cm");
    }

    /// <summary>Pixels along each side.</summary>
    public int Size { get; }

    /// <summary>The width of a pixel, in cm.</summary>
    public double Pixel { get; }

    internal int Pixels => Size * Size;

    /// <summary>The row and column, possibly fractional, at which the rotation axis lies.</summary>
    internal double Middle => (Size - 1) / 2.0;

    /// <summary>From the axis to the centres of the corner pixels, in cm.</summary>
    internal double Radius => Middle * Pixel * Math.Sqrt(2);

    internal double X(int column) => (column - Middle) * Pixel;

    internal double Y(int row) => (Middle - row) * Pixel;

    /// <summary>A pixel for each bin, as wide as a bin is at the rotation axis.</summary>
    internal static ImageGrid For(ScanGeometry geometry) => new(geometry.Bins, geometry.PitchAtCenter);
}
