using System.Runtime.CompilerServices;
using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Geometry;

namespace Psart.Tomography.Solvers;

/// <summary>Filtered backprojection of a cone beam (Feldkamp, Davis and Kress), over any arc and with any offset of the detector.</summary>
/// <remarks>It holds only a few views at a time. Its own kernel filters their rows.</remarks>
internal sealed unsafe class Fdk : IKernel
{
    public const int ViewsAtOnce = 16;

    private const int RowsPerItem = 2 * Lanes.Widest;

    private readonly Problem _problem;
    private readonly AxialGeometry _axial;
    private readonly ThreadTeam _team;
    private readonly Redundancy _redundancy;
    private readonly RayLengths _lengths;
    private readonly RampFilter _filter;

    /// <summary>Filtered views reach this many bins past each end of the detector.</summary>
    private readonly int _margin;
    private readonly (float[] Before, float[] After) _tails;
    private readonly DetectorColumns[] _filtered;

    /// <summary>Of the views at hand: their rays [bin, row], and each bin's weight.</summary>
    private readonly (float[] Rays, float[] Weights)[] _views = new (float[], float[])[ViewsAtOnce];

    public Fdk(Problem problem, ThreadTeam team)
    {
        ScanGeometry fan = problem.Geometry;
        _problem = problem;
        _axial = problem.Axial!.Value.Checked(fan, problem.Grid);
        _team = team;

        // Fading out at the detector's ends would leave nothing to extend.
        _redundancy = new Redundancy(fan, sharesDetector: problem.Overhang is { IsOffset: true } or { Bins: 0 });
        _lengths = new RayLengths(fan, _axial);

        // As far as the image's corners fall, but no further than the detector is wide.
        double corner = problem.Grid.Radius / fan.PitchAtCenter;
        if (fan.Kind != GeometryKind.Parallel)
            corner /= Math.Cos(Math.Asin(problem.Grid.Radius / fan.SourceToCenter));
        _margin = (int)Math.Clamp(corner - Math.Min(fan.Center, fan.Bins - 1 - fan.Center) + 2, 1, 2 * fan.Bins);
        _margin = Math.Max(_margin, problem.Overhang.Bins > 0 ? problem.Overhang.Margin(fan) : 0);
        _tails = problem.Overhang.Tails(fan);
        _filter = new RampFilter(fan, problem.Schedule.Fbp ?? default, _margin, team);
        _filtered = [.. Enumerable.Range(0, Math.Min(ViewsAtOnce, fan.Views))
            .Select(_ => new DetectorColumns(fan.Bins + 2 * _margin, _axial.Rows, channels: 1))];
    }

    private int ItemsInView => Lanes.Pieces(_axial.Rows, RowsPerItem);

    /// <summary>
    /// The rows that a volume's slices fall on. They may go past the detector's, whose last then stands in for the rest, as is right for
    /// an object that goes on as it is.
    /// </summary>
    public static (int First, int End) RowsFor(ScanGeometry fan, ImageGrid grid, AxialGeometry axial)
    {
        var (first, end) = axial.RowsCrossing(fan, grid.Radius, 0, axial.Slices);
        int beyond = axial.Rows + 2;
        return (Math.Max(first - 1, -beyond), Math.Min(end + 1, axial.Rows + beyond));
    }

    /// <summary>From line integrals, a view [row, bin] at a time, which it may change. Rays that are left out are bridged.</summary>
    public Volume Reconstruct(IEnumerable<float[]> views)
    {
        var backprojection = new FilteredBackprojection(_problem.Geometry, _problem.Grid, _axial, _margin, _team);
        Volume image = _problem.NewImage();
        int done = 0;
        foreach (float[][] batch in views.Chunk(ViewsAtOnce))
        {
            _team.Run(i => _views[i] = Prepare(done + i, batch[i]), batch.Length);
            _team.Run(this, batch.Length * ItemsInView);
            backprojection.Add(done, batch.Length, _filtered, image);
            done += batch.Length;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(done, _problem.Geometry.Views);
        return image;
    }

    [MethodImpl(Lanes.Hot)]
    public void Run<T>(int item, int thread)
        where T : unmanaged, ILanes<T>
    {
        var (rays, weights) = _views[item / ItemsInView];
        DetectorColumns filtered = _filtered[item / ItemsInView];
        int pitch = Lanes.Padded(_axial.Rows), first = item % ItemsInView * RowsPerItem;
        for (int top = first; top < Math.Min(first + RowsPerItem, pitch); top += 2 * T.Count)
        {
            int rows = Math.Min(2 * T.Count, pitch - top);
            float* signal = _filter.Cleared(thread);
            fixed (float* view = rays)
            {
                for (int bin = 0; bin < weights.Length; bin++)
                {
                    for (int row = 0; row < rows; row += T.Count)
                    {
                        T weighted = T.Load(view + bin * pitch + top + row) * T.All(weights[bin]) / _lengths.Secant<T>(bin, top + row);
                        T.Store(signal + (_margin + bin) * 2 * T.Count + row, weighted);
                    }
                }
            }

            RampFilter.Extend<T>(signal + _margin * 2 * T.Count, weights.Length, _tails);
            _filter.Apply<T>(signal);
            for (int bin = 0; bin < weights.Length + 2 * _margin; bin++)
            {
                for (int row = 0; row < rows; row += T.Count)
                    T.Store(filtered.Origin + bin * filtered.BinStride + top + row, T.Load(signal + bin * 2 * T.Count + row));
            }
        }
    }

    private (float[] Rays, float[] Weights) Prepare(int view, float[] rays)
    {
        int bins = _problem.Geometry.Bins;
        ArgumentOutOfRangeException.ThrowIfNotEqual(rays.Length, bins * _axial.Rows);
        if (rays.Contains(float.PositiveInfinity))
            Floats.Bridge(rays, bins);
        return (DetectorColumns.Transposed(rays, bins, padding: 0),
            [.. Enumerable.Range(0, bins).Select(bin => (float)_redundancy.Weight(view, bin))]);
    }
}
