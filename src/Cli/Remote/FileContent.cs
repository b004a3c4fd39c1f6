using System.Net;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Cli.Remote;

/// <summary>Some bytes of a file, which is open only while they are sent, as a scan may have thousands of files.</summary>
internal sealed class FileContent(string path, long offset, long count) : HttpContent
{
    protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
    {
        await using FileStream file = InputFile.Open(path, "file");
        file.Position = offset;
        byte[] buffer = new byte[1 << 16];
        for (long left = count, read; left > 0; left -= read)
        {
            read = await file.ReadAsync(buffer.AsMemory(0, (int)Math.Min(left, buffer.Length)));
            if (read == 0)
                throw new BadInputException($"'{path}' has become shorter while it was sent. Send it when nothing writes to it.");
            await stream.WriteAsync(buffer.AsMemory(0, (int)read));
        }
    }

    protected override bool TryComputeLength(out long length) => (length = count) >= 0;
}
