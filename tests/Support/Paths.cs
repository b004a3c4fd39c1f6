namespace Psart.Tests;

internal static class Paths
{
    public static string Root { get; } = FindRoot();

    public static string Data(string name) => Path.Combine(Root, "tests", "Data", name);

    /// <summary>Other people's data, which may lie beside the checkout but never in it.</summary>
    public static string Shared(string name) => Path.GetFullPath(Path.Combine(Root, "..", "shared", name));

    public static string SkipWithoutShared => Directory.Exists(Shared("reference")) ? null : "Needs the reference data in ../shared.";

    public static float[] ReadNpy(string path)
    {
        using Scan scan = Scan.Open(path);
        return scan.Data.Frames.ReadRows(0, scan.Data.Shape.Rows);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Cluster.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}

public sealed class SharedFactAttribute : FactAttribute
{
    public SharedFactAttribute() => Skip = Paths.SkipWithoutShared;
}

public sealed class SharedTheoryAttribute : TheoryAttribute
{
    public SharedTheoryAttribute() => Skip = Paths.SkipWithoutShared;
}

public sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Needs POSIX signals." : null;
}

public sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Needs /dev/full.";
}
