using System.Globalization;

namespace Psart.Files.Text;

/// <summary>Numbers in text, the same in every locale.</summary>
internal static class Number
{
    /// <summary>Also takes the typographic minus sign that documents and web pages have.</summary>
    public static bool TryParse(string text, out double value) =>
        double.TryParse(text.Replace('\u2212', '-').Trim(), NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    /// <summary>For text that a machine wrote in its own locale, where a comma can only be the decimal mark.</summary>
    public static bool TryParseLocal(string? text, out double value) => TryParse(text?.Replace(',', '.') ?? "", out value);

    /// <summary>To 15 digits, so that a change of unit leaves 0.22 and not 0.22000000000000003.</summary>
    public static double Tidy(double value) =>
        double.Parse(value.ToString("G15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>The shortest text that reads back as the same value.</summary>
    public static string Format(double value) => value.ToString("R", CultureInfo.InvariantCulture);
}
