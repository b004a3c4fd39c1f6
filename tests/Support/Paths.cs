namespace Psart.Tests;

internal static class Paths
{
    public static string Root { get; } = FindRoot();

    /// <summary>In its own folder, where it is precompiled.</summary>
    public static string Tool { get; } =
        Path.Combine(Root, "artifacts", "bin", "Psart.Cli", new DirectoryInfo(AppContext.BaseDirectory).Name, "psart.dll");

    public static string Data(string name) => Path.Combine(Root, "tests", "Data", name);

    /// <summary>Other people's data, which may lie beside the checkout but never in it.</summary>
    public static string Shared(string name) => Path.GetFullPath(Path.Combine(Root, "..", "shared", name));

    /// <summary>The programs of these names on the PATH.</summary>
    public static IEnumerable<string> Programs(params string[] names) =>
        from name in names
        from folder in Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
        let path = Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name)
        where File.Exists(path)
        select path;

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
