using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Psart.Tomography;

namespace Psart.Files;

/// <summary>NumPy's array file, in either order and byte order and any real type.</summary>
internal sealed partial class NpyFile : IFrames
{
    private readonly FileStream _stream;
    private readonly SampleType _type;
    private readonly bool _fortranOrder;
    private readonly long _start;

    /// <summary>Reads the header. The stream stays the caller's.</summary>
    public NpyFile(FileStream stream, string path)
    {
        _stream = stream;
        string header = ReadHeader(stream);
        Match type = Descr().Match(header), shape = ShapeEntry().Match(header);
        if (!shape.Success)
            throw new BadInputException($"'{path}' has no readable .npy header. Save it again with numpy.save.");

        if (type.Success)
            _type = new SampleType(type.Groups[2].Value.Replace('b', 'u')[0], type.Groups[3].Value[0] - '0', type.Groups[1].Value == ">");
        if (!_type.IsSupported)
            throw new BadInputException($"'{path}' does not hold real numbers: its header is {header.Trim()}. Save it as float32.");

        long[] axes = [.. shape.Groups[1].Captures.Select(axis => long.Parse(axis.Value, CultureInfo.InvariantCulture))];
        Shape = FrameShape.Of(axes, $"'{path}'");
        (_fortranOrder, _start) = (FortranOrder().IsMatch(header), stream.Position);
        long length = _start + (long)Shape.Frames * Shape.Rows * Shape.Bins * _type.Bytes;
        if (stream.Length < length)
            throw new BadInputException($"'{path}' is cut short: it has {stream.Length} of its {length} bytes. Copy or save it again.");
    }

    public static ReadOnlySpan<byte> Signature => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public FrameShape Shape { get; }

    /// <summary>Writes float32 in C order.</summary>
    public static void Write(Stream stream, ReadOnlySpan<float> values, params int[] shape)
    {
        string header = $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}".PadRight(117) + "\n";
        stream.Write([.. Signature, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header)]);
        stream.Write(MemoryMarshal.AsBytes(values));
    }

    public float[] ReadRows(int first, int count)
    {
        // Fortran order is C order with the frames and bins swapped.
        var (outer, inner) = _fortranOrder ? (Shape.Bins, Shape.Frames) : (Shape.Frames, Shape.Bins);
        float[] rows = new float[outer * count * inner], run = new float[count * inner];
        byte[] stored = new byte[run.Length * _type.Bytes];
        for (int i = 0; i < outer; i++)
        {
            _stream.Position = _start + ((long)i * Shape.Rows + first) * inner * _type.Bytes;
            _stream.ReadExactly(stored);
            _type.Convert(stored, _fortranOrder ? run : rows.AsSpan(i * run.Length));
            for (int at = 0; _fortranOrder && at < run.Length; at++)
                rows[(at % inner * count + at / inner) * outer + i] = run[at];
        }

        return rows;
    }

    private static string ReadHeader(FileStream stream)
    {
        byte[] start = new byte[Math.Min(stream.Length, 1 << 16)];
        stream.Position = 0;
        stream.ReadExactly(start);
        if (start.Length < 12)
            return "";

        var (offset, length) = start[6] == 1
            ? (10, BinaryPrimitives.ReadUInt16LittleEndian(start.AsSpan(8)))
            : (12, BinaryPrimitives.ReadUInt32LittleEndian(start.AsSpan(8)));
        stream.Position = offset + (long)length;
        return stream.Position <= start.Length ? Encoding.Latin1.GetString(start, offset, (int)length) : "";
    }

    [GeneratedRegex("""['"]descr['"]: *['"]([<>|=]?)([fiub])([1248])['"]""")]
    private static partial Regex Descr();

    [GeneratedRegex("""['"]shape['"]: *\((?:([0-9]{1,18})L?(?:, *|(?=\))))*\)""")]
    private static partial Regex ShapeEntry();

    [GeneratedRegex("""['"]fortran_order['"]: *True""")]
    private static partial Regex FortranOrder();
}
