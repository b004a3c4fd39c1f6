using System.Globalization;

namespace Psart.Files;

/// <summary>Numbers in text, the same in every locale.</summary>
internal static class Number
{
    /// <summary>Also takes the typographic minus sign that documents and web pages have.</summary>
    public static bool TryParse(string text, out double value) =>
        double.TryParse(text.Replace('\u2212', '-').Trim(), NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    /// <summary>The shortest text that reads back as the same value.</summary>
    public static string Format(double value) => value.ToString("R", CultureInfo.InvariantCulture);
}
