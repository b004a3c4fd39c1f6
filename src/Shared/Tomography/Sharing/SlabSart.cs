using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Tomography.Sharing;

/// <summary>Line integrals of the hinge images add up over slabs. A row's owner adds them, and answers with the residuals.</summary>
/// <remarks>A subset's views go in batches, each of which travels while the next is projected.</remarks>
internal sealed class SlabSart : SharedSart
{
    public const int Batches = 4;

    /// <summary>Fewer views at once would slow the projection.</summary>
    private const int LeastBatch = 6;

    private readonly SlabLayout _layout;
    private readonly int _member;
    private readonly IPeers _peers;
    private readonly ThreadTeam _team;
    private readonly VolumeMisfit? _misfit;

    /// <summary>The whole line integrals of its own rows, as [view of the subset][hinge].</summary>
    private readonly float[][][] _sums = [];

    /// <summary>The owners of the rows that it shades, and the members that shade its own rows. It is in neither.</summary>
    private readonly (int Member, ColumnRuns Rows)[] _owners, _shaders;

    /// <summary>The rows that it both shades and owns, which are most, and need no message.</summary>
    private readonly ColumnRuns _keptInShadow, _keptInOwn;

    public SlabSart(SlabLayout layout, int member, float[][] data, Priors priors, double typical, IPeers peers, ThreadTeam team)
        : base(
            layout.Part(member, layout.Shadow(member)), Shifted(priors, layout.Held(member).First), team,
            layout.Owned(member).Within(layout.Held(member)))
    {
        (_layout, _member, _peers, _team) = (layout, member, peers, team);
        ColumnRuns Shared(Interval mine, Interval theirs) =>
            new(Problem.Geometry.Bins, mine.Length, (mine & theirs) is { Length: > 0 } rows ? rows.Within(mine) : default);

        (int, ColumnRuns)[] Sharing(Interval mine, Func<int, Interval> theirs) =>
        [
            .. from other in layout.Crew
               let rows = Shared(mine, theirs(other))
               where other != member && rows.Values > 0
               select (other, rows),
        ];

        var (shadow, own) = (layout.Shadow(member), layout.DataRows(member));
        (_owners, _keptInShadow) = (Sharing(shadow, layout.DataRows), Shared(shadow, own));
        (_shaders, _keptInOwn) = (Sharing(own, layout.Shadow), Shared(own, shadow));
        if (own.Length > 0)
            (_misfit, _sums) = (new(layout.Part(member, own), data, typical, team), VolumeMisfit.NewIntegrals(layout.Part(member, own)));
    }

    public override void FillHalo(Volume image, int[]? planes = null)
    {
        planes ??= [.. Enumerable.Range(0, image.Planes.Length)];
        Interval owned = _layout.Owned(_member);
        (int Other, int Edge, int Halo)[] sides = [(_member - 1, owned.First, owned.First - 1), (_member + 1, owned.End - 1, owned.End)];
        sides = Array.FindAll(sides, side => side.Other >= 0 && side.Other < _layout.Members);
        foreach (var (other, edge, _) in sides)
        {
            ColumnRuns slice = Slices(image, new(edge, edge + 1));
            float[] values = new float[planes.Length * slice.Values];
            _team.Run(i => slice.Pack(image.Planes[planes[i]], values.AsSpan(i * slice.Values)), planes.Length);
            _peers.Send(other, Cargo.Halo, values);
        }

        foreach (var (other, _, halo) in sides)
        {
            ColumnRuns slice = Slices(image, new(halo, halo + 1));
            float[] values = _peers.Receive(other, Cargo.Halo);
            _team.Run(i => slice.Unpack(values.AsSpan(i * slice.Values), image.Planes[planes[i]]), planes.Length);
        }
    }

    protected override double Step(int subset, Volume image, float? relaxation)
    {
        int[] views = Subsets[subset];
        int count = _layout.Members == 1 ? 1 : Math.Clamp(views.Length / LeastBatch, 1, Batches);
        Range[] batches = [.. Enumerable.Range(0, count).Select(i => (i * views.Length / count)..((i + 1) * views.Length / count))];
        double squares = 0;
        for (int i = 0; i <= count; i++)
        {
            if (i < count)
                SendParts(views, batches[i], image);
            if (i > 0)
                squares += Compare(views, batches[i - 1], relaxation);
        }

        if (relaxation is null)
            return squares;

        Array.ForEach(batches, TakeAnswers);
        Model.Correct(views, image);
        return squares;
    }

    private static Priors Shifted(Priors priors, int first) =>
        priors with { BoneColumns = priors.BoneColumns?.From(first), SupportColumns = priors.SupportColumns?.From(first) };

    /// <summary>The first few arrays of each view, as [array][view].</summary>
    private float[] Pack(float[][][] views, int arrays, ColumnRuns rows)
    {
        float[] packed = GC.AllocateUninitializedArray<float>(arrays * views.Length * rows.Values);
        _team.Run(i => rows.Pack(views[i % views.Length][i / views.Length], packed.AsSpan(i * rows.Values)), arrays * views.Length);
        return packed;
    }

    private void Unpack(float[] packed, float[][][] views, ColumnRuns rows, bool adds) => _team.Run(
        i => rows.Unpack(packed.AsSpan(i * rows.Values), views[i % views.Length][i / views.Length], adds), packed.Length / rows.Values);

    private void SendParts(int[] views, Range batch, Volume image)
    {
        Model.Project(views[batch], image, batch.Start.Value);
        foreach (var (owner, rows) in _owners)
            _peers.Send(owner, Cargo.Parts, Pack(Model.Integrals[batch], Problem.Spectrum.Slopes.Length, rows));
    }

    private double Compare(int[] views, Range batch, float? relaxation)
    {
        if (_misfit is null)
            return 0;

        float[][][] sums = _sums[batch], integrals = Model.Integrals[batch];
        _team.Run(i => Keep(integrals[i], sums[i]), sums.Length);
        foreach (var (shader, rows) in _shaders)
            Unpack(_peers.Receive(shader, Cargo.Parts), sums, rows, adds: true);
        double squares = _misfit.Compare(views[batch], sums, relaxation ?? 1);
        foreach (var (shader, rows) in relaxation is null ? [] : _shaders)
        {
            // Weights are sent only if any is not 1.
            float[] answers = Pack(sums, 2, rows);
            _peers.Send(shader, Cargo.Answers, answers.AsSpan(answers.Length / 2).ContainsAnyExcept(1f)
                ? answers
                : answers[..(answers.Length / 2)]);
        }

        if (relaxation is not null)
            _team.Run(i => _keptInOwn.Copy(sums[i / 2][i % 2], _keptInShadow, integrals[i / 2][i % 2]), 2 * sums.Length);
        return squares;
    }

    /// <summary>Starts one view's sums from its own part. The rows that pad a bin need no value, as they have no data.</summary>
    private void Keep(float[][] integrals, float[][] sums)
    {
        for (int hinge = 0; hinge < Problem.Spectrum.Slopes.Length; hinge++)
        {
            if (_keptInOwn.Run.Length < _keptInOwn.Height)
                Array.Clear(sums[hinge]);
            _keptInShadow.Copy(integrals[hinge], _keptInOwn, sums[hinge]);
        }
    }

    private void TakeAnswers(Range batch)
    {
        float[][][] views = Model.Integrals[batch];
        foreach (var (owner, rows) in _owners)
        {
            _team.Run(i => rows.Fill(views[i][1], 1), views.Length);
            Unpack(_peers.Receive(owner, Cargo.Answers), views, rows, adds: false);
        }
    }

    private ColumnRuns Slices(Volume image, Interval slices) =>
        ColumnRuns.OfPlane(image.Planes[0].Length, Problem.Grid.Size, _layout.Held(_member), slices);
}
