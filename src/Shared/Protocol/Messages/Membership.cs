using MemoryPack;

namespace Psart.Protocol;

/// <summary>A worker offers itself. It is gone when the sender of this message is.</summary>
[MemoryPackable]
internal sealed partial record Join(string Name, int Threads, long MemoryBytes) : IMessage;

/// <summary>The worker has taken the task on.</summary>
[MemoryPackable]
internal sealed partial record Started(long Task) : IMessage, ITaskMessage;

/// <summary>The task threw, and the worker lives on.</summary>
[MemoryPackable]
internal sealed partial record Failed(long Task, string Reason) : IMessage, ITaskMessage;

/// <summary>The worker is to stop the task, if it still has it, and say no more about it.</summary>
[MemoryPackable]
internal sealed partial record Cancel(long Task) : IMessage, ITaskMessage;
