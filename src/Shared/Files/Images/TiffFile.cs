using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;

namespace Psart.Files;

/// <summary>Writes square float32 images, a page for each slice, and opens the library on any TIFF.</summary>
internal static class TiffFile
{
    static TiffFile() => Tiff.SetErrorHandler(new Errors());

    /// <summary>Streams the pages out, as BigTIFF where 4 GB would not hold them.</summary>
    /// <param name="stream">Must also be readable: each page is linked from the one before.</param>
    /// <param name="pages">Read one at a time.</param>
    /// <param name="count">How many pages there are.</param>
    /// <param name="size">Pixels along each side.</param>
    /// <param name="pixel">In cm, if it is known.</param>
    public static void Write(Stream stream, IEnumerable<float[]> pages, int count, int size, double? pixel)
    {
        bool big = count * (4L * size * size + 1024) > uint.MaxValue - (1 << 20);
        using Tiff tiff = Open(stream, big ? "w8" : "w");
        byte[] row = new byte[size * sizeof(float)];
        foreach (float[] page in pages)
        {
            tiff.SetField(TiffTag.IMAGEWIDTH, size);
            tiff.SetField(TiffTag.IMAGELENGTH, size);
            tiff.SetField(TiffTag.ROWSPERSTRIP, Math.Min(size, Math.Max(1, (16 << 20) / row.Length)));
            tiff.SetField(TiffTag.SAMPLESPERPIXEL, 1);
            tiff.SetField(TiffTag.BITSPERSAMPLE, 32);
            tiff.SetField(TiffTag.SAMPLEFORMAT, SampleFormat.IEEEFP);
            tiff.SetField(TiffTag.PHOTOMETRIC, Photometric.MINISBLACK);
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            tiff.SetField(TiffTag.RESOLUTIONUNIT, pixel is null ? ResUnit.NONE : ResUnit.CENTIMETER);
            tiff.SetField(TiffTag.XRESOLUTION, 1 / (pixel ?? 1));
            tiff.SetField(TiffTag.YRESOLUTION, 1 / (pixel ?? 1));
            for (int y = 0; y < size; y++)
            {
                MemoryMarshal.AsBytes(page.AsSpan(y * size, size)).CopyTo(row);
                tiff.WriteScanline(row, y);
            }

            tiff.WriteDirectory();
        }
    }

    /// <summary>The stream stays the caller's.</summary>
    public static Tiff Open(Stream stream, string mode) =>
        Tiff.ClientOpen("image", mode, stream, new Borrowed()) ?? throw new IOException("it has no readable header");

    /// <summary>Leaves the stream open, and lets its errors through as they are.</summary>
    private sealed class Borrowed : TiffStream
    {
        public override void Close(object clientData)
        {
        }
    }

    /// <summary>Left alone, the library prints its errors and carries on.</summary>
    private sealed class Errors : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) =>
            throw new IOException(string.Format(System.Globalization.CultureInfo.InvariantCulture, format, args));

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args)
        {
        }
    }
}
