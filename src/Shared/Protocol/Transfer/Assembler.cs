using System.Buffers;
using MemoryPack;

namespace Psart.Protocol;

/// <summary>Puts chunks together again. It takes memory only for bytes that have arrived, never on the word of a length.</summary>
internal sealed class Assembler
{
    /// <summary>A checkpoint of the largest image that a cluster takes, with room to spare.</summary>
    public const int MostMessageBytes = 3 << 29;

    private static readonly long Limit = Math.Min(MostMessageBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 3);

    private Piece? _first;
    private Piece? _last;

    /// <summary>The message, if this chunk completes it. Throws if the bytes are no message.</summary>
    public IMessage? Add(Chunk chunk)
    {
        _last = new Piece(chunk.Bytes, _last);
        _first ??= _last;
        long length = _last.RunningIndex + chunk.Bytes.Length;
        if (chunk.MessageLength > Limit || length > chunk.MessageLength)
            throw new InvalidDataException($"A message of {Math.Max(length, chunk.MessageLength)} bytes was sent, and at most {Limit} are taken.");
        if (length < chunk.MessageLength)
            return null;

        var bytes = new ReadOnlySequence<byte>(_first, 0, _last, chunk.Bytes.Length);
        (_first, _last) = (null, null);
        return MemoryPackSerializer.Deserialize<IMessage>(bytes) ?? throw new InvalidDataException("An empty message was sent.");
    }

    private sealed class Piece : ReadOnlySequenceSegment<byte>
    {
        public Piece(ReadOnlyMemory<byte> bytes, Piece? before)
        {
            Memory = bytes;
            if (before is not null)
                (RunningIndex, before.Next) = (before.RunningIndex + before.Memory.Length, this);
        }
    }
}
