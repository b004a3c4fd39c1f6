using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;
using Psart.Tomography.Compute;

namespace Psart.Tomography.Preprocessing;

/// <summary>Tells which way the rotation axis lies in a scan's images.</summary>
/// <remarks>
/// Nothing moves along the axis, so the sums across it stay the same from view to view, while those along it change. A stage that only
/// shakes changes them as much between neighbouring views as between distant ones.
/// </remarks>
internal static class AxisDirection
{
    private const int Pairs = 6, LeastSide = 24;

    /// <param name="views">How many there are.</param>
    /// <param name="rows">In each.</param>
    /// <param name="bins">In each row.</param>
    /// <param name="read">Gives a view's readings [row, bin], of any kind.</param>
    public static bool IsHorizontal(int views, int rows, int bins, Func<int, float[]> read)
    {
        if (views < 4 * Pairs || Math.Min(rows, bins) < LeastSide || Math.Max(rows, bins) > 4 * Math.Min(rows, bins))
            return false;

        // Steps of the golden ratio keep clear of any symmetry of the object's.
        (float[] Rows, float[] Columns) Profiles(int view) => ProfilesOf(read(view), rows, bins);
        int[] some = [.. Enumerable.Range(0, Pairs).Select(i => (int)((0.05 + 0.618 * i) % 1 * (views - 1)))];
        var distant = Array.ConvertAll(some, Profiles);
        double Spread(Func<(float[] Rows, float[] Columns), float[]> profile) =>
            (from a in distant from b in distant where a != b select Apart(profile(a), profile(b))).Median();

        double alongRows = Spread(view => view.Rows);
        return alongRows > 5 * Spread(view => view.Columns)
            && alongRows > 4 * some.Select((view, i) => Apart(distant[i].Rows, Profiles(view + 1).Rows)).Median();
    }

    /// <summary>The mean squared difference, without what a change of the beam adds to all alike.</summary>
    private static double Apart(float[] a, float[] b) => a.Zip(b, (x, y) => x - y).Variance();

    /// <summary>The mean of each band of rows and of columns. Counts are logged, so that they add up as line integrals do.</summary>
    [MethodImpl(Lanes.Hot)]
    private static (float[] Rows, float[] Columns) ProfilesOf(float[] image, int rows, int bins)
    {
        float[] sorted = Floats.SortedSample(image), down = new float[rows], across = new float[bins];
        float top = sorted is [] ? 0 : sorted[(int)(0.95 * sorted.Length)];
        bool logs = top > 50;
        for (int i = 0; i < image.Length; i++)
        {
            float value = !float.IsFinite(image[i]) ? 0 : logs ? MathF.Log(Math.Clamp(image[i] / top, 0.01f, 2)) : image[i];
            down[i / bins] += value / bins;
            across[i % bins] += value / rows;
        }

        return (Floats.Coarsened(down, LeastSide), Floats.Coarsened(across, LeastSide));
    }
}
