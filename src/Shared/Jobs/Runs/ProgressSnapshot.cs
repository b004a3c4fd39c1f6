using Psart.Tomography;

namespace Psart.Jobs.Runs;

/// <summary>Where a job stands.</summary>
/// <param name="Finished">Slices that are done.</param>
/// <param name="Total">Slices in all.</param>
/// <param name="Fraction">Of the work, from 0 to 1.</param>
/// <param name="Text">For people. Null until a slice has reported.</param>
internal sealed record ProgressSnapshot(int Finished, int Total, double Fraction, string? Text)
{
    /// <summary>With the last report of the slice that has been running longest, and an estimate of the time left.</summary>
    public ProgressSnapshot Described(IterationReport? latest, TimeSpan? left)
    {
        string?[] parts =
        [
            Total > 1 ? $"{Finished}/{Total} done" : null,
            latest switch
            {
                null => Finished == Total ? "writing" : null,
                { Target: null } plain => $"plain iteration {plain.Iteration}, residual {plain.Residual:G4}",
                { } run when run.Residual <= run.Target =>
                    $"iteration {run.Iteration}, residual {run.Residual:G4}, within the target and refining",
                { } run => $"iteration {run.Iteration}, residual {run.Residual:G4}, target {run.Target:G4}",
            },
            left is { } time && Finished < Total ? $"{Words.Duration(time.TotalSeconds)} left" : null,
        ];
        return latest is null && Finished == 0 ? this : this with { Text = string.Join(", ", parts.OfType<string>()) };
    }
}
