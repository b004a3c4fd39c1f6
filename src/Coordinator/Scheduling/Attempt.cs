using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Akka.Actor;
using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>One try at one slice: the worker that it has, and the messages between it and the code that drives it.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source without a timer or wait handle holds nothing to release.")]
internal sealed class Attempt(long id, Solve request, IActorRef asker, WorkerInfo worker, int threads, IActorRef coordinator)
{
    private readonly CancellationTokenSource _cancellation = new();
    private readonly Channel<ITaskMessage> _inbox = Channel.CreateUnbounded<ITaskMessage>();

    public long Id => id;

    public Solve Request => request;

    public IActorRef Asker => asker;

    public WorkerInfo Worker => worker;

    public int Threads => threads;

    public void Deliver(ITaskMessage message) => _inbox.Writer.TryWrite(message);

    public void Cancel() => _cancellation.Cancel();

    public async Task RunAsync()
    {
        ISliceWork work = request.Work;
        worker.Actor.Tell(new SolveSlice(
            id, work.ProblemData, work.ReadSinogram(), StateData.From(work.LoadState()), threads, request.Job.CheckpointInterval.TotalSeconds),
            coordinator);
        while (true)
        {
            switch (await _inbox.Reader.ReadAsync(_cancellation.Token))
            {
                case Progressed progress:
                    work.Report(new(progress.Iteration, progress.Residual, progress.Target, progress.Fraction));
                    break;
                case Checkpointed checkpoint:
                    work.SaveState(checkpoint.State.ToState());
                    break;
                case Solved solved:
                    work.Finish(solved.Outcome.ToOutcome(solved.Baseline));
                    return;
                case Failed failed:
                    throw new JobFailedException($"{work.Name} failed on {worker.Name}: {failed.Reason}");
            }
        }
    }
}
