using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>What to do when the output folder already holds a run.</summary>
internal enum Existing
{
    Refuse,
    Resume,
    Replace,
}

/// <summary>
/// The output folder, which one process holds at a time. Work gathers in a checkpoint folder inside it, and results take their
/// names only when all are complete.
/// </summary>
internal sealed class RunFolder : IDisposable
{
    /// <summary>The images' names end as their format has it.</summary>
    public const string Image = "image", Baseline = "baseline";
    public const string Preview = "preview.png";
    public const string Report = "report.html";
    public const string Table = "sweep.csv";
    public const string Job = "job.toml";
    public const string Result = "result.json";
    public const string CheckpointName = ".psart-checkpoint";

    private const string LockName = ".psart-lock";
    private const string FinishedName = ".psart-manifest.json";

    /// <summary>The result comes last: where it exists, so does the rest.</summary>
    private static readonly string[] Outputs =
    [
        .. Enum.GetValues<VolumeFormat>()
        .SelectMany(format => (string[])[VolumeFile.Name(Image, format), VolumeFile.Name(Baseline, format)]),
        Preview, Report, Table, Job, Result,
    ];

    private readonly FileStream _lock;

    /// <summary>Takes the folder, making it if need be.</summary>
    public RunFolder(string path, string flag = "--out")
    {
        Folder = path;
        try
        {
            Directory.CreateDirectory(path);
            _lock = new FileStream(
                PathOf(LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 1, FileOptions.DeleteOnClose);
        }
        catch (IOException error) when (File.Exists(PathOf(LockName)))
        {
            throw new BadInputException($"Another psart is writing to '{path}'. Wait for it to end, or choose another {flag}.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"The folder '{path}' cannot be written: {error.Message} Choose another {flag}.", error);
        }
    }

    public string Folder { get; }

    /// <summary>Whether there is any checkpoint besides the manifest.</summary>
    public bool HoldsWork => Directory.Exists(Checkpoint) && Directory.EnumerateFiles(Checkpoint).Skip(1).Any();

    private string Checkpoint => PathOf(CheckpointName);

    private string ManifestPath => Staged("manifest.json");

    private string FinishedManifest => PathOf(FinishedName);

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>A file in the checkpoint folder.</summary>
    public string Staged(string name) => Path.Combine(Checkpoint, name);

    /// <summary>Readies the checkpoint folder. Returns false if the run to resume is already complete.</summary>
    public bool Begin(Manifest manifest, Existing existing)
    {
        bool unfinished = File.Exists(ManifestPath);
        bool finished = !unfinished && File.Exists(PathOf(Result)) && File.Exists(FinishedManifest);
        if (existing == Existing.Resume && (unfinished || finished))
        {
            return Manifest.Read(unfinished ? ManifestPath : FinishedManifest).Difference(manifest) is not { } difference
                ? unfinished
                : throw new BadInputException(
                    $"The run in '{Folder}' cannot be resumed: {difference}. Use the same scan and settings, or start again with --force.");
        }

        if (existing != Existing.Replace)
            CheckEmpty();

        // The old manifest goes first, so that no interruption leaves it in charge of half a folder.
        if (unfinished)
            File.Delete(ManifestPath);
        Delete(Checkpoint);
        Directory.CreateDirectory(Checkpoint);
        Json.Write(ManifestPath, manifest);
        return true;
    }

    /// <summary>Refuses a folder that holds a run. One that stopped before it had saved anything has nothing to lose.</summary>
    public void CheckEmpty()
    {
        if (File.Exists(ManifestPath) && HoldsWork)
            throw new BadInputException($"'{Folder}' holds an unfinished run. Continue it with --resume, or start again with --force.");
        if (Array.Find(Outputs, name => Path.Exists(PathOf(name))) is { } output)
            throw new BadInputException($"'{Folder}' already holds {output}. Choose another --out, or replace the run with --force.");
    }

    /// <summary>Removes its run, and nothing else.</summary>
    public void Clear()
    {
        foreach (string part in Outputs.Reverse().Select(PathOf).Append(FinishedManifest).Append(Checkpoint))
            Delete(part);
    }

    /// <summary>Gives the staged outputs their names, in place of any earlier run's.</summary>
    public void Publish()
    {
        File.Delete(PathOf(Result));
        foreach (string name in Outputs)
        {
            Delete(PathOf(name));
            if (Path.Exists(Staged(name)))
                Directory.Move(Staged(name), PathOf(name));
        }

        File.Move(ManifestPath, FinishedManifest, overwrite: true);
        Directory.Delete(Checkpoint, recursive: true);
    }

    /// <summary>Whether psart made a run there, finished or not.</summary>
    public static bool HoldsRun(string path) =>
        File.Exists(Path.Combine(path, FinishedName)) || Directory.Exists(Path.Combine(path, CheckpointName));

    /// <summary>Removes a run from a folder, and the folder too unless it holds something else.</summary>
    public static void Remove(string path)
    {
        using (var folder = new RunFolder(path))
            folder.Clear();

        if (!Directory.EnumerateFileSystemEntries(path).Any())
            Directory.Delete(path);
    }

    public void Dispose() => _lock.Dispose();

    private static void Delete(string path)
    {
        if (Directory.Exists(path))
            Directory.Delete(path, recursive: true);
        else
            File.Delete(path);
    }
}
