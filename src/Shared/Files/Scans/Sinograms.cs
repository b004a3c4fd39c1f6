using Psart.Tomography;

namespace Psart.Files;

/// <summary>
/// A scan's detector rows as line integrals [view, bin]: dark-corrected, divided by the flat, and logged. A ray with no
/// signal is +∞, which leaves it out of the fit. Rows are read in slabs, so memory does not grow with the volume.
/// </summary>
internal sealed class Sinograms
{
    private const int SlabValues = 16 << 20;

    /// <summary>No detector measures a transmission of e^-50.</summary>
    private const float MostLineIntegral = 50;

    private readonly Scan _scan;
    private readonly int[] _views;
    private readonly float? _openBeam;
    private readonly Lock _gate = new();
    private (int First, int Count, float[] Data, float[]? Flats, float[]? Darks) _slab;

    /// <param name="scan">The file.</param>
    /// <param name="rows">The detector rows that will be read.</param>
    /// <param name="views">The views to use.</param>
    /// <param name="kind">What its numbers are.</param>
    /// <param name="openBeam">Counts with nothing in the way, in place of flats.</param>
    public Sinograms(Scan scan, (int First, int End) rows, int[] views, InputKind kind, double? openBeam)
    {
        (_scan, Rows, _views, _openBeam) = (scan, rows, views, (float?)openBeam);
        Kind = kind != InputKind.Auto ? kind : scan.Flats is not null || openBeam is not null ? InputKind.Counts : Guess();
        if (Kind == InputKind.Counts && scan.Flats is null && openBeam is null)
        {
            throw new BadInputException(
                $"'{scan.Path}' holds counts, up to {Raw(rows.First).Max():G6}, but no flat fields. Give the count with nothing in " +
                "the beam as --open-beam, or say what else the numbers are with --input-kind.");
        }
    }

    public InputKind Kind { get; }

    public (int First, int End) Rows { get; }

    private int Bins => _scan.Data.Shape.Bins;

    public float[] Read(int row)
    {
        lock (_gate)
        {
            float[] values = Raw(row);
            bool counts = Kind == InputKind.Counts;
            float[] dark = counts ? Mean(_slab.Darks, row, "darks", 0) : new float[Bins];
            float[] flat = Mean(counts && _openBeam is null ? _slab.Flats : null, row, "flats", counts ? _openBeam ?? 1 : 1);
            for (int ray = 0; ray < values.Length; ray++)
            {
                int bin = ray % Bins;
                float value = values[ray], signal = value - dark[bin], open = flat[bin] - dark[bin];
                if (!float.IsFinite(value) && !(Kind == InputKind.LineIntegrals && value > 0))
                {
                    throw new BadInputException(
                        $"'{_scan.Path}' has {value} at view {_views[ray / Bins]}, row {row}, bin {bin}. Replace it with a " +
                        "number, or with " +
                        $"{(Kind == InputKind.LineIntegrals ? "+inf" : "0")} to leave that ray out of the fit.");
                }

                if (Kind != InputKind.LineIntegrals)
                    values[ray] = signal > 0 && open > 0 ? (float)Math.Log((double)open / signal) : float.PositiveInfinity;
            }

            return values;
        }
    }

    /// <summary>Transmission is near 1 where the beam passes the object by, and line integrals are lowest there.</summary>
    private InputKind Guess()
    {
        float[] values = Raw((Rows.First + Rows.End) / 2);
        float[] sorted = Arrays.SortedSample(values);
        float[] edges = Arrays.SortedSample(
            [.. Enumerable.Range(0, _views.Length).SelectMany(view => (float[])[values[view * Bins], values[view * Bins + Bins - 1]])]);
        if (edges.Length == 0 || sorted.Length == 0)
            return InputKind.LineIntegrals;

        float top = sorted[(int)(0.99 * sorted.Length)], edge = edges[edges.Length / 2];
        bool brightEdges = edge >= sorted[sorted.Length / 2] && edge > 0.5 * top;
        return top > MostLineIntegral || (brightEdges && top > 1.5) ? InputKind.Counts
            : brightEdges ? InputKind.Transmission
            : InputKind.LineIntegrals;
    }

    private float[] Raw(int row)
    {
        if (row < _slab.First || row >= _slab.First + _slab.Count)
        {
            int frames = _scan.Data.Shape.Frames + (_scan.Flats?.Shape.Frames ?? 0) + (_scan.Darks?.Shape.Frames ?? 0);
            int height = (int)Math.Max(1, SlabValues / ((long)frames * Bins));
            int first = Rows.First + (row - Rows.First) / height * height, count = Math.Min(height, Rows.End - first);
            _slab = (first, count, _scan.Data.ReadRows(first, count), _scan.Flats?.ReadRows(first, count),
                _scan.Darks?.ReadRows(first, count));
        }

        float[] values = new float[_views.Length * Bins];
        for (int i = 0; i < _views.Length; i++)
            Line(_slab.Data, _views[i], row).CopyTo(values.AsSpan(i * Bins));
        return values;
    }

    private Span<float> Line(float[] slab, int frame, int row) => slab.AsSpan((frame * _slab.Count + row - _slab.First) * Bins, Bins);

    private float[] Mean(float[]? slab, int row, string name, float without)
    {
        if (slab is null)
            return [.. Enumerable.Repeat(without, Bins)];

        int frames = slab.Length / (_slab.Count * Bins);
        double[] sums = new double[Bins];
        for (int frame = 0; frame < frames; frame++)
        {
            Span<float> line = Line(slab, frame, row);
            for (int bin = 0; bin < Bins; bin++)
            {
                sums[bin] += float.IsFinite(line[bin]) ? line[bin] : throw new BadInputException(
                    $"The {name} of '{_scan.Path}' have {line[bin]} in frame {frame}, row {row}, bin {bin}. Replace it with a number.");
            }
        }

        return Array.ConvertAll(sums, sum => (float)(sum / frames));
    }
}
