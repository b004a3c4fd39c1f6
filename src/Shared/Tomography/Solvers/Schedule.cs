namespace Psart.Tomography;

/// <summary>
/// <see cref="SolverOptions"/>, checked and with its defaults filled in. Where iterations or the first step is null, each slice's
/// data decides.
/// </summary>
internal sealed record Schedule(
    Preset Preset, ProjectorKind Projector, ObjectiveKind Objective, int? Iterations, double? Target, int MaxIterations,
    int ViewsPerSubset, int Steps, double Gamma, double? FirstStep)
{
    public const int MostIterations = 1_000_000;

    public static Schedule From(SolverOptions options, ScanGeometry geometry)
    {
        bool paper = Check.Defined(options.Preset, "preset") == Preset.Paper;
        ObjectiveKind objective = Check.Defined(options.Objective, "objective") != ObjectiveKind.Auto ? options.Objective
            : IsArcLimited(geometry) ? ObjectiveKind.Atv
            : ObjectiveKind.Tv;
        var (steps, gamma) = objective == ObjectiveKind.Atv ? (60, 0.9999) : (20, 0.999);
        if (options.Gamma is { } given and not (> 0 and < 1))
            throw new BadInputException($"gamma is {given}. Give a value between 0 and 1, both excluded, such as 0.999.");

        int viewsPerSubset = Check.Between(options.ViewsPerSubset ?? 12, 1, ScanGeometry.MostViews, "views_per_subset");
        int usual = UsualIterations(Subsets.CountFor(geometry, viewsPerSubset));
        int? iterations = options.Iterations is { } count ? Check.Between(count, 1, MostIterations, "iterations") : paper ? usual : null;
        int maxIterations = options.MaxIterations ?? Math.Clamp(5 * (iterations ?? usual), 1000, MostIterations);
        return new Schedule(
            options.Preset,
            Check.Defined(options.Projector, "projector"),
            objective,
            iterations,
            options.Target is { } target ? Check.Positive(target, "target") : null,
            Check.Between(maxIterations, 1, MostIterations, "max_iterations"),
            viewsPerSubset,
            Check.Between(options.Steps ?? steps, 1, 10_000, "steps"),
            options.Gamma ?? gamma,
            options.FirstStep is { } step ? Check.Between(step, 1e-12, 1e12, "first_step") : paper ? 1 : null);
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
