using Fastenshtein;

namespace Psart.Tomography;

/// <summary>Checks on input, with messages that quote the value.</summary>
internal static class Check
{
    public static double Positive(double value, string name) =>
        value > 0 && double.IsFinite(value)
            ? value
            : throw new BadInputException($"{name} is {value}. Give a number above 0.");

    public static double Between(double value, double least, double most, string name, string unit = "") =>
        value >= least && value <= most
            ? value
            : throw new BadInputException($"{name} is {value}{unit}. Give a value from {least} to {most}{unit}.");

    public static int Between(int value, int least, int most, string name) => (int)Between((double)value, least, most, name);

    public static void Length(int length, string name, params (string Name, int Length)[] axes)
    {
        if (axes.Aggregate(1L, (product, axis) => product * axis.Length) is var wanted && length != wanted)
        {
            throw new BadInputException(
                $"The {name} has {length} values, and {string.Join(" × ", axes.Select(axis => axis.Length))} make {wanted}. " +
                $"Give it as [{string.Join(", ", axes.Select(axis => axis.Name))}].");
        }
    }

    public static T Defined<T>(T value, string name)
        where T : struct, Enum =>
        Enum.IsDefined(value)
            ? value
            : throw new BadInputException($"{name} is {value}. Use one of {string.Join(", ", Enum.GetNames<T>())}.");

    /// <summary>A question that offers the nearest of the known words, or nothing when none is near.</summary>
    public static string Suggestion(string word, IEnumerable<string> known)
    {
        string lower = word[..Math.Min(word.Length, 64)].ToLowerInvariant();
        int Distance(string other) => Levenshtein.Distance(lower, other.ToLowerInvariant());
        string? nearest = known.MinBy(Distance);
        return nearest is not null && Distance(nearest) <= Math.Max(2, lower.Length / 3) ? $" Did you mean '{nearest}'?" : "";
    }
}
