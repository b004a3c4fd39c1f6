using System.Diagnostics;
using Psart.Coordinator.Scheduling;
using Psart.Protocol.Messages;
using Psart.Tomography;
using Psart.Tomography.Sharing;
using Psart.Tomography.Solvers;

namespace Psart.Coordinator.Splits;

/// <summary>The slabs and views splits of a volume: the coordinator runs the loop, and its images and data stay with the workers.</summary>
internal sealed class SharedVolume(Attempt attempt)
{
    private static readonly TimeSpan ShowInterval = TimeSpan.FromSeconds(5);

    private long _lastSave;
    private long _lastShow;

    /// <summary>That a checkpoint takes. Until one is made, it is judged by how long the data took to send.</summary>
    private double _saveSeconds;

    /// <inheritdoc cref="SplitRunner.RunAsync"/>
    public static bool Run(Attempt attempt)
    {
        try
        {
            attempt.Work.Finish(new SharedVolume(attempt).Solve());
            return true;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
    }

    private Outcome Solve()
    {
        ISliceWork work = attempt.Work;
        VolumeLayout layout = VolumePlanner.Layout(attempt.Split, work.Problem, attempt.Crew)!;
        Serilog.Log.Debug("The shares are cut at {Cuts}.", layout.Cuts);
        var crew = new Crew(attempt, layout);
        var (images, measure) = (new RemoteImages(crew), new VolumeMeasure(work.Problem));
        long start = Stopwatch.GetTimestamp();
        crew.Feed(layout.DataRows, layout.HasView, (values, rows) =>
        {
            measure.Add(values, rows);
            YieldIfAsked();
        });
        double scan = (double)work.Problem.Geometry.Rays * work.Problem.Axial!.Value.Rows;
        if (attempt.Pending.Strikes == 0)
            _saveSeconds = Stopwatch.GetElapsedTime(start).TotalSeconds * Math.Min(work.Problem.Volumes * work.Problem.Voxels / scan, 2);

        crew.Begin(PriorsData.From(measure.WithField(work.Read().Priors, images)), measure.Scale.Typical);
        LoopState? resumed = work.LoadState()?.Move(stored => RemoteVolume.Of(stored, crew));
        YieldIfAsked();
        _lastSave = Stopwatch.GetTimestamp();
        return new Superiorization(work.Problem, measure.Scale, images, images, images).Run(resumed, Observe);
    }

    private void YieldIfAsked()
    {
        if (attempt.IsYielding)
            throw new OperationCanceledException();
    }

    private void Observe(LoopState state, IterationReport report)
    {
        attempt.Work.Report(report);

        double interval = CheckpointCost.Pause(attempt.Job.CheckpointInterval.TotalSeconds, _saveSeconds, attempt.Pending.Strikes > 0);
        if (!attempt.IsYielding && Stopwatch.GetElapsedTime(_lastSave).TotalSeconds < interval)
        {
            ShowIfDue(state);
            return;
        }

        long start = Stopwatch.GetTimestamp();
        attempt.Work.SaveState(state);
        (_saveSeconds, _lastSave, attempt.GotFurther) = (Stopwatch.GetElapsedTime(start).TotalSeconds, Stopwatch.GetTimestamp(), true);
        Serilog.Log.Debug("A checkpoint took {Seconds:F2} s.", _saveSeconds);
        YieldIfAsked();
    }

    /// <summary>A checkpoint shows the volume too, but may be an hour away.</summary>
    private void ShowIfDue(LoopState state)
    {
        if (_lastShow != 0 && Stopwatch.GetElapsedTime(_lastShow) < ShowInterval)
            return;
        attempt.Work.Show(state);
        _lastShow = Stopwatch.GetTimestamp();
    }
}
