using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Psart.Protocol;

/// <summary>Frames as little-endian fields in their declared order, with a letter for the kind.</summary>
internal sealed class FrameSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private const int ChunkHeader = 20;

    public override int Identifier => 7401;

    public override string Manifest(object o) => o switch
    {
        Hello => "H",
        Welcome => "W",
        Chunk => "C",
        Ack => "A",
        _ => throw new SerializationException($"{o.GetType()} is not a frame."),
    };

    public override byte[] ToBinary(object obj)
    {
        if (obj is not Chunk chunk)
        {
            byte[] number = new byte[sizeof(long)];
            WriteInt64LittleEndian(number, obj switch { Hello hello => hello.Version, Welcome welcome => welcome.Version, _ => ((Ack)obj).Received });
            return number;
        }

        byte[] bytes = GC.AllocateUninitializedArray<byte>(ChunkHeader + chunk.Bytes.Length);
        WriteInt64LittleEndian(bytes, chunk.Number);
        WriteInt64LittleEndian(bytes.AsSpan(8), chunk.Received);
        WriteInt32LittleEndian(bytes.AsSpan(16), chunk.MessageLength);
        chunk.Bytes.CopyTo(bytes.AsMemory(ChunkHeader));
        return bytes;
    }

    public override object FromBinary(byte[] bytes, string manifest) => (manifest, bytes.Length) switch
    {
        ("H", sizeof(long)) => new Hello(ReadInt32LittleEndian(bytes)),
        ("W", sizeof(long)) => new Welcome(ReadInt32LittleEndian(bytes)),
        ("A", sizeof(long)) => new Ack(ReadInt64LittleEndian(bytes)),
        ("C", > ChunkHeader and <= ChunkHeader + Chunk.MostBytes) => new Chunk(
            ReadInt64LittleEndian(bytes), ReadInt64LittleEndian(bytes.AsSpan(8)), ReadInt32LittleEndian(bytes.AsSpan(16)), bytes.AsMemory(ChunkHeader)),
        _ => throw new SerializationException($"A frame of kind '{manifest}' and {bytes.Length} bytes is not part of the protocol."),
    };
}
