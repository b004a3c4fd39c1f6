using System.Globalization;

namespace Psart.Tomography;

/// <summary>The CSV tables that are built into the library.</summary>
internal static class EmbeddedTable
{
    /// <summary>The fields of each row below the header. Lines that start with # are comments.</summary>
    public static IEnumerable<string[]> Rows(string name)
    {
        using var reader = new StreamReader(typeof(EmbeddedTable).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line[0] != '#')
            .Skip(1)
            .Select(line => line.Split(','));
    }

    public static double Number(string field) => double.Parse(field, CultureInfo.InvariantCulture);
}
