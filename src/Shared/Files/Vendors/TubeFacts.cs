using System.Text.RegularExpressions;
using Psart.Files.Text;

namespace Psart.Files.Vendors;

/// <summary>A tube in a file's own words, which may make no sense.</summary>
/// <param name="Kilovolts">Its voltage.</param>
/// <param name="Anode">An element.</param>
/// <param name="Filters">Such as Al:0.5mm,Cu:0.1mm. Null if it names none.</param>
internal sealed partial record TubeFacts(string? Kilovolts, string? Anode, string? Filters)
{
    private static readonly Dictionary<string, string> Metals = new(StringComparer.OrdinalIgnoreCase)
    {
        ["al"] = "Al",
        ["alu"] = "Al",
        ["aluminium"] = "Al",
        ["aluminum"] = "Al",
        ["cu"] = "Cu",
        ["copper"] = "Cu",
        ["brass"] = "Cu",
        ["sn"] = "Sn",
        ["tin"] = "Sn",
        ["ag"] = "Ag",
        ["silver"] = "Ag",
        ["fe"] = "Fe",
        ["steel"] = "Fe",
        ["iron"] = "Fe",
        ["ti"] = "Ti",
        ["titanium"] = "Ti",
        ["mo"] = "Mo",
        ["pb"] = "Pb",
        ["lead"] = "Pb",
        ["w"] = "W",
        ["tungsten"] = "W",
    };

    /// <summary>From a voltage and free text, such as Al 0.25mm, 0.2Cu, or 0.040" Cu + 1 mm Al.</summary>
    public static TubeFacts? Of(string? kilovolts, string? filter)
    {
        string[] filters = [..
            from part in filter?.Split(['+', ';', '&']) ?? []
            let metal = Word().Matches(part).Select(word => Metals.GetValueOrDefault(word.Value.Replace("mm", "")))
                .FirstOrDefault(known => known is not null)
            let thickness = Thickness().Match(part)
            let mm = Number.TryParseLocal(thickness.Groups[1].Value, out double value) ? value : 0
            where metal is not null && mm > 0
            let unit = thickness.Groups[2].Value switch { "" => 1, "\"" or "in" => 25.4, _ => 1e-3 }
            select $"{metal}:{Number.Format(Number.Tidy(mm * unit))}mm"];
        return kilovolts is null ? null : new(Number.TryParseLocal(kilovolts, out double kv)
            ? Number.Format(kv)
            : kilovolts, null, filters is [] ? null : string.Join(',', filters));
    }

    [GeneratedRegex("[A-Za-z]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"([0-9]*[.,]?[0-9]+)\s*(""|in|[uµμ]m)?")]
    private static partial Regex Thickness();
}
