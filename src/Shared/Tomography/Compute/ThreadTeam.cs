using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Psart.Tomography;

/// <summary>
/// Shares a kernel's items between the calling thread and its own helpers. A pass runs a hundred kernels that each take
/// under a millisecond, so unlike <see cref="Parallel"/> it allocates nothing, and helpers spin briefly before they sleep.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    public const int MostThreads = 1024;

    private static readonly TimeSpan SpinTime = TimeSpan.FromMicroseconds(200);

    private readonly object _gate = new();
    private IKernel? _kernel;
    private ExceptionDispatchInfo? _failure;
    private int _items;
    private int _unclaimed;
    private int _unfinished;
    private int _sleepers;
    private volatile bool _disposed;

    public ThreadTeam(int threads)
    {
        Threads = Check.Between(threads, 1, MostThreads, "threads");
        for (int thread = 1; thread < threads; thread++)
            new Thread(number => Help((int)number!)) { IsBackground = true, Name = "psart kernel" }.Start(thread);
    }

    public int Threads { get; }

    /// <summary>Checked before every item, so that even a huge problem stops at once.</summary>
    public CancellationToken Cancellation { get; set; }

    private bool Idle => Volatile.Read(ref _unclaimed) <= 0 && !_disposed;

    /// <summary>Runs items 0 to <paramref name="items"/> - 1, and returns when all are done. One caller at a time.</summary>
    public void Run(IKernel kernel, int items)
    {
        (_kernel, _items, _unfinished, _failure) = (kernel, items, items, null);
        Interlocked.Exchange(ref _unclaimed, items);
        if (Volatile.Read(ref _sleepers) > 0)
            Wake();

        Work(0);
        var wait = default(SpinWait);
        while (Volatile.Read(ref _unfinished) > 0)
            wait.SpinOnce(sleep1Threshold: -1);

        _failure?.Throw();
        Cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>The same for plain code, where an allocation does not matter.</summary>
    public void Run(Action<int> body, int items) => Run(new PlainKernel(body), items);

    public void Dispose()
    {
        _disposed = true;
        Wake();
    }

    private void Work(int thread)
    {
        // A claimed item keeps its Run waiting, so the fields read after the claim are those of that Run.
        while (Volatile.Read(ref _unclaimed) > 0 && Interlocked.Decrement(ref _unclaimed) is >= 0 and int left)
        {
            try
            {
                if (!Cancellation.IsCancellationRequested)
                    Lanes.Run(_kernel!, _items - 1 - left, thread);
            }
            catch (Exception failure)
            {
                _failure = ExceptionDispatchInfo.Capture(failure);
            }

            Interlocked.Decrement(ref _unfinished);
        }
    }

    private void Help(int thread)
    {
        while (!_disposed)
        {
            Work(thread);
            long start = Stopwatch.GetTimestamp();
            while (Idle && Stopwatch.GetElapsedTime(start) < SpinTime)
                Thread.SpinWait(4);
            if (Idle)
                Sleep();
        }
    }

    private void Sleep()
    {
        lock (_gate)
        {
            Interlocked.Increment(ref _sleepers);
            while (Idle)
                Monitor.Wait(_gate);
            Interlocked.Decrement(ref _sleepers);
        }
    }

    private void Wake()
    {
        lock (_gate)
            Monitor.PulseAll(_gate);
    }

    private sealed class PlainKernel(Action<int> body) : IKernel
    {
        public void Run<T>(int item, int thread)
            where T : unmanaged, ILanes<T> => body(item);
    }
}
