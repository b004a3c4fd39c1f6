namespace Psart.Tomography;

/// <summary>When a run is over, and how far along it is.</summary>
/// <param name="schedule">What was asked for.</param>
/// <param name="subsets">In each iteration.</param>
/// <param name="emptyResidual">‖b‖₂.</param>
internal sealed class Stopping(Schedule schedule, int subsets, double emptyResidual)
{
    /// <summary>A residual this many times that of an empty image will not come back.</summary>
    private const double Divergence = 1e3;

    /// <summary>
    /// While there is signal left to fit, a plain run's residual falls about as k^-0.7. Once it falls more slowly than this power,
    /// most of it is noise. The first hundred subset updates say little either way.
    /// </summary>
    private const double FloorExponent = 0.4;
    private const int SettlingUpdates = 100;

    /// <summary>With momentum, a plain run soon fits noise, so one that only bounds the residual ends at a fall as slow as this.</summary>
    private const double SlowFall = 0.77;

    /// <summary>
    /// While the steps hold the image back from the data, the residual falls about as their square root. Once it falls more slowly than
    /// this power of them, over a few milestones, what is left is noise and the model's own error.
    /// </summary>
    private const double StepExponent = 0.3;
    private const int Milestones = 4;

    /// <summary>The floor is looked for while the step shrinks from the first of these shares of the first step to the second.</summary>
    private const double LongestStep = 0.2, ShortestStep = 0.003;

    /// <summary>The running residual is a few percent above the true one, so further off than this the target is not yet met.</summary>
    private const double Near = 1.15;

    private int PlainIterations =>
        schedule.Iterations ?? (schedule.SeeksFloor ? Math.Clamp(240 / subsets, 3, 30) : Schedule.UsualIterations(subsets));

    private bool HasDiverged(double residual) => !(residual <= Divergence * Math.Max(emptyResidual, 1));

    /// <summary>
    /// Whether the run may end here, which takes the true residual to tell. Strong steps can hide it, so it is also looked at now and
    /// then.
    /// </summary>
    public bool IsNear(LoopState state, double runningBefore) => Reason(state, runningBefore) is not null
        || (state.Target is { } target && HasSettled(state) && (state.Residual <= Near * target || state.Iteration % 10 == 0));

    public StopReason? Reason(LoopState state, double runningBefore) =>
        HasDiverged(state.Residual) ? StopReason.Diverged
        : state.Target is null ? PlainReason(state, runningBefore)
        : state.Residual <= state.Target && HasSettled(state) ? StopReason.Target
        : state.Iteration < schedule.MaxIterations ? null
        : state.Residual <= state.Target ? StopReason.Target : StopReason.MaxIterations;

    /// <summary>Iterations done over iterations expected. The residual falls roughly as a power of the iteration.</summary>
    public double Fraction(LoopState state)
    {
        double toFloor = schedule.SeeksFloor ? Math.Log(LongestStep / 2) / Math.Log(schedule.Gamma) / schedule.Steps : 0;
        double usual = !schedule.GoesOn ? 0 : Math.Max(toFloor, PlainIterations * (schedule.Preset == Preset.Fast ? 0.7 : 2));
        if (state.Target is not { } target)
            return state.Iteration / (PlainIterations + Math.Min(usual, schedule.MaxIterations));

        double plain = state.Baseline?.Iterations ?? 0;
        double expected = Math.Max(
            toFloor, state.Iteration * Math.Max(state.Residual > target ? state.Residual / target : 1, state.Stop is null ? 1.05 : 1));
        return (plain + state.Iteration) / (plain + Math.Min(expected, schedule.MaxIterations));
    }

    private StopReason? PlainReason(LoopState state, double runningBefore)
    {
        int k = state.Iteration;
        bool levelled = schedule.Iterations is null && k > 2 && (schedule.SeeksFloor
            ? state.RunningResidual >= runningBefore * SlowFall
            : (long)k * subsets >= SettlingUpdates && state.RunningResidual >= runningBefore * Math.Pow((k - 1.0) / k, FloorExponent));
        return k >= PlainIterations ? StopReason.Iterations : levelled ? StopReason.NoiseFloor : null;
    }

    /// <summary>Whether shorter steps no longer lower the residual.</summary>
    private bool HasSettled(LoopState state)
    {
        if (!schedule.SeeksFloor || state.Residual == 0)
            return true;
        if (state.Back(Milestones) is not { } then)
            return false;

        double step = Math.Pow(schedule.Gamma, state.Trials), fall = state.RunningResidual / then.Residual;
        double shrinking = Math.Pow(step, 1 - (double)then.Iteration / state.Iteration);
        return step < ShortestStep || (step < LongestStep && fall > Math.Pow(shrinking, StepExponent))
            || (state.Iteration > 100 && fall > 0.998);
    }
}
