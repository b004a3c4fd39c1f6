using System.IO.Compression;
using System.Runtime.CompilerServices;
using K4os.Compression.LZ4;
using Psart.Tomography.Compute;

namespace Psart.Files.Codecs;

/// <summary>Unpacks a block into room that the caller has made, and returns how much of that it filled.</summary>
internal delegate int Unpack(ReadOnlySpan<byte> packed, Span<byte> room);

/// <summary>Each is an <see cref="Unpack"/>, and throws if the block is damaged or does not fit.</summary>
internal static class Codec
{
    public static int Zlib(ReadOnlySpan<byte> packed, Span<byte> room)
    {
        // Only a read at the end makes the stream test its checksum.
        using var stream = new ZLibStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        int count = stream.ReadAtLeast(room, room.Length, throwOnEndOfStream: false);
        return stream.ReadByte() < 0 ? count : throw Damaged();
    }

    public static int Zstd(ReadOnlySpan<byte> packed, Span<byte> room)
    {
        using var decompressor = new ZstdSharp.Decompressor();
        return decompressor.Unwrap(packed, room);
    }

    public static int Lz4(ReadOnlySpan<byte> packed, Span<byte> room) =>
        LZ4Codec.Decode(packed, room) is >= 0 and int count ? count : throw Damaged();

    public static int Snappy(ReadOnlySpan<byte> packed, Span<byte> room) =>
        Snappier.Snappy.GetUncompressedLength(packed) <= room.Length ? Snappier.Snappy.Decompress(packed, room) : throw Damaged();

    public static int Lzf(ReadOnlySpan<byte> packed, Span<byte> room) => RunsAndMatches(packed, room, isBlosc: false);

    public static int BloscLz(ReadOnlySpan<byte> packed, Span<byte> room) => RunsAndMatches(packed, room, isBlosc: true);

    /// <summary>A block that must fill its room. One that is as long as that was stored as it is.</summary>
    public static void Fill(Unpack unpack, ReadOnlySpan<byte> packed, Span<byte> room, bool mayBeStored = true)
    {
        if (mayBeStored && packed.Length == room.Length)
            packed.CopyTo(room);
        else if (unpack(packed, room) != room.Length)
            throw Damaged();
    }

    public static InvalidDataException Damaged() => new("a compressed block is damaged");

    /// <summary>
    /// A byte under 32 starts a run of literals, and any other a match. BloscLZ adds longer and farther matches to LZF's.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private static int RunsAndMatches(ReadOnlySpan<byte> packed, Span<byte> room, bool isBlosc)
    {
        int at = 0, filled = 0;
        while (at < packed.Length)
        {
            int control = at++ == 0 ? packed[0] & 31 : packed[at - 1], length = control >> 5;
            if (length == 0)
            {
                packed.Slice(at, control + 1).CopyTo(room[filled..]);
                (at, filled) = (at + control + 1, filled + control + 1);
                continue;
            }

            for (bool goesOn = length == 7; goesOn; goesOn = packed[at++] == 255 && isBlosc)
                length += packed[at];
            int back = (control & 31) << 8 | packed[at++];
            if (isBlosc && back == 8191)
                back += packed[at++] << 8 | packed[at++];
            for (int end = filled + length + 2; filled < end; filled++)
                room[filled] = room[filled - back - 1];
        }

        return filled;
    }
}
