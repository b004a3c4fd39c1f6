using System.Runtime.InteropServices;

namespace Psart.Files.Arrays;

/// <summary>
/// Reads frames a detector row at a time, from any thread, in little memory however many rows there are. A file that is stored a
/// projection at a time would be read whole for every slab, so it is sorted into a temporary file once.
/// </summary>
internal sealed class RowReader(Frames frames) : IDisposable
{
    private const int SlabValues = 2 << 20;

    private readonly Lock _gate = new();
    private readonly List<FileStream> _files = [];

    /// <summary>For each row that is sorted, its file and its place among the rows there.</summary>
    private readonly Dictionary<int, (FileStream File, int Place)> _sorted = [];
    private (int First, int Count, float[] Values) _slab;

    public Frames Frames => frames;

    public FrameShape Shape => frames.Shape;

    private int RowValues => Shape.Frames * Shape.Bins;

    private int SlabRows => Math.Max(1, SlabValues / RowValues);

    /// <summary>Gets ready to read all of these rows.</summary>
    public void Prepare(int first, int end, CancellationToken cancellation)
    {
        lock (_gate)
        {
            if (end - first > SlabRows)
                Sort([.. Enumerable.Range(first, end - first)], cancellation);
        }
    }

    /// <summary>Gets ready to read a few rows that lie far apart, in rising order.</summary>
    public void Prepare(int[] rows)
    {
        lock (_gate)
        {
            if (Shape.Rows > SlabRows)
                Sort(rows, CancellationToken.None);
        }
    }

    /// <summary>As [frame, bin].</summary>
    public float[] Read(int row)
    {
        float[] values = new float[RowValues];
        lock (_gate)
        {
            if (_sorted.GetValueOrDefault(row) is ({ } file, var place))
            {
                file.Position = sizeof(float) * (long)place * RowValues;
                file.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
                return values;
            }

            if (row < _slab.First || row >= _slab.First + _slab.Count)
            {
                int top = row / SlabRows * SlabRows, count = Math.Min(SlabRows, Shape.Rows - top);
                _slab = (top, count, frames.ReadRows(top, count));
            }

            for (int frame = 0; frame < Shape.Frames; frame++)
                Array.Copy(_slab.Values, (frame * _slab.Count + row - _slab.First) * Shape.Bins, values, frame * Shape.Bins, Shape.Bins);
            return values;
        }
    }

    public void Dispose() => _files.ForEach(file => file.Dispose());

    /// <summary>Goes through the file in boxes of whole chunks, each about a slab if the chunks allow.</summary>
    private void Sort(int[] rows, CancellationToken cancellation)
    {
        static int Whole(long wanted, long chunk, int most) => (int)Math.Min(most, Math.Max(1, wanted / chunk) * chunk);

        if (frames.Chunk.Rows <= SlabRows || rows.All(_sorted.ContainsKey))
            return;

        // Rows that lie apart share a box only if they cannot be read without each other.
        var (all, _, bins) = Shape;
        bool areNeighbours = rows[^1] - rows[0] < rows.Length;
        long together = areNeighbours ? frames.Chunk.Rows : frames.Array.RowsAtOnce ?? frames.Chunk.Rows;
        int frameStep = Whole(SlabValues / ((areNeighbours ? rows.Length : together) * bins), frames.Chunk.Frames, all);
        int rowStep = areNeighbours
            ? Whole(SlabValues / ((long)frameStep * bins), together, rows.Length)
            : (int)Math.Min(together, Shape.Rows);
        var boxes = rows.Index().GroupBy(row => (row.Item - (areNeighbours ? rows[0] : 0)) / rowStep).Select(box => box.ToArray())
            .ToArray();
        FileStream file = TemporaryFile.Create();
        _files.Add(file);
        try
        {
            for (int frame = 0; frame < all; frame += frameStep)
            {
                foreach (var wanted in boxes)
                {
                    cancellation.ThrowIfCancellationRequested();
                    int count = Math.Min(frameStep, all - frame), top = wanted[0].Item, height = wanted[^1].Item + 1 - top;
                    float[] box = frames.Read(frame, count, top, height), lines = new float[count * bins];
                    foreach (var (place, row) in wanted)
                    {
                        for (int j = 0; j < count; j++)
                            Array.Copy(box, (j * height + row - top) * bins, lines, j * bins, bins);
                        file.Position = sizeof(float) * ((long)place * RowValues + frame * bins);
                        file.Write(MemoryMarshal.AsBytes(lines.AsSpan()));
                    }
                }
            }
        }
        catch (IOException error)
        {
            throw new IOException(
                $"Sorting {frames.Array.Description} by rows takes {sizeof(float) * 1e-9 * rows.Length * RowValues:G3} GB in " +
                $"'{TemporaryFile.Folder}': {error.Message.TrimEnd('.')}. Set TMPDIR to a folder with room.", error);
        }

        _slab = default;
        foreach (var (place, row) in rows.Index())
            _sorted[row] = (file, place);
    }
}
