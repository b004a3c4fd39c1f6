using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>Between the solver's settings and the library's options.</summary>
internal static class SolverPlan
{
    public static SolverOptions Options(JobSettings settings) => new()
    {
        Preset = settings.Get(Settings.Preset) ?? default,
        Projector = settings.Get(Settings.Projector) ?? default,
        Objective = settings.Get(Settings.Objective) ?? default,
        Iterations = settings.Get(Settings.Iterations),
        Target = settings.Get(Settings.Target),
        MaxIterations = settings.Get(Settings.MaxIterations),
        ViewsPerSubset = settings.Get(Settings.ViewsPerSubset),
        Steps = settings.Get(Settings.Steps),
        Gamma = settings.Get(Settings.Gamma),
        FirstStep = settings.Get(Settings.FirstStep),
    };

    public static JobSettings Resolved(Schedule schedule) => JobSettings.Empty
        .With(Settings.Preset, schedule.Preset)
        .With(Settings.Projector, schedule.Projector)
        .With(Settings.Objective, schedule.Objective)
        .With(Settings.Iterations, OrAuto(schedule.Iterations))
        .With(Settings.MaxIterations, schedule.MaxIterations)
        .With(Settings.ViewsPerSubset, schedule.ViewsPerSubset)
        .With(Settings.Steps, schedule.Steps)
        .With(Settings.Gamma, schedule.Gamma)
        .With(Settings.FirstStep, OrAuto(schedule.FirstStep));

    private static string OrAuto(double? value) => value is null ? "auto" : Number.Format(value.Value);
}
