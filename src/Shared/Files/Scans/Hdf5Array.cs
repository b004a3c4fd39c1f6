using System.Numerics;
using System.Runtime.InteropServices;
using Psart.Tomography;
using PureHDF;
using PureHDF.Selections;

namespace Psart.Files;

/// <summary>A numeric dataset of an HDF5 file.</summary>
internal sealed class Hdf5Array
{
    private readonly IH5Dataset _dataset;
    private readonly SampleType _type;

    public Hdf5Array(IH5Dataset dataset, string description)
    {
        (_dataset, Description) = (dataset, description);
        char kind = dataset.Type.Class switch
        {
            H5DataTypeClass.FloatingPoint => 'f',
            H5DataTypeClass.FixedPoint => dataset.Type.FixedPoint.IsSigned ? 'i' : 'u',
            _ => '?',
        };
        _type = new SampleType(kind, dataset.Type.Size);
        if (!_type.IsSupported)
            throw new BadInputException($"{description} is of type {dataset.Type.Class}. Save it as integers or floating-point numbers.");
        Axes = Array.ConvertAll(dataset.Space.Dimensions, long.CreateSaturating);
    }

    public string Description { get; }

    public long[] Axes { get; }

    /// <summary>A text attribute, or null.</summary>
    public string? Text(string name) =>
        _dataset.AttributeExists(name)
            && _dataset.Attribute(name) is { Type.Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength } text
            ? text.Read<string[]>().FirstOrDefault()?.Trim('\0', ' ')
            : null;

    /// <summary>A box of the array, in C order.</summary>
    public T[] Read<T>(long[] starts, long[] lengths)
        where T : INumberBase<T>
    {
        var box = new HyperslabSelection(
            Axes.Length, Array.ConvertAll(starts, ulong.CreateChecked), Array.ConvertAll(lengths, ulong.CreateChecked));
        var numbers = new T[box.TotalElementCount];
        try
        {
            _type.Convert<T>(Stored(box), numbers);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            string reason = error.GetBaseException().Message;
            throw new BadInputException(
                reason.Contains("Byte order", StringComparison.OrdinalIgnoreCase)
                    ? $"{Description} is big-endian, which psart cannot read from HDF5. Save it little-endian, as with " +
                        "astype('<f4') in h5py."
                    : $"{Description} cannot be read: {reason.TrimEnd('.')}. " +
                      "If it is compressed with a plug-in filter, convert it: h5repack -f GZIP=1 in.h5 out.h5",
                error);
        }

        return numbers;
    }

    /// <summary>The library converts no types, so it is asked for the stored bits.</summary>
    private Span<byte> Stored(Selection box) => _type.Bytes switch
    {
        1 => _dataset.Read<byte[]>(box),
        2 => MemoryMarshal.AsBytes(_dataset.Read<ushort[]>(box).AsSpan()),
        4 => MemoryMarshal.AsBytes(_dataset.Read<uint[]>(box).AsSpan()),
        _ => MemoryMarshal.AsBytes(_dataset.Read<ulong[]>(box).AsSpan()),
    };
}
