using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;

namespace Psart.Tomography.Preprocessing;

/// <summary>
/// Finds what a detector's software has marked with a constant, as between modules. It works on readings as they are stored.
/// </summary>
internal static class Gaps
{
    /// <summary>
    /// The bins in runs that read the same in every view, unlike their neighbours. Without noise, air is constant too, but it lies beside
    /// bins that seldom change, and is within the range of the rest.
    /// </summary>
    /// <param name="readings">[view, bin].</param>
    /// <param name="bins">In each view.</param>
    [MethodImpl(Lanes.Hot)]
    public static List<int> Find(float[] readings, int bins)
    {
        int views = readings.Length / bins;
        bool[] changes = new bool[bins];
        for (int bin = 0; bin < bins; bin++)
        {
            for (int ray = bin + bins; ray < readings.Length && !changes[bin]; ray += bins)
                changes[bin] = readings[ray] != readings[bin];
        }

        List<int> gaps = [];
        for (int first = 0, end = 1; first < bins && views >= 8; first = end++)
        {
            while (!changes[first] && end < bins && !changes[end] && readings[end] == readings[first])
                end++;
            if (end - first > 1 && end - first < bins && IsMarked(readings, bins, first, end))
                gaps.AddRange(Enumerable.Range(first, end - first));
        }

        return gaps;
    }

    /// <summary>Whether all are the same, as in a gap between rows of modules.</summary>
    public static bool IsConstant(float[] readings) => !readings.AsSpan().ContainsAnyExcept(readings[0]);

    private static bool IsMarked(float[] readings, int bins, int first, int end)
    {
        float mark = readings[first];
        float[][] sides = [.. ((int[])[first - 1, end]).Where(bin => bin >= 0 && bin < bins)
            .Select(bin => Enumerable.Range(0, readings.Length / bins).Select(view => readings[view * bins + bin]).ToArray())];
        float[] steps =
            Array.ConvertAll(sides, side => Floats.SortedSample([.. side.Zip(side[1..], (a, b) => Math.Abs(a - b))]) is [_, ..] sorted
            ? sorted[sorted.Length / 2]
            : 0);
        if (sides is [var left, var right])
        {
            return steps.Min() > 0 && 4 * left.Zip(right).Count(view =>
                Math.Min(Math.Abs(view.First - mark), Math.Abs(view.Second - mark)) > 3 * Math.Min(steps[0], steps[1])) >= left.Length;
        }

        // At the detector's end, it must be a value that no ray comes near, beside a bin that goes up and down as noise does.
        int turns = sides[0].Zip(sides[0][1..], sides[0][2..]).Count(view => (view.Second - view.First) * (view.Third - view.Second) < 0);
        float[] others = Floats.SortedSample([.. readings.Where(value => value != mark)]);
        return others is [var low, .., var high] && 4 * turns > sides[0].Length
            && (mark > high + 0.2f * (high - low) || mark < low - 0.2f * (high - low)) && mark != 0;
    }
}
