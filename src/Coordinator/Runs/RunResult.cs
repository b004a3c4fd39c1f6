using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>result.json.</summary>
internal sealed record RunResult(
    int Format, double Seconds, string Unit, IReadOnlyList<string> Notices, IReadOnlyList<string> Warnings,
    IReadOnlyList<SliceResult> Slices)
{
    public const int CurrentFormat = 1;

    [System.Text.Json.Serialization.JsonIgnore]
    public bool Diverged => Slices.Any(slice => slice.Stop == StopReason.Diverged);
}

/// <summary>How one slice's run ended. JSON has no NaN, so a figure that is not finite is null.</summary>
internal sealed record SliceResult(int Index, int Iterations, double? Residual, double? Objective, StopReason Stop, SliceResult? Baseline)
{
    public static SliceResult Of(int index, Outcome outcome) => new(
        index, outcome.Iterations, Finite(outcome.Residual), Finite(outcome.Objective), outcome.Stop,
        outcome.Baseline is null ? null : Of(index, outcome.Baseline));

    private static double? Finite(double value) => double.IsFinite(value) ? value : null;
}
