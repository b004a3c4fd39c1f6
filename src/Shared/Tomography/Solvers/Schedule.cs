namespace Psart.Tomography;

/// <summary>
/// <see cref="SolverOptions"/>, checked and with its defaults filled in. Where iterations or the first step is null, each slice's
/// data decides.
/// </summary>
internal readonly record struct Schedule(
    Preset Preset, ProjectorKind Projector, ObjectiveKind Objective, int? Iterations, double? Target, int MaxIterations,
    int ViewsPerSubset, int Steps, double Gamma, double? FirstStep)
{
    public const int MostIterations = 1_000_000;

    public Weighting Weighting { get; init; }

    /// <summary>With a window, the image is a filtered backprojection, and nothing iterates.</summary>
    public FbpWindow? Fbp { get; init; }

    /// <summary>Whether to end after the plain run, which other runs will go on from.</summary>
    public bool PlainOnly { get; init; }

    public bool HasPlainRun => Target is null && Fbp is null;

    /// <summary>Whether a run to the target follows the plain run.</summary>
    public bool GoesOn => Objective != ObjectiveKind.None && !PlainOnly;

    /// <summary>
    /// With no word on how well to fit the data, the fast preset's plain run is short and only bounds the residual. The superiorized
    /// run goes on past that, until its own residual reaches a floor.
    /// </summary>
    public bool SeeksFloor => Iterations is null && Target is null && Objective != ObjectiveKind.None;

    public static Schedule From(SolverOptions options, ScanGeometry geometry)
    {
        bool paper = options.Preset == Preset.Paper, limited = IsArcLimited(geometry);
        ObjectiveKind objective = options.Objective != ObjectiveKind.Auto
            ? options.Objective
            : limited ? ObjectiveKind.Atv : ObjectiveKind.Tv;
        var (steps, gamma) = objective == ObjectiveKind.Atv ? (60, 0.9999) : (20, 0.999);
        int viewsPerSubset = options.ViewsPerSubset ?? (paper ? 12 : Math.Clamp(geometry.Views / 24, 6, 24));
        int subsets = Subsets.CountFor(geometry, Math.Clamp(viewsPerSubset, 1, geometry.Views)), usual = UsualIterations(subsets);
        var schedule = new Schedule(
            options.Preset, options.Projector, objective, options.Iterations ?? (paper ? usual : null), options.Target,
            options.MaxIterations ?? (int)Math.Clamp(5L * (options.Iterations ?? usual), 1000, MostIterations),
            viewsPerSubset, options.Steps ?? steps, options.Gamma ?? gamma, options.FirstStep ?? (paper ? 1 : null))
        { Weighting = options.Weighting }.Checked();
        if (!schedule.SeeksFloor)
            return schedule;

        // The steps shrink by a tenth in an iteration of 24 subsets. A missing wedge fills in far more slowly than the rest converges.
        double shrinking = (limited ? 0.025 : 0.11) * Math.Sqrt(subsets / 24.0);
        schedule = schedule with { Steps = options.Steps ?? 20 };
        return schedule with { Gamma = options.Gamma ?? Math.Round(Math.Exp(-shrinking / schedule.Steps), 8) };
    }

    public Schedule Checked()
    {
        Check.Defined(Preset, "preset");
        Check.Defined(Projector, "projector");
        Check.Defined(Objective, "objective");
        Check.Defined(Weighting, "weighting");
        Check.Defined(Fbp ?? default, "fbp_window");
        Check.Between(Iterations ?? 1, 1, MostIterations, "iterations");
        Check.Positive(Target ?? 1, "target");
        Check.Between(MaxIterations, 1, MostIterations, "max_iterations");
        Check.Between(ViewsPerSubset, 1, ScanGeometry.MostViews, "views_per_subset");
        Check.Between(Steps, 1, 10_000, "steps");
        Check.Between(FirstStep ?? 1, 1e-12, 1e12, "first_step");
        return Gamma is > 0 and < 1
            ? this
            : throw new BadInputException($"gamma is {Gamma}. Give a value between 0 and 1, both excluded, such as 0.999.");
    }

    /// <summary>The paper gives its plain runs on noisy data 1,080 subset updates, whatever the number of views.</summary>
    public static int UsualIterations(int subsets) => Math.Clamp(1080 / subsets, 9, 500);

    /// <summary>Whether one gap between the views' directions is over 10°, and four times as wide as the others are on average.</summary>
    public static bool IsArcLimited(ScanGeometry geometry)
    {
        double[] directions = [.. geometry.Angles.Select(angle => Math.Round((angle % 180 + 180) % 180, 3) % 180).Distinct().Order()];
        double widest = directions.Zip([.. directions[1..], directions[0] + 180], (from, to) => to - from).Max();
        return widest > 10 && widest * (directions.Length - 1) > 4 * (180 - widest);
    }
}
