using System.Diagnostics;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>Where a job stands.</summary>
/// <param name="Finished">Slices that are done.</param>
/// <param name="Total">Slices in all.</param>
/// <param name="Fraction">Of the work, from 0 to 1.</param>
/// <param name="Latest">The last report of the slice that has been running longest.</param>
/// <param name="Left">An estimate, once there is one.</param>
internal sealed record ProgressSnapshot(int Finished, int Total, double Fraction, IterationReport? Latest, TimeSpan? Left)
{
    public static string Duration(double seconds) => seconds switch
    {
        < 100 => $"{Math.Ceiling(seconds)} s",
        < 6000 => $"{seconds / 60:F0} min",
        _ => $"{seconds / 3600:F1} h",
    };
}

/// <summary>Gathers the slices' reports from any thread, for whoever shows them.</summary>
internal sealed class JobProgress
{
    private readonly Lock _gate = new();
    private readonly OrderedDictionary<object, IterationReport> _running = [];
    private int _finished;
    private int _total;
    private (long Time, double Fraction)? _start;

    private double Fraction => _total == 0 ? 0 : (_finished + _running.Values.Sum(report => report.Fraction)) / _total;

    public void Expect(int total, int finished)
    {
        lock (_gate)
            (_total, _finished) = (_total + total, _finished + finished);
    }

    public void Report(object slice, IterationReport report)
    {
        lock (_gate)
        {
            _running[slice] = report;
            // Timed from the first report, so that neither waiting for workers nor work done before a resume counts.
            _start ??= (Stopwatch.GetTimestamp(), Fraction);
        }
    }

    public void Finish(object slice)
    {
        lock (_gate)
        {
            _running.Remove(slice);
            _finished++;
        }
    }

    public ProgressSnapshot Snapshot()
    {
        lock (_gate)
        {
            double now = Fraction;
            TimeSpan? left = _start is var (time, then) && now > then + 1e-6
                ? Stopwatch.GetElapsedTime(time) * ((1 - now) / (now - then))
                : null;
            return new ProgressSnapshot(_finished, _total, now, _running.Count > 0 ? _running.GetAt(0).Value : null, left);
        }
    }
}
