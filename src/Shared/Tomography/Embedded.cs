using System.Reflection;

namespace Psart.Tomography;

/// <summary>The files that are built into psart's assemblies.</summary>
internal static class Embedded
{
    public static string Text(this Assembly assembly, string name)
    {
        using var reader = new StreamReader(assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
