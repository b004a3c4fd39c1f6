using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Psart.Tomography;

/// <summary>Backprojection, tile by tile. Each pixel belongs to one item and adds its rays in a fixed order.</summary>
internal sealed unsafe class Backprojection<TFootprint> : IKernel
    where TFootprint : struct, IFootprint
{
    private const int Side = Tile<Lanes4, TFootprint>.Side;
    private const int BlockWidth = Tile<Lanes4, TFootprint>.BlockWidth;

    /// <summary>An item is this many pixels of a row of tiles: wide enough that threads seldom write one cache line.</summary>
    private const int ItemWidth = 8 * Side;

    private readonly ImageRegion _region;
    private readonly ThreadTeam _team;
    private readonly DetectorMap[] _maps;
    private readonly AlignedFloats[] _scratch;
    private readonly AlignedFloats _values;
    private readonly AlignedFloats _weights;
    private readonly int _itemsAcross;
    private (RayTable Table, float[] Image, float[]? Norms) _call;

    public Backprojection(ScanGeometry geometry, ImageRegion region, int mostSlots, ThreadTeam team)
    {
        (_region, _team) = (region, team);
        _maps = [.. Enumerable.Range(0, geometry.Views).Select(view => new DetectorMap(geometry, region.Grid, view))];
        _scratch = AlignedFloats.PerThread(team, Tile<Lanes4, TFootprint>.ScratchLength);
        (_values, _weights) = (new(mostSlots), new(mostSlots));
        _itemsAcross = Lanes.Pieces(region.Columns, ItemWidth);
    }

    /// <summary>With norms, writes both sums. Without, corrects the image by their ratio.</summary>
    public void Backproject(RayTable table, float[] values, float[] weights, float[] image, float[]? norms)
    {
        ToSlots(table, values, _values.Span);
        ToSlots(table, weights, _weights.Span);
        _call = (table, image, norms);
        _team.Run(this, _itemsAcross * Lanes.Pieces(_region.Rows, Side));
    }

    [MethodImpl(Lanes.Hot)]
    public void Run<T>(int item, int thread)
        where T : unmanaged, ILanes<T>
    {
        var (table, image, norms) = _call;
        var tile = new Tile<T, TFootprint>(_scratch[thread].Pointer);
        int top = item / _itemsAcross * Side, start = item % _itemsAcross * ItemWidth;
        for (int left = start; left < Math.Min(start + ItemWidth, _region.Columns); left += Side)
        {
            tile.MoveTo(_region.Left + left, _region.Top + top);
            foreach (ref readonly Sheaf sheaf in table.Sheaves.AsSpan())
                tile.Add(table, in sheaf, in _maps[sheaf.View], _values.Pointer, _weights.Pointer);

            if (norms is null)
            {
                for (int pixel = 0; pixel < Side * Side; pixel += T.Count)
                    T.Store(tile.Sums + pixel, Ratio(T.Load(tile.Sums + pixel), T.Load(tile.Norms + pixel)));
                Write<T>(tile.Sums, image, left, top, subtract: true);
            }
            else
            {
                Write<T>(tile.Sums, image, left, top, subtract: false);
                Write<T>(tile.Norms, norms, left, top, subtract: false);
            }
        }
    }

    [MethodImpl(Lanes.Inline)]
    private static T Ratio<T>(T sum, T norm)
        where T : unmanaged, ILanes<T> => T.IfLess(default, norm, sum / norm, default);

    [MethodImpl(Lanes.Hot)]
    private static void ToSlots(RayTable table, float[] rays, Span<float> slots)
    {
        foreach (Sheaf sheaf in table.Sheaves)
        {
            rays.AsSpan(sheaf.FirstRay, sheaf.Rays).CopyTo(slots[sheaf.FirstSlot..]);
            slots[(sheaf.FirstSlot + sheaf.Rays)..sheaf.EndSlot].Clear();
        }

        float* stepLengths = table.StepLengths.Pointer;
        fixed (float* values = slots)
        {
            for (int slot = 0; slot < table.Slots; slot += Vector128<float>.Count)
                (Vector128.Load(values + slot) * Vector128.Load(stepLengths + slot)).Store(values + slot);
        }
    }

    /// <summary>Copies a tile's blocks into the image's rows, or subtracts them and clamps at 0.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Write<T>(float* blocks, float[] image, int left, int top, bool subtract)
        where T : unmanaged, ILanes<T>
    {
        int columns = Math.Min(Side, _region.Columns - left), rows = Math.Min(Side, _region.Rows - top);
        fixed (float* corner = &image[top * _region.Columns + left])
        {
            for (int row = 0; row < rows; row++)
            {
                float* from = blocks + Tile<T, TFootprint>.RowStart(row);
                float* to = corner + row * _region.Columns;
                float* end = to + columns;
                for (; to + BlockWidth <= end; to += BlockWidth, from += T.Count)
                {
                    var value = Vector128.Load(from);
                    (subtract ? Vector128.MaxNative(Vector128.Load(to) - value, Vector128<float>.Zero) : value).Store(to);
                }

                for (; to < end; to++, from++)
                    *to = subtract ? float.MaxNative(*to - *from, 0) : *from;
            }
        }
    }
}
