namespace Psart.Files.Disk;

/// <summary>
/// Renames and deletes. On Windows and its shares, a virus scanner or an indexer holds every new file for a moment, so they are tried
/// again.
/// </summary>
internal class FileSystem
{
    /// <summary>The pauses double, and come to 10 s.</summary>
    private const int MostTries = 11, FirstPauseMilliseconds = 10;

    /// <summary>Windows's codes, and Unix's EBUSY.</summary>
    private const uint Denied = 0x80070005, Shared = 0x80070020, Locked = 0x80070021, NotEmpty = 0x80070091, Busy = 16;

    private static readonly FileSystem Native = new();
    private static readonly AsyncLocal<FileSystem?> Swapped = new();

    /// <summary>Another may be swapped in, for the calling async method and all that it starts.</summary>
    public static FileSystem Current
    {
        get => Swapped.Value ?? Native;
        set => Swapped.Value = value;
    }

    public virtual PathRules Rules => PathRules.Native;

    /// <summary>Of a file, which replaces any of that name, or of a folder.</summary>
    public static void Move(string from, string to) => Current.Insist(from, () => Current.Rename(from, to));

    /// <summary>Of a file, or of a folder with all in it. Neither need exist.</summary>
    public static void Delete(string path) => Current.Insist(path, () => Current.Remove(path));

    /// <summary>Null where the system does not say, as Windows does not for a share without a drive letter.</summary>
    public virtual long? FreeBytes(string folder)
    {
        try
        {
            return new DriveInfo(Path.GetFullPath(folder)) is { TotalSize: > 0 } drive ? drive.AvailableFreeSpace : null;
        }
        catch (Exception error) when (error is ArgumentException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    protected virtual void Rename(string from, string to)
    {
        if (Directory.Exists(from))
            Directory.Move(from, to);
        else
            File.Move(from, to, overwrite: true);
    }

    protected virtual void Remove(string path)
    {
        if (Directory.Exists(path))
            Directory.Delete(path, recursive: true);
        else if (Path.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
            File.Delete(path);
    }

    protected virtual void Pause(int milliseconds) => Thread.Sleep(milliseconds);

    private void Insist(string path, Action change)
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                change();
                return;
            }
            catch (Exception error) when (MayPass(error))
            {
                if (tries == MostTries)
                {
                    throw new IOException(
                        $"'{path}' cannot be renamed or removed: {error.Message.TrimEnd('.')}. Close any program that shows it, and " +
                        "check its permissions.", error);
                }

                Pause(FirstPauseMilliseconds << (tries - 1));
            }
        }
    }

    /// <summary>Windows also denies access to a file that is merely open.</summary>
    private bool MayPass(Exception error) =>
        (uint)error.HResult is Shared or Locked or NotEmpty or Busy || ((uint)error.HResult == Denied && Rules == PathRules.Windows);
}
