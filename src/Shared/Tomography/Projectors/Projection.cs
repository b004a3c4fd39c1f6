using System.Runtime.CompilerServices;

namespace Psart.Tomography;

/// <summary>
/// Projection, blocked for the cache. First each strip of rows or columns gives its part of every ray's sum. Then the parts
/// are added in the strips' order, so the result does not depend on which thread made which.
/// </summary>
internal sealed unsafe class Projection<TFootprint> : IKernel
    where TFootprint : struct, IFootprint
{
    /// <summary>Large subsets go in batches of about this many views, which bounds the memory for the parts.</summary>
    private const int BatchViews = 24;

    private readonly ThreadTeam _team;
    private readonly Strip[] _strips;
    private readonly int _rowStrips;
    private readonly int _columnStrips;
    private readonly int _batchSlots;

    /// <summary>[strip, material, slot of the batch].</summary>
    private AlignedFloats _parts = new(0);
    private Batch _batch;
    private bool _adding;

    public Projection(ImageRegion region, int bins, int mostSlots, ThreadTeam team)
    {
        _team = team;
        _strips = [.. Enumerable.Range(0, team.Threads).Select(_ => new Strip(region))];
        _rowStrips = Lanes.Pieces(region.Rows, Strip.MostLines);
        _columnStrips = Lanes.Pieces(region.Columns, Strip.MostLines);
        _batchSlots = Math.Min(mostSlots, BatchViews * (Lanes.Padded(bins) + 2 * Lanes.Widest));
    }

    public void Project(RayTable table, float[] image, float[] nodes, float[][] integrals)
    {
        int length = checked(_columnStrips * nodes.Length * _batchSlots);
        if (_parts.Length < length)
            _parts = new AlignedFloats(length);

        Sheaf[] sheaves = table.Sheaves;
        for (int first = 0, end = 0; first < sheaves.Length; first = end)
        {
            while (end < sheaves.Length && sheaves[end].EndSlot - sheaves[first].FirstSlot <= _batchSlots)
                end++;
            _batch = new Batch(table, new ArraySegment<Sheaf>(sheaves, first, end - first), image, nodes, integrals);
            _adding = false;
            _team.Run(this, _rowStrips + _columnStrips);
            _adding = true;
            _team.Run(this, end - first);
        }
    }

    public void Run<T>(int item, int thread)
        where T : unmanaged, ILanes<T>
    {
        if (_adding)
            AddParts<T>(_batch.Sheaves[item]);
        else if (item < _columnStrips)
            TraceStrip<T>(_strips[thread], item, throughRows: false);
        else
            TraceStrip<T>(_strips[thread], item - _columnStrips, throughRows: true);
    }

    private float* Parts(int strip, Sheaf sheaf) =>
        _parts.Pointer + strip * _batch.Nodes.Length * _batchSlots + sheaf.FirstSlot - _batch.Sheaves[0].FirstSlot;

    private void TraceStrip<T>(Strip strip, int number, bool throughRows)
        where T : unmanaged, ILanes<T>
    {
        bool copied = false;
        foreach (Sheaf sheaf in _batch.Sheaves.AsSpan())
        {
            if (sheaf.StepsThroughRows != throughRows)
                continue;

            if (!copied)
            {
                fixed (float* image = _batch.Image)
                {
                    if (throughRows)
                        strip.CopyRows<T>(image, number * Strip.MostLines);
                    else
                        strip.CopyColumns(image, number * Strip.MostLines);
                }

                copied = true;
            }

            Bundle<T, TFootprint>.Trace(strip, _batch.Table, sheaf, _batch.Nodes, Parts(number, sheaf), _batchSlots);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void AddParts<T>(Sheaf sheaf)
        where T : unmanaged, ILanes<T>
    {
        int strips = sheaf.StepsThroughRows ? _rowStrips : _columnStrips;
        float* stepLengths = _batch.Table.StepLengths.Pointer + sheaf.FirstSlot;
        for (int m = 0; m < _batch.Nodes.Length; m++)
        {
            float* total = Parts(0, sheaf) + m * _batchSlots;
            for (int strip = 1; strip < strips; strip++)
            {
                float* part = Parts(strip, sheaf) + m * _batchSlots;
                for (int ray = 0; ray < sheaf.Rays; ray += T.Count)
                    T.Store(total + ray, T.Load(total + ray) + T.Load(part + ray));
            }

            for (int ray = 0; ray < sheaf.Rays; ray += T.Count)
                T.Store(total + ray, T.Load(total + ray) * T.Load(stepLengths + ray));
            new Span<float>(total, sheaf.Rays).CopyTo(_batch.Integrals[m].AsSpan(sheaf.FirstRay));
        }
    }

    private readonly record struct Batch(
        RayTable Table, ArraySegment<Sheaf> Sheaves, float[] Image, float[] Nodes, float[][] Integrals);
}
