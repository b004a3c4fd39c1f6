namespace Psart.Files;

/// <summary>Room on the disk, in the system's temporary folder, that is given back however the process ends.</summary>
internal static class TemporaryFile
{
    public static FileStream Create()
    {
        string path = Path.GetTempFileName();
        var stream = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return stream;
    }
}
