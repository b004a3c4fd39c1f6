using MemoryPack;

namespace Psart.Protocol;

/// <summary>All that a coordinator and a worker say to each other. No other type can be sent.</summary>
[MemoryPackable]
[MemoryPackUnion(0, typeof(Join))]
[MemoryPackUnion(10, typeof(Started))]
[MemoryPackUnion(11, typeof(Failed))]
[MemoryPackUnion(12, typeof(Cancel))]
[MemoryPackUnion(20, typeof(SolveSlice))]
[MemoryPackUnion(21, typeof(Progressed))]
[MemoryPackUnion(22, typeof(Checkpointed))]
[MemoryPackUnion(23, typeof(Solved))]
internal partial interface IMessage;

/// <summary>A message about one task. Every try has a new number, so a late reply belongs to no task and is dropped.</summary>
internal interface ITaskMessage
{
    long Task { get; }
}
