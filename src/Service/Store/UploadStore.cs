using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Psart.Files.Disk;
using Psart.Tomography;

namespace Psart.Service.Store;

/// <summary>How much of a file has arrived. It is whole once that has been checked against its hash.</summary>
internal sealed record UploadedFile(string Sha256, long Bytes, bool Whole);

/// <summary>Files that arrive in parts, ahead of their job. Each is named by its hash, in a folder named by the job's id.</summary>
internal sealed partial class UploadStore
{
    /// <summary>The ending of a file that is not whole.</summary>
    private const string Partial = ".part";

    private static readonly TimeSpan Kept = TimeSpan.FromDays(3);

    private readonly string _folder;
    private readonly ServiceLimits _limits;
    private readonly ConcurrentDictionary<string, Intake> _intakes = [];

    public UploadStore(string folder, ServiceLimits limits)
    {
        (_folder, _limits) = (folder, limits);
        Expire();
    }

    public UploadedFile[] List(string id) =>
        [.. Files(id)
            .Select(file => new UploadedFile(Path.GetFileNameWithoutExtension(file.Name), file.Length, file.Extension != Partial))];

    public string PathOf(string id, string sha256) => HashForm().IsMatch(sha256)
        ? Path.Combine(Folder(id), sha256)
        : throw new BadInputException($"A file's hash is '{sha256}'. Give its SHA-256, as 64 small hexadecimal digits.");

    /// <summary>A part at any other offset than the file's end is left unread. What arrives of a part that is cut short is kept.</summary>
    public async Task<UploadedFile> AppendAsync(string id, string sha256, long offset, long length, Stream body, CancellationToken aborted)
    {
        string path = PathOf(id, sha256);
        if (offset < 0 || offset > length)
        {
            throw new BadInputException(
                $"The offset is {offset}, and the length {length}. Give the whole file's length, and an offset within it.");
        }

        Intake intake = _intakes.GetValueOrDefault(id) ?? Open(id);
        if (Interlocked.Exchange(ref intake.IsBusy, true))
            throw new RefusalException(StatusCodes.Status423Locked, $"A part for '{id}' is still being received. Ask again shortly.");
        try
        {
            if (File.Exists(path))
                return new UploadedFile(sha256, new FileInfo(path).Length, Whole: true);
            long held = File.Exists(path + Partial) ? new FileInfo(path + Partial).Length : 0;
            if (length - held > _limits.UploadBytes - intake.Bytes)
                throw Submission.TooLarge(_limits);
            return offset == held
                ? await ReceiveAsync(intake, path, length, body, aborted)
                : new UploadedFile(sha256, held, Whole: false);
        }
        finally
        {
            intake.IsBusy = false;
        }
    }

    public void Discard(string id)
    {
        FileSystem.Delete(Folder(id));
        _intakes.TryRemove(id, out _);
    }

    [GeneratedRegex(@"^[0-9a-f]{64}\z")]
    private static partial Regex HashForm();

    private static async Task<UploadedFile> ReceiveAsync(Intake intake, string path, long length, Stream body, CancellationToken aborted)
    {
        string sha256 = Path.GetFileName(path);
        byte[] buffer = new byte[1 << 16];
        long held;
        await using (var file = new FileStream(path + Partial, FileMode.OpenOrCreate, FileAccess.ReadWrite))
        {
            // After a restart, or another file, what is there is hashed again.
            if (intake.Hashed != (path, file.Length))
            {
                intake.Hash.GetHashAndReset();
                for (int read; (read = await file.ReadAsync(buffer, CancellationToken.None)) > 0;)
                    intake.Hash.AppendData(buffer, 0, read);
                intake.Hashed = (path, file.Length);
            }

            file.Position = held = file.Length;
            for (int read; (read = await body.ReadAsync(buffer, aborted)) > 0; intake.Hashed = (path, held))
            {
                if (held + read > length)
                    throw new BadInputException($"The part goes past the file's length of {length} bytes. Give the whole file's length.");
                await file.WriteAsync(buffer.AsMemory(0, read), CancellationToken.None);
                intake.Hash.AppendData(buffer, 0, read);
                (held, intake.Bytes) = (held + read, intake.Bytes + read);
            }

            if (held < length)
                return new UploadedFile(sha256, held, Whole: false);
            file.Flush(flushToDisk: true);
        }

        intake.Hashed = default;
        if (Convert.ToHexStringLower(intake.Hash.GetHashAndReset()) != sha256)
        {
            FileSystem.Delete(path + Partial);
            intake.Bytes -= held;
            throw new BadInputException(
                $"The file that arrived does not have the hash {sha256}. It may have changed meanwhile. Send it again.");
        }

        FileSystem.Move(path + Partial, path);
        return new UploadedFile(sha256, held, Whole: true);
    }

    private string Folder(string id) => Path.Combine(_folder, JobStore.CheckedId(id));

    private FileInfo[] Files(string id) => new DirectoryInfo(Folder(id)) is { Exists: true } folder ? folder.GetFiles() : [];

    private string[] Ids() => Directory.Exists(_folder)
        ? [.. new DirectoryInfo(_folder).GetDirectories().Select(folder => folder.Name).Where(JobStore.IsId)]
        : [];

    private Intake Open(string id)
    {
        Expire();
        if (Ids().Count(other => other != id) >= _limits.Queue)
        {
            throw new RefusalException(
                StatusCodes.Status429TooManyRequests,
                $"The service holds unfinished uploads for {_limits.Queue} jobs. Submit it again later.");
        }

        Directory.CreateDirectory(Folder(id));
        return _intakes.GetOrAdd(id, new Intake { Bytes = Files(id).Sum(file => file.Length) });
    }

    private void Expire()
    {
        foreach (string id in Ids().Where(id =>
            Files(id).Select(file => file.LastWriteTimeUtc).Append(Directory.GetLastWriteTimeUtc(Folder(id)))
                .Max() < DateTime.UtcNow - Kept))
        {
            Discard(id);
        }
    }

    /// <summary>One job's upload, which takes one part at a time.</summary>
    private sealed class Intake
    {
        public bool IsBusy;

        public long Bytes { get; set; }

        /// <summary>Kept up as the parts come, so that the last does not take longer than a proxy waits.</summary>
        public IncrementalHash Hash { get; } = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

        public (string Path, long Bytes) Hashed { get; set; }
    }
}
