using System.Globalization;

namespace Psart.Tomography;

/// <summary>The CSV tables that are built into the library.</summary>
internal static class EmbeddedTable
{
    /// <summary>The fields of each row below the header. Lines that start with # are comments.</summary>
    public static IEnumerable<string[]> Rows(string name) => Lines(name).Skip(1);

    public static string[] Header(string name) => Lines(name).First();

    public static double Number(string field) => double.Parse(field, CultureInfo.InvariantCulture);

    private static IEnumerable<string[]> Lines(string name) => typeof(EmbeddedTable).Assembly.Text(name)
        .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
        .Where(line => line[0] != '#')
        .Select(line => line.Split(','));
}
