using MemoryPack;

namespace Psart.Protocol;

/// <summary>The worker is to run the whole loop for one slice, from the start or from a checkpoint.</summary>
[MemoryPackable]
internal sealed partial record SolveSlice(
    long Task, ProblemData Problem, float[] Sinogram, StateData? State, int Threads, double CheckpointSeconds) : IMessage, ITaskMessage;

[MemoryPackable]
internal sealed partial record Progressed(long Task, int Iteration, double Residual, double? Target, double Fraction) : IMessage, ITaskMessage;

[MemoryPackable]
internal sealed partial record Checkpointed(long Task, StateData State) : IMessage, ITaskMessage;

[MemoryPackable]
internal sealed partial record Solved(long Task, OutcomeData Outcome, OutcomeData? Baseline) : IMessage, ITaskMessage;
