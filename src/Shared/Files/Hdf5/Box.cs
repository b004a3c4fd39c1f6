namespace Psart.Files.Hdf5;

/// <summary>Part of an array, whose last axis varies fastest.</summary>
internal readonly record struct Box(long[] Starts, long[] Lengths)
{
    public long Count => Lengths.Aggregate(1L, (count, length) => checked(count * length));

    public static Box Whole(long[] axes) => new(new long[axes.Length], axes);

    /// <summary>Where a point comes among its elements.</summary>
    public long Offset(ReadOnlySpan<long> point)
    {
        long offset = 0;
        for (int axis = 0; axis < Lengths.Length; axis++)
            offset = offset * Lengths[axis] + point[axis] - Starts[axis];
        return offset;
    }

    /// <summary>The reverse of <see cref="Offset"/>. The first axis has no end.</summary>
    public void Point(long offset, Span<long> point)
    {
        for (int axis = Lengths.Length - 1; axis > 0; offset /= Lengths[axis--])
            point[axis] = Starts[axis] + offset % Lengths[axis];
        if (point.Length > 0)
            point[0] = Starts[0] + offset;
    }

    /// <summary>Every so many of its points, from the first. The same array holds each in turn.</summary>
    public IEnumerable<long[]> Points(long step = 1)
    {
        long[] point = new long[Lengths.Length];
        for (long offset = 0, count = Count; offset < count; offset += step)
        {
            Point(offset, point);
            yield return point;
        }
    }

    public Box Overlap(Box other)
    {
        long[] starts = [.. Starts.Zip(other.Starts, Math.Max)], lengths = new long[starts.Length];
        for (int axis = 0; axis < starts.Length; axis++)
            lengths[axis] = Math.Max(0, Math.Min(Starts[axis] + Lengths[axis], other.Starts[axis] + other.Lengths[axis]) - starts[axis]);
        return new(starts, lengths);
    }

    /// <summary>How many of its elements at a time are neighbours in both of two boxes that hold it.</summary>
    public long Run(Box one, Box other)
    {
        long run = 1;
        for (int axis = Lengths.Length - 1; axis >= 0; axis--)
        {
            run *= Lengths[axis];
            if (Lengths[axis] != one.Lengths[axis] || Lengths[axis] != other.Lengths[axis])
                break;
        }

        return Math.Max(run, 1);
    }
}
