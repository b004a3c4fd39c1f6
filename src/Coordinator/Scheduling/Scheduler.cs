using Psart.Files;
using Psart.Tomography;
using Serilog;

namespace Psart.Coordinator;

/// <summary>Decides which workers get which slice, and what becomes of a slice whose try has ended. Used by one actor only.</summary>
/// <param name="start">Makes and starts a try, on these workers with so many threads of each.</param>
internal sealed class Scheduler(Func<Ticket, Split, WorkerInfo[], int[], Attempt> start)
{
    /// <summary>A slice that has seen this many workers die, and got no further, is taken to be the cause.</summary>
    public const int MostStrikes = 4;

    private readonly List<WorkerInfo> _workers = [];
    private readonly Dictionary<long, Attempt> _attempts = [];
    private readonly Dictionary<Job, JobQueue> _jobs = [];
    private bool _saidWaiting;

    public IReadOnlyList<WorkerInfo> Workers => _workers;

    public Attempt? Find(long id) => _attempts.GetValueOrDefault(id);

    public void Add(WorkerInfo worker)
    {
        _workers.Add(worker);
        Replan();
    }

    public void Drain(WorkerInfo worker)
    {
        worker.IsDraining = true;
        Replan();
    }

    public void Remove(WorkerInfo worker)
    {
        _workers.Remove(worker);
        foreach (Attempt attempt in _attempts.Values.Where(attempt => attempt.Crew.Contains(worker)))
        {
            attempt.LostWorker |= attempt.StartedOn.Contains(worker);
            attempt.Stop();
        }

        Replan();
    }

    public void Submit(Ticket ticket)
    {
        if (ticket.Job.IsAborted)
        {
            ticket.Answer(new OperationCanceledException());
            return;
        }

        if (!_jobs.TryGetValue(ticket.Job, out JobQueue? queue))
            _jobs[ticket.Job] = queue = new JobQueue { Unfinished = ticket.Job.Slices };
        queue.Waiting.AddLast(ticket);
        Dispatch();
    }

    public void Abort(Job job)
    {
        job.IsAborted = true;
        _jobs.Remove(job, out JobQueue? queue);
        foreach (Ticket ticket in queue?.Waiting ?? [])
            ticket.Answer(new OperationCanceledException());
        foreach (Attempt attempt in _attempts.Values.Where(attempt => attempt.Ticket.Job == job))
            attempt.Stop(new OperationCanceledException());
    }

    /// <summary>For when the actor is going, and no try will be heard from again.</summary>
    public void FailAll(Exception failure)
    {
        foreach (Attempt attempt in _attempts.Values)
            attempt.Stop();
        foreach (Ticket ticket in _jobs.Values.SelectMany(queue => queue.Waiting)
            .Concat(_attempts.Values.Select(attempt => attempt.Ticket)))
        {
            ticket.Answer(failure);
        }
    }

    public void End(Attempt attempt, bool finished, Exception? error)
    {
        _attempts.Remove(attempt.Id);
        foreach (var (worker, threads) in attempt.Crew.Zip(attempt.Threads))
            worker.FreeThreads += threads;

        Ticket ticket = attempt.Ticket;
        ticket.Strikes = (attempt.GotFurther ? 0 : ticket.Strikes) + (attempt.LostWorker ? 1 : 0);
        Exception? failure = finished ? null
            : error is not (null or OperationCanceledException) ? error
            : ticket.Strikes < MostStrikes ? attempt.Failure
            : new JobFailedException(
                $"{ticket.Strikes} workers in a row were lost while on {ticket.Work.Name}, so it is taken to be the cause. " +
                "Check the workers' logs and memory limits.");
        if (finished || failure is not null)
            Close(ticket, failure);
        else
            _jobs[ticket.Job].Waiting.AddFirst(ticket);
        Dispatch();
    }

    private void Close(Ticket ticket, Exception? failure)
    {
        ticket.Answer(failure);
        if (_jobs.TryGetValue(ticket.Job, out JobQueue? queue) && --queue.Unfinished == 0)
            _jobs.Remove(ticket.Job);
    }

    /// <summary>The workers have changed, so every job is planned again, and tries that no longer fit hand their slices back.</summary>
    private void Replan()
    {
        foreach (JobQueue queue in _jobs.Values)
            queue.Plan = null;
        foreach (Attempt attempt in _attempts.Values.Where(attempt => _jobs.ContainsKey(attempt.Ticket.Job)))
        {
            Plan? plan = PlanFor(attempt.Ticket);
            bool fits = plan?.Split == attempt.Split
                && (attempt.Split == Split.Slices ? !attempt.Crew[0].IsDraining : plan.Workers.SequenceEqual(attempt.Crew));
            if (!fits)
                attempt.Yield();
        }

        Dispatch();
    }

    /// <summary>Null while no worker has room for the slice.</summary>
    private Plan? PlanFor(Ticket ticket)
    {
        JobQueue queue = _jobs[ticket.Job];
        Problem problem = ticket.Work.Problem;
        if (queue.Plan is not null && ReferenceEquals(queue.PlannedFor, problem))
            return queue.Plan;
        if (_workers.FindAll(worker => !worker.IsDraining && worker.MemoryBytes >= problem.MemoryBytes(worker.Threads)) is not [_, ..] able)
            return null;

        // A sweep's runs are each planned, but only news is logged.
        var (plan, reason) = Planner.Choose(ticket.Job.Split, problem, queue.Unfinished, able);
        if (_workers.Count > 1 && plan.ToString() != queue.Plan?.ToString())
            Log.Information("Splitting by {Plan:l} of {Workers}, {Reason:l}.", plan.ToString(), _workers.Count, reason);
        (queue.Plan, queue.PlannedFor) = (plan, problem);
        return plan;
    }

    private void Dispatch()
    {
        bool stuck = false;
        foreach (JobQueue queue in _jobs.Values)
        {
            while (queue.Waiting.First?.Value is { } ticket)
            {
                Plan? plan = PlanFor(ticket);
                stuck |= plan is null;
                if (plan is null || !TryStart(ticket, plan, queue.Unfinished))
                    break;
                queue.Waiting.RemoveFirst();
            }
        }

        if (stuck && !_saidWaiting)
        {
            Log.Warning(_workers.All(worker => worker.IsDraining)
                ? "No workers are left. The job waits until one joins."
                : "No worker has the memory for a slice. The job waits until one with more joins.");
        }

        _saidWaiting = stuck;
    }

    private bool TryStart(Ticket ticket, Plan plan, int unfinished)
    {
        int Threads(WorkerInfo worker) =>
            plan.Split == Split.Slices ? Planner.ThreadsPerSlice(worker, plan, ticket.Work.Problem, unfinished) : worker.Threads;

        IEnumerable<WorkerInfo> free = plan.Workers.Where(worker => worker.FreeThreads > 0 && worker.FreeThreads >= Threads(worker));
        int needed = plan.Split == Split.Slices ? 1 : plan.Workers.Length;
        WorkerInfo[] crew = [.. free.Take(needed)];
        if (crew.Length < needed)
            return false;

        Attempt attempt = start(ticket, plan.Split, crew, Array.ConvertAll(crew, Threads));
        _attempts.Add(attempt.Id, attempt);
        foreach (var (worker, threads) in crew.Zip(attempt.Threads))
            worker.FreeThreads -= threads;
        return true;
    }

    private sealed class JobQueue
    {
        public LinkedList<Ticket> Waiting { get; } = [];

        public int Unfinished { get; set; }

        public Plan? Plan { get; set; }

        public Problem? PlannedFor { get; set; }
    }
}
