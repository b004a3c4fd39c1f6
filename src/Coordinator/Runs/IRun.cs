using Akka.Actor;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>How a run or a sweep ended.</summary>
/// <param name="Summary">What was made, in a few lines for people. The last says where it is.</param>
/// <param name="Warnings">Beyond those of its plan.</param>
/// <param name="Failed">Whether any of the results are missing or of no use.</param>
internal sealed record Verdict(string[] Summary, string[] Warnings, bool Failed);

/// <summary>A reconstruction or a sweep that holds its output folder, and is ready for a coordinator.</summary>
internal interface IRun : IDisposable
{
    JobProgress Progress { get; }

    /// <summary>Whether anything would be lost by starting again.</summary>
    bool HoldsWork { get; }

    /// <summary>Not null if it is already complete, and needs no workers.</summary>
    Verdict? Earlier { get; }

    Task<Verdict> RunAsync(IActorRef coordinator, TimeSpan checkpointInterval, CancellationToken cancellation);
}

/// <summary>A reconstruction or a sweep whose input has all been checked. It holds the scans open.</summary>
internal interface IPlannedRun : IDisposable
{
    Files.Notes Notes { get; }

    /// <summary>What it will do, in a line.</summary>
    string Description { get; }

    IEnumerable<Problem> Problems { get; }

    /// <summary>Takes the folder, or refuses it.</summary>
    IRun Begin(string folder, Existing existing);
}
