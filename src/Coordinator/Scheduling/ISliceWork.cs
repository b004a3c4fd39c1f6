using Psart.Protocol.Messages;
using Psart.Tomography;
using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Coordinator.Scheduling;

/// <summary>One slice or volume to solve, with where its data comes from and its results go. Called off the actors' threads.</summary>
internal interface ISliceWork
{
    /// <summary>For messages, such as "slice 3".</summary>
    string Name { get; }

    Problem Problem { get; }

    /// <summary>The same problem, ready to send.</summary>
    ProblemData ProblemData { get; }

    /// <summary>A volume's sinogram is empty.</summary>
    SliceData Read();

    /// <summary>Some of a volume's rays, as [view, row, bin]. A row beyond the detector repeats the nearest.</summary>
    float[] ReadViews(Interval views, Interval rows);

    /// <summary>The last checkpoint, if there is one.</summary>
    LoopState? LoadState();

    void SaveState(LoopState state);

    /// <summary>Gives whoever watches the job a picture of this state. Saving it does so too.</summary>
    void Show(LoopState state);

    void Report(IterationReport report);

    void Finish(Outcome outcome);
}
