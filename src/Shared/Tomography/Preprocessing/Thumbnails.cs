using Psart.Tomography.Compute;

namespace Psart.Tomography.Preprocessing;

/// <summary>A few rows of every view, as line integrals in at most 256 wide bins: enough to judge the views as wholes.</summary>
/// <param name="Rows">[row][view][bin]. Rays that were left out are bridged.</param>
/// <param name="Blank">The share of each view's rays that were left out.</param>
internal sealed record Thumbnails(float[][][] Rows, float[] Blank)
{
    private const int MostBins = 256;

    public int Views => Blank.Length;

    public int Bins => Rows[0][0].Length;

    /// <summary>From one row's sinogram [view, bin].</summary>
    public static Thumbnails Of(float[] sinogram, int bins)
    {
        int views = sinogram.Length / bins, coarse = Math.Min(bins, MostBins);
        var (lines, blank) = (new float[views][], new float[views]);
        for (int view = 0; view < views; view++)
        {
            float[] line = sinogram[(view * bins)..((view + 1) * bins)];
            blank[view] = (float)line.AsSpan().Count(float.PositiveInfinity) / bins;
            Floats.Bridge(line);
            lines[view] = Floats.Coarsened(line, coarse);
        }

        return new([lines], blank);
    }

    public static Thumbnails Of(IReadOnlyList<Thumbnails> rows) => new(
        [.. rows.SelectMany(row => row.Rows)],
        [.. Enumerable.Range(0, rows[0].Views).Select(view => rows.Average(row => row.Blank[view]))]);

    /// <summary>Some of its views, in this order.</summary>
    public Thumbnails Only(int[] views) =>
        new(Array.ConvertAll(Rows, row => Array.ConvertAll(views, view => row[view])), Array.ConvertAll(views, view => Blank[view]));
}
