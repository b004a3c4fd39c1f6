using Psart.Protocol;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>A slice of a run, whose state and outcome live in the run's checkpoint folder.</summary>
internal sealed class StoredSlice(int index, RunPlan plan, ProblemData problemData, RunFolder folder, JobProgress progress) : ISliceWork
{
    public int Index => index;

    public string Name => $"slice {index}";

    public Problem Problem => plan.Problem;

    public ProblemData ProblemData => problemData;

    private string StatePath => folder.Staged($"slice-{index}.state");

    private string OutcomePath => folder.Staged($"slice-{index}.done");

    public float[] ReadSinogram() => plan.Sinograms.Read(index);

    public LoopState? LoadState() => CheckpointFile.ReadState(StatePath);

    public void SaveState(LoopState state) => CheckpointFile.Write(StatePath, state);

    public void Report(IterationReport report) => progress.Report(this, report);

    /// <summary>Null until the slice is finished.</summary>
    public Outcome? LoadOutcome() => CheckpointFile.ReadOutcome(OutcomePath);

    public void Finish(Outcome outcome)
    {
        CheckpointFile.Write(OutcomePath, outcome);
        File.Delete(StatePath);
        progress.Finish(this);
    }
}
