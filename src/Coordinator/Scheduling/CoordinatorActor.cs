using Akka.Actor;
using Psart.Protocol;

namespace Psart.Coordinator;

/// <summary>Hands slices to workers as they have room. Reading, writing and arithmetic happen off this actor.</summary>
internal sealed class CoordinatorActor : ReceiveActor
{
    private readonly Dictionary<IActorRef, WorkerInfo> _workers = [];
    private readonly Dictionary<long, Attempt> _attempts = [];
    private readonly List<(Solve Request, IActorRef Asker)> _waiting = [];
    private long _lastAttempt;

    public CoordinatorActor()
    {
        Receive<Join>(offer =>
        {
            _workers.TryAdd(Sender, new WorkerInfo(Sender, offer));
            Dispatch();
        });
        Receive<Solve>(request =>
        {
            _waiting.Add((request, Sender));
            Dispatch();
        });
        Receive<Abort>(abort =>
        {
            foreach (var (_, asker) in _waiting.Where(item => item.Request.Job == abort.Job))
                asker.Tell(new Status.Failure(new OperationCanceledException()));
            _waiting.RemoveAll(item => item.Request.Job == abort.Job);
            foreach (Attempt attempt in _attempts.Values.Where(attempt => attempt.Request.Job == abort.Job))
                attempt.Cancel();
        });
        Receive<ITaskMessage>(message => _attempts.GetValueOrDefault(message.Task)?.Deliver(message));
        Receive<Ended>(ended =>
        {
            _attempts.Remove(ended.Attempt.Id);
            ended.Attempt.Worker.Actor.Tell(new Cancel(ended.Attempt.Id));
            ended.Attempt.Asker.Tell(ended.Error is null ? new Status.Success(null) : new Status.Failure(ended.Error));
            Dispatch();
        });
    }

    public static Props Props() => Akka.Actor.Props.Create<CoordinatorActor>();

    private void Dispatch()
    {
        foreach (WorkerInfo worker in _workers.Values)
        {
            while (_waiting.Count > 0 && _attempts.Values.All(attempt => attempt.Worker != worker))
            {
                var attempt = new Attempt(++_lastAttempt, _waiting[0].Request, _waiting[0].Asker, worker, worker.Threads, Self);
                _waiting.RemoveAt(0);
                _attempts.Add(attempt.Id, attempt);
                Task.Run(attempt.RunAsync).PipeTo(Self, success: () => new Ended(attempt, null), failure: error => new Ended(attempt, error));
            }
        }
    }

    private sealed record Ended(Attempt Attempt, Exception? Error);
}
