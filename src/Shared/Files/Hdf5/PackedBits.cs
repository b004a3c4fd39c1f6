using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;

namespace Psart.Files.Hdf5;

/// <summary>HDF5's two filters that keep only the bits that a sample needs, the highest first, with no gap between samples.</summary>
internal static class PackedBits
{
    public static int NBit(ReadOnlySpan<byte> packed, Span<byte> room, long[] options)
    {
        if (options[1] != 0)
            return Copy(packed, room);

        var (count, bytes, bigEndian, bits, offset) = (options[2], (int)options[4], options[5] == 1, (int)options[6], (int)options[7]);
        room = room[..checked((int)(count * bytes))];
        for (int i = 0; i < count; i++)
            Store(Field(packed, i, bits) << offset, room.Slice(i * bytes, bytes), bigEndian);
        return room.Length;
    }

    /// <summary>Each sample is kept as its distance from the chunk's least. A float's is rounded to so many decimals.</summary>
    public static int ScaleOffset(ReadOnlySpan<byte> packed, Span<byte> room, long[] options)
    {
        const int HeadBytes = 21;
        var (decimals, count, isFloat, bytes) = ((int)options[1], options[2], options[3] == 1, (int)options[4]);
        if (!isFloat && decimals == 8 * bytes)
            return Copy(packed, room);

        int bits = BinaryPrimitives.ReadInt32LittleEndian(packed);
        ulong least = BinaryPrimitives.ReadUInt64LittleEndian(packed[5..]);
        ulong? fill = options[7] == 1 ? (ulong)options[8] | (ulong)options.ElementAtOrDefault(9) << 32 : null;
        packed = packed[HeadBytes..];
        room = room[..checked((int)(count * bytes))];
        for (int i = 0; i < count; i++)
        {
            ulong field = Field(packed, i, bits);
            ulong sample = (isFloat, bytes) switch
            {
                _ when bits == 8 * bytes => BinaryPrimitives.ReverseEndianness(field) >> (64 - bits),
                _ when fill is { } value && field == (1UL << bits) - 1 => value,
                (false, _) => field + least,
                (true, 4) =>
                    BitConverter.SingleToUInt32Bits(field / MathF.Pow(10, decimals) + BitConverter.UInt32BitsToSingle((uint)least)),
                _ => BitConverter.DoubleToUInt64Bits(field / Math.Pow(10, decimals) + BitConverter.UInt64BitsToDouble(least)),
            };
            Store(sample, room.Slice(i * bytes, bytes), bigEndian: options[6] == 1);
        }

        return room.Length;
    }

    private static int Copy(ReadOnlySpan<byte> packed, Span<byte> room)
    {
        packed.CopyTo(room);
        return packed.Length;
    }

    [MethodImpl(Lanes.Hot)]
    private static ulong Field(ReadOnlySpan<byte> packed, long number, int bits)
    {
        ulong value = 0;
        for (long at = number * bits, end = at + Math.Min(bits, 64), taken; at < end; at += taken)
        {
            taken = Math.Min(8 - at % 8, end - at);
            value = value << (int)taken | (uint)(packed[(int)(at / 8)] >> (int)(8 - at % 8 - taken) & ((1 << (int)taken) - 1));
        }

        return value;
    }

    private static void Store(ulong value, Span<byte> sample, bool bigEndian)
    {
        for (int i = 0; i < sample.Length; i++)
            sample[bigEndian ? sample.Length - 1 - i : i] = (byte)(value >> 8 * i);
    }
}
