using Psart.Coordinator.Scheduling;
using Psart.Protocol.Messages;

namespace Psart.Tests;

/// <summary>A slice of the small head whose checkpoints and outcome stay in memory.</summary>
internal sealed class MemorySlice : ISliceWork
{
    public MemorySlice(SolverOptions options)
    {
        Problem = Problem.Create(SmallHead.Geometry, SmallHead.Grid, SmallHead.Beam, options);
        ProblemData = ProblemData.From(Problem);
    }

    public string Name => "the test's slice";

    public Problem Problem { get; }

    public ProblemData ProblemData { get; }

    public float[] Sinogram { get; } = SmallHead.Sinogram();

    public Priors Priors { get; init; } = Priors.None;

    public LoopState State { get; private set; }

    public Outcome Outcome { get; private set; }

    public Action<IterationReport> OnReport { get; set; }

    public SliceData Read() => new(Sinogram, Priors);

    public float[] ReadViews(Interval views, Interval rows) => throw new NotSupportedException();

    public LoopState LoadState() => State?.Snapshot();

    public void SaveState(LoopState state) => State = state;

    public void Show(LoopState state)
    {
    }

    public void Report(IterationReport report) => OnReport?.Invoke(report);

    public void Finish(Outcome outcome) => Outcome = outcome;
}
