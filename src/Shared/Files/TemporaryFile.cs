namespace Psart.Files;

/// <summary>Room on the disk that is given back however the process ends.</summary>
internal static class TemporaryFile
{
    /// <summary>The system's own, unless a service has a better one.</summary>
    public static string Folder { get; set; } = Path.GetTempPath();

    public static FileStream Create()
    {
        string path = Path.Combine(Folder, $"psart-{Guid.NewGuid():N}.tmp");
        if (OperatingSystem.IsWindows())
            return new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, 4096, FileOptions.DeleteOnClose);

        var stream = new FileStream(path, new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
        });
        File.Delete(path);
        return stream;
    }
}
