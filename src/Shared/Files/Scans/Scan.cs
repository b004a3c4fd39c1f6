using Psart.Tomography;

namespace Psart.Files;

/// <summary>An open scan file: its views, and whatever else it says about them.</summary>
internal sealed class Scan(string path, IFrames data, IDisposable file) : IDisposable
{
    public string Path => path;

    public IFrames Data => data;

    public IFrames? Flats { get; init; }

    public IFrames? Darks { get; init; }

    /// <summary>In degrees.</summary>
    public double[]? Angles { get; init; }

    /// <summary>What the file itself says of its geometry and beam.</summary>
    public JobSettings Settings { get; init; } = JobSettings.Empty;

    /// <summary>Tells the format by the file's first bytes, whatever its name.</summary>
    public static Scan Open(string path)
    {
        FileStream stream = InputFile.Open(path, "scan");
        try
        {
            Span<byte> start = stackalloc byte[8];
            start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
            if (start.StartsWith(NpyFile.Signature))
                return new Scan(path, new NpyFile(stream, path), stream);
            if (!start.StartsWith(DataExchange.Signature))
            {
                throw new BadInputException(
                    $"The scan '{path}' is neither HDF5 nor .npy. Save it as Data Exchange HDF5, or with numpy.save.");
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        stream.Dispose();
        return DataExchange.Open(path);
    }

    public void Dispose() => file.Dispose();
}
