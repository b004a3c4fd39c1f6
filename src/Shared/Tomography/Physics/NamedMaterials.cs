using System.Globalization;
using System.Text.RegularExpressions;

namespace Psart.Tomography.Physics;

/// <summary>The built-in materials. Tissues have the mass fractions of ICRU Report 44. Plastics have typical densities.</summary>
internal static partial class NamedMaterials
{
    private static readonly Dictionary<string, Func<string, Material>> Recipes = new(StringComparer.OrdinalIgnoreCase)
    {
        ["air"] = ByMass(0.001205, "C .000124, N .755268, O .231781, Ar .012827"),
        ["water"] = Compound(1, "H2O"),
        ["adipose"] = ByMass(0.95, "H .114, C .598, N .007, O .278, Na .001, S .001, Cl .001"),
        ["soft"] = ByMass(1.06, "H .102, C .143, N .034, O .708, Na .002, P .003, S .003, Cl .002, K .003"),
        ["blood"] = ByMass(1.06, "H .102, C .110, N .033, O .745, Na .001, P .001, S .002, Cl .003, K .002, Fe .001"),
        // Inflated, as it is in a scan.
        ["lung"] = ByMass(0.26, "H .103, C .105, N .031, O .749, Na .002, P .002, S .003, Cl .003, K .002"),
        ["bone"] = ByMass(1.92, "H .034, C .155, N .042, O .435, Na .001, Mg .002, P .103, S .003, Ca .225"),
        ["pmma"] = Compound(1.19, "C5H8O2"),
        ["acrylic"] = Compound(1.19, "C5H8O2"),
        ["polyethylene"] = Compound(0.94, "C2H4"),
        ["polypropylene"] = Compound(0.90, "C3H6"),
        ["polystyrene"] = Compound(1.06, "C8H8"),
        ["polycarbonate"] = Compound(1.20, "C16H14O3"),
        ["nylon"] = Compound(1.14, "C6H11NO"),
        ["pet"] = Compound(1.38, "C10H8O4"),
        ["pla"] = Compound(1.24, "C3H4O2"),
        ["pom"] = Compound(1.42, "CH2O"),
        ["peek"] = Compound(1.30, "C19H12O3"),
        ["pvc"] = Compound(1.40, "C2H3Cl"),
        ["ptfe"] = Compound(2.20, "C2F4"),
        ["quartz"] = Compound(2.65, "SiO2"),
        ["calcite"] = Compound(2.71, "CaCO3"),
        ["aluminium"] = Pure("Al"),
        ["aluminum"] = Pure("Al"),
        ["titanium"] = Pure("Ti"),
        ["iron"] = Pure("Fe"),
        ["steel"] = Compound(7.85, "Fe"),
        ["copper"] = Pure("Cu"),
    };

    /// <summary>Whether this is a material's name, and so not a formula. With these capitals, two are alloys.</summary>
    public static bool IsName(string name) =>
        (Recipes.ContainsKey(name) && name is not ("PtFe" or "PLa")) || IodineSolution().IsMatch(name);

    public static Material Find(string name)
    {
        if (Recipes.TryGetValue(name, out var recipe))
            return recipe(name);
        if (Element.All.FirstOrDefault(element => element.Symbol.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } pure)
            return Pure(pure.Symbol)(name);
        if (IodineSolution().Match(name) is { Success: true } match)
        {
            // The iodine is taken to add mass but no volume.
            Material solvent = Find(match.Groups["blood"].Success ? "blood" : "water");
            double iodine = double.Parse(match.Groups["mg"].Value, CultureInfo.InvariantCulture) / 1000;
            return Material.Mixture(name, solvent.Density + iodine, (solvent, solvent.Density), (Find("I"), iodine));
        }

        throw new BadInputException(
            $"There is no built-in material '{name}'.{Check.Suggestion(name, Recipes.Keys)} Use {string.Join(", ", Recipes.Keys)}, " +
            "an element's symbol, iodine-10 (mg/mL), or a formula with its density in g/cm³, as CaCO3@2.71.");
    }

    private static Func<string, Material> Compound(double density, string formula) =>
        name => Material.Mixture(name, density, (Material.FromFormula(formula, density), 1));

    private static Func<string, Material> Pure(string symbol) => name => Compound(Element.Find(symbol)!.Density, symbol)(name);

    private static Func<string, Material> ByMass(double density, string fractions) =>
        name => Material.Mixture(name, density,
            from part in fractions.Split(", ")
            let words = part.Split(' ')
            select (Material.FromFormula(words[0], density), EmbeddedTable.Number(words[1])));

    [GeneratedRegex(@"^(?<blood>blood-)?iodine-(?<mg>[0-9]{1,3}(\.[0-9]+)?)$", RegexOptions.IgnoreCase)]
    private static partial Regex IodineSolution();
}
