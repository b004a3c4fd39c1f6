using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;
using Psart.Tomography.Geometry;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Columns;

/// <summary>
/// Adds filtered views to a volume, as Feldkamp, Davis and Kress do. They reach a margin past either end of the detector.
/// </summary>
internal sealed unsafe class FilteredBackprojection(ScanGeometry fan, ImageGrid grid, AxialGeometry axial, int margin, ThreadTeam team)
    : ColumnBackprojection(fan, grid, axial, margin, team)
{
    private readonly DetectorMap[] _maps = DetectorMap.OfEveryView(fan, grid);
    private readonly float _axisDepth = DetectorMap.AxisDepth(fan, grid);
    private (int FirstView, int Views, DetectorColumns[] Detectors, Volume Image) _call;

    public void Add(int firstView, int views, DetectorColumns[] detectors, Volume image)
    {
        _call = (firstView, views, detectors, image.Checked(Grid.Size, Axial.Slices));
        CoverAll();
    }

    [MethodImpl(Lanes.Hot)]
    protected override void Cover<T>(in Block tile, ColumnTable table, float* sums, float* mixed)
    {
        for (int i = 0; i < _call.Views; i++)
        {
            int next = (i + 1) % _call.Views;
            Lookahead ahead = Ahead(in tile, toRight: next == 0, table, in _maps[_call.FirstView + next], _call.Detectors[next]);
            table.Interpolate<T>(in _maps[_call.FirstView + i], tile.Left, tile.Top, _axisDepth);
            Add<T, One, Two>(in tile, table, _call.Detectors[i], ahead, thickness: 0, sums, mixed);
        }

        int pitch = Lanes.Padded(Axial.Slices), count = tile.End - tile.First;
        for (int y = tile.Top; y < Math.Min(tile.Top + Side, Grid.Size); y++)
        {
            for (int x = tile.Left; x < Math.Min(tile.Left + Side, Grid.Size); x++)
            {
                var column = new Span<float>(sums + ((y - tile.Top) * Side + x - tile.Left) * 2 * Run, count);
                Floats.Add(column, _call.Image.Planes[y].AsSpan(x * pitch + tile.First, count));
            }
        }
    }
}
