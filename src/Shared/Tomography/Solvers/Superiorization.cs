using System.Diagnostics;

namespace Psart.Tomography;

/// <summary>
/// The one loop, for one slice. A plain run goes first, and its last residual becomes the target. A second
/// run, again from zero, is perturbed before each iteration and goes on until it fits the data as well.
/// </summary>
internal sealed class Superiorization
{
    /// <summary>A residual this many times that of an empty image will not come back.</summary>
    private const double Divergence = 1e3;

    /// <summary>
    /// While there is signal left to fit, the residual falls about as k^-0.7. Once it falls more slowly than this power, most of it
    /// is noise. The first hundred subset updates say little either way.
    /// </summary>
    private const double FloorExponent = 0.4;
    private const int SettlingUpdates = 100;

    private readonly Problem _problem;
    private readonly int _subsets;
    private readonly Schedule _schedule;
    private readonly IDataFit _fit;
    private readonly DataScale _scale;
    private readonly Perturbation _perturbation;
    private readonly Momentum _momentum;

    public Superiorization(Problem problem, DataScale scale, IDataFit fit, ThreadTeam team)
    {
        (_problem, _schedule, _scale, _fit) = (problem, problem.Schedule, scale, fit);
        _subsets = Subsets.CountFor(problem.Geometry, _schedule.ViewsPerSubset);
        _momentum = new Momentum(team);

        // The paper's smoothing and first step suit its head: 0.2 /cm, 600 pixels across. Other objects get them in proportion.
        double contrast = _schedule.Preset == Preset.Paper ? 1 : scale.Attenuation / 0.2;
        double smoothing = Math.Max(1e-6 * contrast, 1e-18);
        double firstStep = _schedule.FirstStep ?? contrast * Math.Min(scale.Diameter / problem.Grid.Pixel, problem.Grid.Size) / 600;
        IObjective objective = _schedule.Objective == ObjectiveKind.Atv
            ? new Variation<AtvPenalty>(new(AtvPenalty.Weights(problem.Geometry), smoothing), problem.Grid.Size, team)
            : new Variation<TvPenalty>(new(smoothing), problem.Grid.Size, team);
        _perturbation = new Perturbation(objective, problem.Grid.Pixels, _schedule.Steps, _schedule.Gamma, firstStep);
    }

    private int PlainIterations => _schedule.Iterations ?? Schedule.UsualIterations(_subsets);

    /// <summary>Whether a run to the target follows the plain run.</summary>
    private bool GoesOn => _schedule.Objective != ObjectiveKind.None && !_schedule.PlainOnly;

    /// <summary>Runs to the end, from the start or from a snapshot. The observer sees the state after every iteration.</summary>
    public Outcome Run(LoopState? resumed = null, Action<LoopState, IterationReport>? observer = null)
    {
        LoopState state = resumed ?? Start(_schedule.Target, baseline: null);
        while (true)
        {
            if (state.Stop is not { } stop)
            {
                Step(state);
                observer?.Invoke(state, new IterationReport(state.Iteration, state.Residual, state.Target, Fraction(state)));
                continue;
            }

            double objective = _perturbation.Objective(state.Image);
            var outcome = new Outcome(state.Image, state.Iteration, state.Residual, objective, stop, state.Baseline)
            {
                Seconds = state.Seconds,
                History = state.History,
            };
            if (state.Target is not null || stop == StopReason.Diverged || !GoesOn)
                return outcome;
            state = Start(outcome.Residual, outcome);
        }
    }

    private LoopState Start(double? target, Outcome? baseline) => new(new float[_problem.Grid.Pixels])
    {
        Previous = target is not null && _schedule.Preset == Preset.Fast ? new float[_problem.Grid.Pixels] : null,
        Residual = _scale.Norm,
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
        _fit.Pass(state.Image);

        (state.ResidualBefore, state.Residual) = (state.Residual, _fit.Residual(state.Image));
        state.Streak = Momentum.NextStreak(state.Streak, state.ResidualBefore, state.Residual);
        state.Iteration++;
        state.Stop = Stop(state);

        if (state.IsMilestone)
            state.Record(_perturbation.Objective(state.Image));
        state.Seconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private StopReason? Stop(LoopState state) =>
        !(state.Residual <= Divergence * Math.Max(_scale.Norm, 1)) ? StopReason.Diverged
        : state.Target is null ? PlainStop(state)
        : state.Residual <= state.Target ? StopReason.Target
        : state.Iteration >= _schedule.MaxIterations ? StopReason.MaxIterations
        : null;

    private StopReason? PlainStop(LoopState state)
    {
        int k = state.Iteration;
        bool levelled = k > 2 && (long)k * _subsets >= SettlingUpdates
            && state.Residual >= state.ResidualBefore * Math.Pow((k - 1.0) / k, FloorExponent);
        return k >= PlainIterations ? StopReason.Iterations : _schedule.Iterations is null && levelled ? StopReason.NoiseFloor : null;
    }

    /// <summary>Iterations done over iterations expected. The residual falls roughly as a power of the iteration.</summary>
    private double Fraction(LoopState state)
    {
        double usual = !GoesOn ? 0 : PlainIterations * (_schedule.Preset == Preset.Fast ? 0.7 : 2);
        if (state.Target is not { } target)
            return state.Iteration / (PlainIterations + Math.Min(usual, _schedule.MaxIterations));

        double plain = state.Baseline?.Iterations ?? 0;
        double expected = state.Residual > target ? state.Iteration * state.Residual / target : state.Iteration;
        return (plain + state.Iteration) / (plain + Math.Min(expected, _schedule.MaxIterations));
    }
}
