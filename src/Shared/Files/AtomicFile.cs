using Psart.Files.Disk;

namespace Psart.Files;

/// <summary>Writes files that appear whole or not at all, whenever the process or the disk gives out.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<FileStream> write) => WriteAsync(path, stream =>
    {
        write(stream);
        return Task.CompletedTask;
    }).GetAwaiter().GetResult();

    public static async Task WriteAsync(string path, Func<FileStream, Task> write)
    {
        string draft = path + ".part";
        try
        {
            using (var stream = new FileStream(draft, FileMode.Create, FileAccess.ReadWrite))
            {
                await write(stream);
                stream.Flush(flushToDisk: true);
            }

            FileSystem.Move(draft, path);
        }
        catch
        {
            if (File.Exists(draft))
                FileSystem.Delete(draft);
            throw;
        }
    }

    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));
}
