using System.Diagnostics;
using System.Text.Json;
using Akka.Actor;
using Psart.Protocol;
using Psart.Tomography;
using Serilog;

namespace Psart.Coordinator;

/// <summary>One run, from its plan to its output folder: what is not finished yet goes to the coordinator.</summary>
internal sealed class Reconstruction : IDisposable
{
    private readonly RunPlan _plan;
    private readonly RunFolder _folder;
    private readonly bool _complete;

    /// <summary>Takes the folder, or refuses it.</summary>
    public Reconstruction(RunPlan plan, string folder, Existing existing)
    {
        (_plan, _folder) = (plan, new RunFolder(folder));
        try
        {
            _complete = !_folder.Begin(Manifest.Of(plan), existing);
        }
        catch
        {
            _folder.Dispose();
            throw;
        }
    }

    public JobProgress Progress { get; } = new();

    public bool HoldsWork => _folder.HoldsWork;

    /// <summary>The result, if the run to resume is already complete.</summary>
    public RunResult? EarlierResult()
    {
        if (!_complete)
            return null;

        string path = _folder.PathOf(RunFolder.Result);
        try
        {
            RunResult result = JsonSerializer.Deserialize<RunResult>(File.ReadAllBytes(path), Json.Options) ?? throw new JsonException();
            Log.Information("The run in '{Folder:l}' is already complete.", _folder.Folder);
            return result;
        }
        catch (JsonException error)
        {
            throw new BadInputException($"'{path}' is damaged. Make the run again with --force.", error);
        }
    }

    public async Task<RunResult> RunAsync(IActorRef coordinator, TimeSpan checkpointInterval, CancellationToken cancellation)
    {
        long start = Stopwatch.GetTimestamp();
        var problem = ProblemData.From(_plan.Problem);
        StoredSlice[] slices = Array.ConvertAll(_plan.Slices, index => new StoredSlice(index, _plan, problem, _folder, Progress));
        StoredSlice[] unfinished = Array.FindAll(slices, slice => slice.LoadOutcome() is null);
        Progress.Expect(slices.Length, slices.Length - unfinished.Length);
        if (unfinished.Length < slices.Length)
            Log.Information("Resuming with {Finished} of {Slices} slices finished.", slices.Length - unfinished.Length, slices.Length);

        var job = new Job(unfinished.Length, _plan.Resolved.Get(Files.Settings.Split)!.Value, checkpointInterval);
        await SolveAllAsync(coordinator, job, unfinished, cancellation);
        return new RunOutputs(_plan, _folder, slices, cancellation).Write(Stopwatch.GetElapsedTime(start));
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>The first failure stops the rest. Either way nothing is still writing when this returns.</summary>
    private static async Task SolveAllAsync(IActorRef coordinator, Job job, StoredSlice[] slices, CancellationToken cancellation)
    {
        Task<Status>[] answers = Array.ConvertAll(slices, slice => coordinator.Ask<Status>(new Solve(job, slice), CancellationToken.None));
        Exception? failure = null;
        await using (cancellation.Register(() => coordinator.Tell(new Abort(job))))
        {
            await foreach (Task<Status> answer in Task.WhenEach(answers))
            {
                if (failure is null && (answer.Exception?.InnerException ?? (await answer as Status.Failure)?.Cause) is { } cause)
                {
                    failure = cause;
                    coordinator.Tell(new Abort(job));
                }
            }
        }

        cancellation.ThrowIfCancellationRequested();
        if (failure is not null)
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(failure);
    }
}
