using System.Globalization;
using Psart.Tomography;
using Tomlyn;
using Tomlyn.Model;

namespace Psart.Files;

/// <summary>Settings in a TOML file. Its paths are relative to the file.</summary>
internal static class JobFile
{
    /// <summary>The version of the format. A file that names none is of version 1.</summary>
    public const int Format = 1;

    private const string FormatKey = "format";

    public static JobSettings Read(string path) =>
        Parse(TextFile.Read(path, "job file"), $"The job file '{path}'", Path.GetDirectoryName(Path.GetFullPath(path))!);

    public static JobSettings Parse(string text, string source, string folder)
    {
        TomlTable table = ParseToml(text, source);
        static bool IsFormat(KeyValuePair<string, object> entry) => entry.Key.Equals(FormatKey, StringComparison.OrdinalIgnoreCase);
        if (table.FirstOrDefault(IsFormat).Value is { } format && Scalar(format) != $"{Format}")
            throw new BadInputException($"{source} has format {Scalar(format)}, and this psart reads format {Format}. Use a newer psart.");

        JobSettings settings = JobSettings.Empty;
        foreach (var (key, value) in table.Where(entry => !IsFormat(entry)))
        {
            if (value is TomlTable or TomlTableArray)
                throw new BadInputException($"{source} has a section [{key}]. Remove that line: every setting goes at the top level.");

            Setting setting = Settings.Find(key, source);
            if (settings.Has(setting))
                throw new BadInputException($"{source} gives {setting.Key} twice. Keep one.");
            settings = value is TomlArray items
                ? settings.With(setting, [.. items.Select(Scalar)], folder)
                : settings.With(setting, Scalar(value), folder);
        }

        return settings;
    }

    public static string ToText(JobSettings settings)
    {
        var table = new TomlTable { [FormatKey] = Format };
        foreach (var (setting, text) in settings.Given)
        {
            if (setting.IsList)
            {
                TomlArray items = [.. text.Split(Setting.ItemSeparator)];
                table[setting.Key] = items;
            }
            else
            {
                table[setting.Key] = long.TryParse(text, CultureInfo.InvariantCulture, out long whole) ? whole
                    : Number.TryParse(text, out double real) ? real
                    : text;
            }
        }

        return TomlSerializer.Serialize(table);
    }

    private static TomlTable ParseToml(string text, string source)
    {
        try
        {
            // Text pasted from a document has curly quotes, and spaces that do not break.
            return TomlSerializer.TryDeserialize(text, out TomlTable? table)
                ? table
                : TomlSerializer.Deserialize<TomlTable>(text.Replace('“', '"').Replace('”', '"').Replace('\u00A0', ' ')) ?? [];
        }
        catch (TomlException error)
        {
            string line = text.Split('\n').ElementAtOrDefault((error.Line ?? 1) - 1)?.Trim() ?? "";
            throw new BadInputException(
                $"{source} is not valid TOML at line {error.Line}: '{line[..Math.Min(line.Length, 80)]}'. Write each key once, as " +
                "key = value. Text, lengths and ranges need quotes (pixel = \"0.2mm\"), and Windows paths single quotes.", error);
        }
    }

    private static string Scalar(object? value) => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";
}
