using Psart.Tomography.Compute;
using Psart.Tomography.Geometry;
using Psart.Tomography.Objectives;
using Psart.Tomography.Solvers;

namespace Psart.Tomography.Sharing;

/// <summary>Column blocks of A: each member owns a slab of slices, and the rows whose rays pass the axis within it.</summary>
internal sealed class SlabLayout(Problem problem, int[] cuts) : VolumeLayout(problem, cuts)
{
    public const int LeastSlices = 4;

    /// <summary>
    /// For the node itself and the messages on their way. A quarter more than the rest is left for the collector to work in.
    /// </summary>
    private const long SpareBytes = 56 << 20;

    /// <summary>What the kernels spend on a column before its first voxel, in slices. The slab-model benchmark measures it.</summary>
    private const double ColumnSlices = 21;

    /// <summary>The share of a slice's work that is done whether or not rays cross it.</summary>
    private const double WorkWithoutRays = 0.3;

    private readonly double[] _workAbove = WorkAbove(problem);

    public override double Overlap => 1 - 1.0 / SlabSart.Batches;

    /// <summary>Slabs with as much work as each member is fast, where its memory allows. Null if together they have too little.</summary>
    public static SlabLayout? Fit(Problem problem, (double Speed, long MemoryBytes)[] members)
    {
        int slices = problem.Axial!.Value.Slices, least = Math.Min(LeastSlices, slices);
        double[] above = WorkAbove(problem);
        int[]? Cuts(double seconds)
        {
            int[] cuts = new int[members.Length + 1];
            for (int i = 0; i < members.Length; i++)
            {
                int room = slices - cuts[i] - least * (members.Length - 1 - i);
                int end = Array.BinarySearch(above, above[cuts[i]] + seconds * members[i].Speed);
                int wanted = Math.Min(Math.Max(least, (end < 0 ? ~end - 1 : end) - cuts[i]), room);
                cuts[i + 1] = cuts[i] + Thickest(problem, cuts[i], wanted, members[i].MemoryBytes);
                if (cuts[i + 1] - cuts[i] < least)
                    return null;
            }

            return cuts[^1] == slices ? cuts : null;
        }

        var (tooShort, enough) = (0.0, (slices + 1) / members.Min(member => member.Speed));
        int[]? best = Cuts(enough);
        for (int round = 0; best is not null && round < 24; round++)
        {
            double middle = (tooShort + enough) / 2;
            (tooShort, enough, best) = Cuts(middle) is { } cuts ? (tooShort, middle, cuts) : (middle, enough, best);
        }

        return best is null ? null : new SlabLayout(problem, best);
    }

    /// <summary>How many members with so much memory it takes. Null if no number of them will do.</summary>
    public static int? MembersFor(Problem problem, long memoryBytes)
    {
        int members = 0;
        for (int first = 0, slices = problem.Axial!.Value.Slices; first < slices; members++)
        {
            int thickness = Thickest(problem, first, slices - first, memoryBytes);
            if (thickness < Math.Min(LeastSlices, slices - first))
                return null;
            first += thickness;
        }

        return members;
    }

    /// <summary>The same in words, as the start of a sentence.</summary>
    public static string Need(Problem problem, long memoryBytes) =>
        $"The volume takes about {problem.MemoryBytes(1) / 1e9:0.0#} GB, " + (MembersFor(problem, memoryBytes) is { } members
            ? $"or in slabs {members} {(members == 1 ? "worker" : "workers")} of {memoryBytes / 1e9:0.0#} GB"
            : $"and even its thinnest slab is too much for a worker of {memoryBytes / 1e9:0.0#} GB");

    public override Interval Owned(int member) => new(Cuts[member], Cuts[member + 1]);

    public override Interval Held(int member) => WithHalo(Axial, Owned(member));

    public override Interval DataRows(int member) => RowsOf(Problem, Owned(member));

    /// <summary>The rows whose rays cross its slab.</summary>
    public Interval Shadow(int member) => ShadowOf(Problem, Owned(member));

    public override bool HasView(int member, int view) => DataRows(member).Length > 0;

    public override long MemoryBytes(int member) => Bytes(Problem, Owned(member));

    public override double WorkShare(int member) => Work(Held(member)) / Work(new(0, Axial.Slices));

    public override double PassBytes(int from, int to)
    {
        int parts = Problem.Preset.ProjectionsPerIteration * Problem.Spectrum.Slopes.Length;
        int answers = Problem.Schedule.Weighting == Weighting.None ? 1 : 2;
        int rows = parts * (Shadow(from) & DataRows(to)).Length + answers * (DataRows(from) & Shadow(to)).Length;
        return from == to ? 0 : sizeof(float) * (double)rows * Problem.Geometry.Rays;
    }

    /// <summary>
    /// The image's edge for the steps and for the history. Then the dual field's two parts, or the gradient's, after each step.
    /// </summary>
    public override double HaloBytes(int from, int to)
    {
        int slices = Problem.Schedule.IsProximal ? 2 + 2 * ProximalTv.Steps
            : Problem.Schedule.Objective == ObjectiveKind.None ? 1
            : 3 + Problem.Schedule.Steps;
        return Math.Abs(from - to) == 1 ? sizeof(float) * (double)Problem.Grid.Pixels * slices : 0;
    }

    public override SharedSart Join(int member, float[][] data, Priors priors, double typical, IPeers peers, ThreadTeam team) =>
        new SlabSart(this, member, data, priors, typical, peers, team);

    /// <summary>The work of the slices above each cut. Rays cross a cone's outer slices only far from the source.</summary>
    private static double[] WorkAbove(Problem problem)
    {
        AxialGeometry axial = problem.Axial!.Value;
        double radius = problem.Grid.Size * problem.Grid.Pixel / 2;
        double near = axial.SlicesPerRow(problem.Geometry, -radius), far = axial.SlicesPerRow(problem.Geometry, radius);
        double[] above = new double[axial.Slices + 1];
        for (int slice = 0; slice < axial.Slices; slice++)
        {
            double height = slice - axial.CenterSlice, rows = height < 0 ? axial.CenterRow + 1 : axial.Rows - axial.CenterRow;
            double crossed = axial.IsCone && rows > 0 ? Math.Clamp((far - Math.Abs(height) / rows) / (far - near), 0, 1) : 1;
            above[slice + 1] = above[slice] + double.Lerp(WorkWithoutRays, 1, crossed);
        }

        return above;
    }

    /// <summary>The objective reaches one slice each way. One more below keeps the kernels from taking that slice for the last.</summary>
    private static Interval WithHalo(AxialGeometry axial, Interval slab) =>
        new Interval(slab.First - 1, slab.End + 2) & new Interval(0, axial.Slices);

    private static Interval RowsOf(Problem problem, Interval slab)
    {
        AxialGeometry axial = problem.Axial!.Value;
        int Row(int cut) => cut == 0 ? 0 : cut == axial.Slices ? axial.Rows : (int)Math.Clamp(
            Math.Ceiling(axial.CenterRow + (cut - 0.5 - axial.CenterSlice) / axial.SlicesPerRow(problem.Geometry)), 0, axial.Rows);

        return new(Row(slab.First), Row(slab.End));
    }

    private static Interval ShadowOf(Problem problem, Interval slab)
    {
        AxialGeometry axial = problem.Axial!.Value;
        var (first, end) = axial.RowsCrossing(problem.Geometry, problem.Grid.Radius, slab.First, slab.End);
        first = Math.Clamp(first, 0, axial.Rows - 1);
        return new(first, Math.Clamp(end, first + 1, axial.Rows));
    }

    /// <summary>
    /// Its images and data; one subset's rays, in the projector and on their way; the views that FDK holds; and its masks.
    /// </summary>
    private static long Bytes(Problem problem, Interval slab)
    {
        var (fan, grid, spectrum, schedule) = problem;
        Interval held = WithHalo(problem.Axial!.Value, slab);
        long View(Interval rows) => (long)fan.Bins * Lanes.Padded(rows.Length);

        long own = View(RowsOf(problem, slab)), shadow = View(ShadowOf(problem, slab)), hinges = Math.Max(2, spectrum.Slopes.Length);
        long images = problem.Volumes * (long)grid.Size * grid.Size * Lanes.Padded(held.Length);
        long subset = Math.Min(schedule.ViewsPerSubset, fan.Views) * ((3 + 2 * hinges) * shadow + hinges * own);
        long guess = schedule.IsProximal ? 4 * Fdk.ViewsAtOnce * View(FdkRows(problem, held)) : 0;
        return (long)(1.25 * sizeof(float) * (images + fan.Views * own + subset + guess + 6L * fan.Rays + 8L * grid.Pixels)) + SpareBytes;
    }

    /// <summary>The most slices from the first on, up to so many, that fit the memory.</summary>
    private static int Thickest(Problem problem, int first, int most, long memoryBytes)
    {
        int fits = 0;
        for (int tooMany = most + 1, next = most; tooMany - fits > 1; next = (fits + tooMany) / 2)
            (fits, tooMany) = Bytes(problem, new(first, first + next)) <= memoryBytes ? (next, tooMany) : (fits, next);
        return fits;
    }

    private double Work(Interval slices) =>
        (_workAbove[slices.End] - _workAbove[slices.First]) / slices.Length * (Lanes.Padded(slices.Length) + ColumnSlices);
}
