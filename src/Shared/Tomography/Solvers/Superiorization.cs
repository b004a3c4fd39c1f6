using System.Diagnostics;

namespace Psart.Tomography;

/// <summary>
/// The one loop, for one slice. A plain run goes first, and its last residual becomes the target. A second
/// run, again from zero, is perturbed before each iteration and goes on until it fits the data as well.
/// </summary>
internal sealed class Superiorization
{
    /// <summary>A residual that grows this much in an iteration without momentum shows that the updates overshoot.</summary>
    private const double Overshoot = 1.1;
    private const float LeastRelaxation = 1f / 256;

    private readonly Problem _problem;
    private readonly Schedule _schedule;
    private readonly IDataFit _fit;
    private readonly DataScale _scale;
    private readonly Stopping _stopping;
    private readonly Perturbation _perturbation;
    private readonly Momentum _momentum;

    public Superiorization(Problem problem, DataScale scale, IDataFit fit, ThreadTeam team)
    {
        (_problem, _schedule, _scale, _fit) = (problem, problem.Schedule, scale, fit);
        _stopping = new Stopping(_schedule, Subsets.CountFor(problem.Geometry, _schedule.ViewsPerSubset), scale.Norm);

        // Less momentum rings less, which a short run has no time to damp. A missing wedge needs more.
        _momentum = new Momentum(_schedule.SeeksFloor && !Schedule.IsArcLimited(problem.Geometry) ? 0.8f : 0.9f, team);

        // The paper's smoothing and first step suit its head: 0.2 /cm, 600 pixels across. Other objects get them in proportion, and
        // steps that shrink quickly start twice as long.
        double contrast = _schedule.Preset == Preset.Paper ? 1 : scale.Attenuation / 0.2;
        double smoothing = Math.Max(1e-6 * contrast, 1e-18);
        double firstStep = _schedule.FirstStep
            ?? contrast * Math.Min(scale.Diameter / problem.Grid.Pixel, problem.Grid.Size) / (_schedule.SeeksFloor ? 300 : 600);
        IObjective objective = _schedule.Objective == ObjectiveKind.Atv
            ? new Variation<AtvPenalty>(new(AtvPenalty.Weights(problem.Geometry), smoothing), problem.Grid.Size, team)
            : new Variation<TvPenalty>(new(smoothing), problem.Grid.Size, team);
        _perturbation = new Perturbation(
            objective, problem.Grid.Pixels, _schedule.Steps, _schedule.Gamma, firstStep, tapers: _schedule.SeeksFloor);
    }

    /// <summary>Runs to the end, from the start or from a snapshot. The observer sees the state after every iteration.</summary>
    public Outcome Run(LoopState? resumed = null, Action<LoopState, IterationReport>? observer = null)
    {
        LoopState state = resumed ?? Start(_schedule.Target, baseline: null);
        while (true)
        {
            if (state.Stop is not { } stop)
            {
                Step(state);
                observer?.Invoke(state, new IterationReport(state.Iteration, state.Residual, state.Target, _stopping.Fraction(state)));
                continue;
            }

            double objective = _perturbation.Objective(state.Image);
            var outcome = new Outcome(state.Image, state.Iteration, state.Residual, objective, stop, state.Baseline)
            {
                Seconds = state.Seconds,
                History = state.History,
            };
            if (state.Target is not null || stop == StopReason.Diverged || !_schedule.GoesOn)
                return outcome;
            state = Start(outcome.Residual, outcome);
        }
    }

    private LoopState Start(double? target, Outcome? baseline) => new(new float[_problem.Grid.Pixels])
    {
        Previous = _schedule.SeeksFloor || (target is not null && _schedule.Preset == Preset.Fast) ? new float[_problem.Grid.Pixels] : null,
        Residual = _scale.Norm,
        RunningResidual = _scale.Norm,
        Target = target,
        Baseline = baseline,
    };

    private void Step(LoopState state)
    {
        long start = Stopwatch.GetTimestamp();
        if (state.Previous is not null)
            _momentum.Extrapolate(state.Image, state.Previous, state.Streak);
        if (state.Target is not null && _schedule.Objective != ObjectiveKind.None)
            _perturbation.Apply(state);

        double before = state.RunningResidual;
        state.Residual = state.RunningResidual = _fit.Pass(state.Image, state.Relaxation);
        state.Iteration++;

        // A rise that has just been dealt with is no sign that the residual has levelled off.
        if (_schedule.Preset == Preset.Fast && Steady(state, before))
            before = double.PositiveInfinity;
        if (_schedule.Preset == Preset.Paper || _stopping.IsNear(state, before))
            state.Residual = _fit.Residual(state.Image);

        state.Stop = _stopping.Reason(state, before);
        if (state.IsMilestone)
        {
            state.Record(state.Stop is null && _schedule.Preset == Preset.Fast
                ? state.RunningResidual : state.Residual, _perturbation.Objective(state.Image));
        }

        state.Seconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>A rise drops the momentum. One without momentum shortens the updates, and a ruined run starts again. Says if so.</summary>
    private bool Steady(LoopState state, double before)
    {
        bool ruined = !(state.Residual <= 2 * _scale.Norm), overshot = state.Residual > Overshoot * before
            && (state.Previous is null || state.Streak < 2);
        state.Streak = Momentum.NextStreak(state.Streak, before, state.Residual);
        if (!(ruined || overshot) || state.Relaxation <= LeastRelaxation || _scale.Norm == 0)
            return false;

        state.Relaxation /= 2;
        if (ruined)
        {
            Array.Clear(state.Image);
            Array.Clear(state.Previous ?? []);
            (state.Residual, state.RunningResidual) = (_scale.Norm, _scale.Norm);
            (state.Streak, state.Iteration, state.Trials, state.History) = (0, 0, 0, []);
        }

        return true;
    }
}
