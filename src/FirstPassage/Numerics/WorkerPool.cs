using System.Runtime.ExceptionServices;

namespace FirstPassage.Numerics;

/// <summary>
/// Threads that produce the items at a stretch of positions, for one other thread to collect in order. On its way each
/// item passes through a sink, on a worker's thread. An item is admitted to the sink only when all before it have been
/// produced, so a sink always holds an unbroken stretch.
/// </summary>
internal sealed class WorkerPool<T> : IDisposable
    where T : class
{
    // How far workers may run ahead of the collector: enough to ride out a slow item or disk, and a bound on memory.
    private const long Lead = 32, LeadPerThread = 16;

    private readonly object gate = new();
    private readonly Dictionary<long, T> waiting = [];
    private readonly Dictionary<long, (T? Item, ExceptionDispatchInfo? Failure)> finished = [];
    private readonly CancellationTokenSource abandon = new();
    private readonly Thread[] threads;
    private readonly Func<long, CancellationToken, T> produce;
    private readonly long lead;
    private Func<T, T> sink;
    private long next, admitted, collected, end;

    /// <param name="positions">The stretch to produce.</param>
    /// <param name="threads">The most threads to use; null for one on each core.</param>
    /// <param name="produce">Makes the item at a position.</param>
    /// <param name="sink">Takes an item in, and gives what is to be collected of it.</param>
    public WorkerPool(
        (long From, long To) positions, int? threads, Func<long, CancellationToken, T> produce, Func<T, T> sink)
    {
        (this.produce, this.sink) = (produce, sink);
        (next, admitted, collected, end) = (positions.From, positions.From, positions.From, positions.To);
        var count = (int)Math.Min(threads ?? Environment.ProcessorCount, end - next);
        lead = Lead + (LeadPerThread * count);
        this.threads = [.. Enumerable.Range(0, count).Select(_ => new Thread(Work) { IsBackground = true })];
        Array.ForEach(this.threads, thread => thread.Start());
    }

    /// <summary>The items at positions 0 up to a count, in order.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static IEnumerable<T> Map(
        int count, int? threads, Func<int, CancellationToken, T> produce, CancellationToken cancellation)
    {
        using var pool = new WorkerPool<T>((0, count), threads, (at, token) => produce((int)at, token), item => item);
        using var stopping = cancellation.Register(() => pool.Stop(TimeSpan.Zero));
        while (pool.Collect() is { } item)
        {
            yield return item;
        }

        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Waits for the next item in order; null when there will be no more.</summary>
    /// <remarks>A failure is thrown in its turn, so the message does not depend on which thread failed first.</remarks>
    public T? Collect()
    {
        lock (gate)
        {
            while (collected < end)
            {
                if (finished.Remove(collected, out var outcome))
                {
                    if (outcome.Failure?.SourceException is OperationCanceledException)
                    {
                        return null;
                    }

                    outcome.Failure?.Throw();
                    collected++;
                    Monitor.PulseAll(gate);
                    return outcome.Item;
                }

                Monitor.Wait(gate);
            }

            return null;
        }
    }

    /// <summary>
    /// Sends later items to another sink. Once every item before the position returned is collected, the old sink has
    /// taken in all that it will.
    /// </summary>
    public long Divert(Func<T, T> to)
    {
        lock (gate)
        {
            sink = to;
            return admitted;
        }
    }

    /// <summary>Starts no more items, and abandons those under way if they outlast the patience.</summary>
    public void Stop(TimeSpan patience)
    {
        lock (gate)
        {
            end = next;
            Monitor.PulseAll(gate);
        }

        if (patience > TimeSpan.Zero)
        {
            abandon.CancelAfter(patience);
        }
        else
        {
            abandon.Cancel();
        }
    }

    public void Dispose()
    {
        Stop(TimeSpan.Zero);
        Array.ForEach(threads, thread => thread.Join());
        abandon.Dispose();
    }

    private void Work()
    {
        while (Claim() is { } position)
        {
            Attempt(position, () => Admit(position, produce(position, abandon.Token)));
        }
    }

    private long? Claim()
    {
        lock (gate)
        {
            while (next < end && next - collected >= lead)
            {
                Monitor.Wait(gate);
            }

            return next < end ? next++ : null;
        }
    }

    // Sinks this item and those that were waiting for it, or leaves it to the thread that produces an earlier one.
    private void Admit(long position, T item)
    {
        var ready = new List<(long Position, T Item, Func<T, T> Sink)>();
        lock (gate)
        {
            waiting[position] = item;
            while (waiting.Remove(admitted, out var first))
            {
                ready.Add((admitted++, first, sink));
            }
        }

        ready.ForEach(each => Attempt(each.Position, () => Finish(each.Position, each.Sink(each.Item), null)));
    }

    private void Attempt(long position, Action work)
    {
        try
        {
            work();
        }
        catch (Exception error)
        {
            Finish(position, null, ExceptionDispatchInfo.Capture(error));
        }
    }

    private void Finish(long position, T? item, ExceptionDispatchInfo? failure)
    {
        lock (gate)
        {
            finished[position] = (item, failure);
            if (position == collected)
            {
                Monitor.PulseAll(gate);
            }
        }
    }
}
