using System.Numerics;

namespace Psart.Files.Hdf5;

/// <summary>Some elements of a virtual dataset are as many of a source's, in the same order. Their shapes may differ.</summary>
internal sealed record Mapping(Dataset Source, Selection From, Selection To)
{
    /// <summary>With an endless axis cut to what the source has.</summary>
    public static Mapping Fitted(Dataset source, Selection from, Selection to)
    {
        // A writer may take a source for one with more or fewer axes than it has, which HDF5 does not check.
        if (from.Axes.Length != source.Axes.Length)
        {
            throw new BrokenLinkException(
                $"takes {from.Axes.Length} axes of a source that has {source.Axes.Length}. Put the right file there.");
        }

        if (Array.FindIndex(from.Axes, axis => axis.IsEndless) is >= 0 and int endless)
        {
            long length = (from.Axes[endless] with { Length = source.Axes[endless] }).Before(source.Axes[endless]);
            Selection Cut(Selection all) => new(Array.ConvertAll(all.Axes, axis => axis.IsEndless ? axis with { Length = length } : axis));
            (from, to) = (Cut(from), Cut(to));
        }

        return from.Ordinals.Count == to.Ordinals.Count
            && from.Axes.Zip(source.Axes).All(axis => axis.First.Before(axis.Second) == axis.First.Length)
            ? new(source, from, to)
            : throw new BrokenLinkException(
                $"takes {to.Ordinals.Count} values from a source of shape ({string.Join(", ", source.Axes)}), which does not have them. " +
                "Put the right file there.");
    }

    /// <summary>Reads the smallest box of the source that has what is wanted, and takes the values from that.</summary>
    public void Read<T>(Box box, T[] numbers, Datatype type)
        where T : INumberBase<T>
    {
        // There may be a mapping for each frame, and nearly all are of others.
        if (To.Axes is [{ Length: > 0 } outer, ..]
            && (outer[0] >= box.Starts[0] + box.Lengths[0] || outer[outer.Length - 1] < box.Starts[0]))
        {
            return;
        }

        long[] firsts = [.. To.Axes.Select((places, axis) => places.Before(box.Starts[axis]))];
        var wanted =
            new Box(firsts, [.. To.Axes.Select((places, axis) => places.Before(box.Starts[axis] + box.Lengths[axis]) - firsts[axis])]);
        if (wanted.Count == 0)
            return;

        long[] low = [.. From.Axes.Select(_ => long.MaxValue)], high = new long[low.Length];
        foreach (var (from, _, count) in Runs(wanted))
        {
            for (int axis = 0; axis < low.Length; axis++)
            {
                (low[axis], high[axis]) =
                    (Math.Min(low[axis], from[axis]), Math.Max(high[axis], from[axis] + (axis == low.Length - 1 ? count : 1)));
            }
        }

        var hull = new Box(low, [.. high.Zip(low, (end, start) => end - start)]);
        T[] values = Source.Type == type
            ? Source.Read<T>(hull)
            : Array.ConvertAll(Source.Read<double>(hull), value => T.CreateTruncating(type.Hold(value)));
        foreach (var (from, to, count) in Runs(wanted))
            Array.Copy(values, hull.Offset(from), numbers, box.Offset(to), count);
    }

    private static long Place(Selection selection, long ordinal, long[] point)
    {
        selection.Ordinals.Point(ordinal, point);
        long run = point is [.., var last] ? selection.Axes[^1].RunFrom(last) : 1;
        for (int axis = 0; axis < point.Length; axis++)
            point[axis] = selection.Axes[axis][point[axis]];
        return run;
    }

    /// <summary>Stretches of elements that are neighbours in both arrays: where each starts in both, and its length.</summary>
    private IEnumerable<(long[] From, long[] To, long Count)> Runs(Box wanted)
    {
        long[] from = new long[From.Axes.Length], to = new long[To.Axes.Length];
        long length = wanted.Lengths.LastOrDefault(1);
        foreach (long[] line in wanted.Points(length))
        {
            for (long ordinal = To.Ordinals.Offset(line), end = ordinal + length, count; ordinal < end; ordinal += count)
                yield return (from, to, count = Math.Min(end - ordinal, Math.Min(Place(From, ordinal, from), Place(To, ordinal, to))));
        }
    }
}
