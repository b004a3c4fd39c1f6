using Psart.Tomography;
using PureHDF;
using PureHDF.VOL.Native;

namespace Psart.Files;

/// <summary>Scientific Data Exchange: /exchange/data, data_white, data_dark and theta in an HDF5 file.</summary>
internal static class DataExchange
{
    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    public static Scan Open(string path)
    {
        NativeFile? owner = null;
        try
        {
            var file = H5File.OpenRead(path);
            owner = file;
            Hdf5Array? Find(string name) => file.LinkExists("exchange") && file.Group("exchange").LinkExists(name)
                ? new Hdf5Array(file.Dataset($"exchange/{name}"), $"/exchange/{name} in '{path}'")
                : null;

            Hdf5Array array = Find("data") ?? throw new BadInputException(
                $"'{path}' has no /exchange/data; its top level holds " +
                $"{string.Join(", ", file.Children().Take(8).Select(child => $"'{child.Name}'"))}. " +
                "Save the scan in the Data Exchange layout, or as .npy.");
            var data = new Frames(array, FrameShape.Of(array.Axes, array.Description), array.Text("axes") == "y:theta:x");
            return new Scan(path, data, file)
            {
                Flats = Reference(Find("data_white"), data.Shape),
                Darks = Reference(Find("data_dark"), data.Shape),
                Angles = Find("theta") is { } theta ? Angles(theta) : null,
                Settings = SimulatedScan.ReadSettings(file, path),
            };
        }
        catch (Exception error)
        {
            owner?.Dispose();
            if (error is BadInputException)
                throw;
            throw new BadInputException($"'{path}' cannot be read as HDF5: {error.Message.TrimEnd('.')}. Copy or save it again.", error);
        }
    }

    /// <summary>Flats or darks: a stack of frames, or just one without its axis.</summary>
    private static Frames? Reference(Hdf5Array? array, FrameShape data)
    {
        if (array is null || array.Axes.Contains(0))
            return null;

        long[] axes = array.Axes.Length == 1 || (array.Axes.Length == 2 && data.Rows > 1) ? [1, .. array.Axes] : array.Axes;
        bool rowsFirst = array.Text("axes")?.StartsWith("y:theta", StringComparison.Ordinal) ?? false;
        var frames = new Frames(array, FrameShape.Of(axes, array.Description), rowsFirst);
        return (frames.Shape.Rows, frames.Shape.Bins) == (data.Rows, data.Bins)
            ? frames
            : throw new BadInputException(
                $"{array.Description} has shape ({string.Join(", ", array.Axes)}), and the views have {data.Rows} rows of " +
                $"{data.Bins} bins. " +
                "Crop and bin them alike.");
    }

    private static double[] Angles(Hdf5Array theta)
    {
        if (theta.Axes.Length == 0 || theta.Axes.Count(length => length > 1) > 1 || theta.Axes.Max() > ScanGeometry.MostViews)
            throw new BadInputException($"{theta.Description} has shape ({string.Join(", ", theta.Axes)}). Save one angle for each view.");

        double[] angles = theta.Read<double>(new long[theta.Axes.Length], theta.Axes);
        bool radians = theta.Text("units")?.StartsWith("rad", StringComparison.OrdinalIgnoreCase) ?? false;
        return radians ? Array.ConvertAll(angles, double.RadiansToDegrees) : angles;
    }

    /// <summary>With rows first, the file is a stack of sinograms: [row, frame, bin].</summary>
    private sealed class Frames(Hdf5Array array, FrameShape stored, bool rowsFirst) : IFrames
    {
        private readonly bool _swapped = rowsFirst && array.Axes.Length == 3;

        public FrameShape Shape => _swapped ? new(stored.Rows, stored.Frames, stored.Bins) : stored;

        public float[] ReadRows(int first, int count)
        {
            var (frames, rows, bins) = Shape;
            if (!_swapped)
            {
                return array.Axes.Length == 3 ? array.Read<float>([0, first, 0], [frames, count, bins])
                    : rows > 1 ? array.Read<float>([first, 0], [count, bins])
                    : array.Read<float>(new long[array.Axes.Length], array.Axes);
            }

            float[] sinograms = array.Read<float>([first, 0, 0], [count, frames, bins]), views = new float[sinograms.Length];
            for (int line = 0; line < count * frames; line++)
                sinograms.AsSpan(line * bins, bins).CopyTo(views.AsSpan((line % frames * count + line / frames) * bins));
            return views;
        }
    }
}
