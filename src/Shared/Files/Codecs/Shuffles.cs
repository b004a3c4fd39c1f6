using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;

namespace Psart.Files.Codecs;

/// <summary>Undoes the regroupings that make samples compress well. Bytes that make no whole group were left as they were.</summary>
internal static class Shuffles
{
    /// <summary>From every sample's first byte, then every second one, and so on.</summary>
    [MethodImpl(Lanes.Hot)]
    public static int Bytes(ReadOnlySpan<byte> shuffled, Span<byte> room, int sampleBytes)
    {
        int samples = shuffled.Length / sampleBytes;
        for (int place = 0; place < sampleBytes && samples > 0; place++)
        {
            ReadOnlySpan<byte> plane = shuffled.Slice(place * samples, samples);
            for (int i = 0; i < plane.Length; i++)
                room[i * sampleBytes + place] = plane[i];
        }

        shuffled[(samples * sampleBytes)..].CopyTo(room[(samples * sampleBytes)..]);
        return shuffled.Length;
    }

    /// <summary>From every sample's lowest bit, then every next one, and so on, for groups of eight samples.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void Bits(ReadOnlySpan<byte> shuffled, Span<byte> room, int sampleBytes)
    {
        int groups = shuffled.Length / sampleBytes / 8;
        for (int place = 0; place < sampleBytes && groups > 0; place++)
        {
            for (int group = 0; group < groups; group++)
            {
                ulong square = 0;
                for (int bit = 0; bit < 8; bit++)
                    square |= (ulong)shuffled[(8 * place + bit) * groups + group] << 8 * bit;

                // Transposes 8 × 8 bits, by swapping corners of 1, 2 and 4.
                square = Swapped(Swapped(Swapped(square, 7, 0x00AA00AA00AA00AA), 14, 0x0000CCCC0000CCCC), 28, 0x00000000F0F0F0F0);
                for (int i = 0; i < 8; i++)
                    room[(8 * group + i) * sampleBytes + place] = (byte)(square >> 8 * i);
            }
        }

        shuffled[(8 * groups * sampleBytes)..].CopyTo(room[(8 * groups * sampleBytes)..]);
    }

    [MethodImpl(Lanes.Inline)]
    private static ulong Swapped(ulong bits, int distance, ulong mask) =>
        ((bits ^ (bits >> distance)) & mask) is var changed ? bits ^ changed ^ (changed << distance) : 0;
}
