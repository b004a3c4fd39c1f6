namespace Psart.Tomography;

/// <summary>Pieces of messages.</summary>
internal static class Words
{
    /// <summary>"1 worker", "2 workers".</summary>
    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Duration(double seconds) => seconds switch
    {
        < 100 => $"{Math.Ceiling(seconds)} s",
        < 6000 => $"{seconds / 60:F0} min",
        _ => $"{seconds / 3600:F1} h",
    };

    /// <summary>Such as "3, 60 to 74 and 120". A long list is cut short.</summary>
    public static string Runs(IEnumerable<int> numbers)
    {
        const int MostRuns = 12;
        string[] runs = [.. numbers.Order().Index().GroupBy(number => number.Item - number.Index, number => number.Item)
            .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()} to {run.Last()}")];
        runs = runs.Length > MostRuns ? [.. runs[..(MostRuns - 1)], "more"] : runs;
        return runs is [.. var most, var last] && most is [_, ..] ? $"{string.Join(", ", most)} and {last}" : runs[0];
    }
}
