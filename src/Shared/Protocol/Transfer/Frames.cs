namespace Psart.Protocol;

/// <summary>What crosses the network. Every <see cref="IMessage"/> travels as chunks.</summary>
internal interface IFrame;

/// <summary>A worker's first frame. Its layout, and that of <see cref="Welcome"/>, is the same in every version.</summary>
internal sealed record Hello(int Version) : IFrame
{
    /// <summary>Raised whenever a message or a frame changes.</summary>
    public const int CurrentVersion = 1;
}

/// <summary>The coordinator's answer. Unless the versions are equal, it is also its last word.</summary>
internal sealed record Welcome(int Version) : IFrame;

/// <summary>A piece of a message.</summary>
/// <param name="Number">Counts the link's chunks from 0.</param>
/// <param name="Received">As in <see cref="Ack"/>, for the other direction.</param>
/// <param name="MessageLength">Bytes in the whole message.</param>
/// <param name="Bytes">At most <see cref="MostBytes"/> of them.</param>
internal sealed record Chunk(long Number, long Received, int MessageLength, ReadOnlyMemory<byte> Bytes) : IFrame
{
    /// <summary>Akka drops frames over 128,000 bytes without a word, and is much slower if that limit is raised.</summary>
    public const int MostBytes = 64 * 1024;
}

/// <summary>All chunks before this number have arrived.</summary>
internal sealed record Ack(long Received) : IFrame;
