namespace Psart.Tomography;

/// <summary><see cref="SolverOptions"/>, checked and with its defaults filled in. A null first step is scaled to each slice.</summary>
internal sealed record Schedule(
    Preset Preset, ProjectorKind Projector, ObjectiveKind Objective, int Iterations, double? Target, int MaxIterations,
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

        // The paper spends the same number of projections on any number of views.
        int iterations = Math.Clamp(12_960 / geometry.Views, 9, 500);
        iterations = Check.Between(options.Iterations ?? iterations, 1, MostIterations, "iterations");
        return new Schedule(
            options.Preset,
            Check.Defined(options.Projector, "projector"),
            objective,
            iterations,
            options.Target is { } target ? Check.Positive(target, "target") : null,
            Check.Between(options.MaxIterations ?? Math.Clamp(5 * iterations, 1000, MostIterations), 1, MostIterations, "max_iterations"),
            Check.Between(options.ViewsPerSubset ?? 12, 1, ScanGeometry.MostViews, "views_per_subset"),
            Check.Between(options.Steps ?? steps, 1, 10_000, "steps"),
            options.Gamma ?? gamma,
            options.FirstStep is { } step ? Check.Between(step, 1e-12, 1e12, "first_step") : paper ? 1 : null);
    }

    /// <summary>Whether one gap between the views' directions is over 10°, and four times as wide as the others are on average.</summary>
    public static bool IsArcLimited(ScanGeometry geometry)
    {
        double[] directions = [.. geometry.Angles.Select(angle => Math.Round((angle % 180 + 180) % 180, 3) % 180).Distinct().Order()];
        double widest = directions.Zip([.. directions[1..], directions[0] + 180], (from, to) => to - from).Max();
        return widest > 10 && widest * (directions.Length - 1) > 4 * (180 - widest);
    }
}
