using System.Runtime.ExceptionServices;
using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation;

namespace FirstPassage.Running;

/// <summary>
/// Threads that run a stretch of a round. A block enters the tally only when all before it have been run, so the tally is
/// always an unbroken start of the stretch. One other thread collects the blocks, in order.
/// </summary>
internal sealed class Crew : IDisposable
{
    private readonly object gate = new();
    private readonly Dictionary<long, Block> waiting = [];
    private readonly Dictionary<long, (Block? Block, ExceptionDispatchInfo? Failure)> finished = [];
    private readonly CancellationTokenSource abandon = new();
    private readonly Thread[] threads;
    private readonly Plan plan;
    private readonly Round round;
    private readonly bool keepPaths;
    private readonly long lead;
    private Tally tally;
    private long next;
    private long admitted;
    private long collected;
    private long end;

    /// <param name="plan">Runs the blocks.</param>
    /// <param name="round">Names the block at each position.</param>
    /// <param name="positions">The stretch to run.</param>
    /// <param name="threads">The most threads to use.</param>
    /// <param name="keepPaths">Whether collected blocks hold their paths. Otherwise those are freed as soon as they are tallied.</param>
    public Crew(Plan plan, Round round, (long From, long To) positions, int threads, bool keepPaths)
    {
        (this.plan, this.round, this.keepPaths, tally) = (plan, round, keepPaths, RunLoop.EmptyTally(plan));
        (next, admitted, collected, end) = (positions.From, positions.From, positions.From, positions.To);

        // Enough to ride out a slow block or a slow disk, and a bound on memory.
        lead = 32 + (16L * threads);
        this.threads = [.. Enumerable.Range(0, (int)Math.Min(threads, end - next)).Select(_ => new Thread(Work) { IsBackground = true, Name = "Sampler" })];
        Array.ForEach(this.threads, thread => thread.Start());
    }

    /// <summary>Waits for the next block in order; null when there will be no more.</summary>
    /// <remarks>A block's failure is thrown in its turn, so the message does not depend on which thread failed first.</remarks>
    public Block? Collect()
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
                    return outcome.Block;
                }

                Monitor.Wait(gate);
            }

            return null;
        }
    }

    /// <summary>
    /// Starts a new tally. Once every block before the position returned is collected, the tally returned holds exactly
    /// those since the last cut.
    /// </summary>
    public (long Position, Tally Tally) Cut()
    {
        var fresh = RunLoop.EmptyTally(plan);
        lock (gate)
        {
            (var full, tally) = (tally, fresh);
            return (admitted, full);
        }
    }

    /// <summary>Starts no more blocks, and abandons those under way if they take longer than <paramref name="patience"/>.</summary>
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
            Attempt(position, () =>
            {
                var (index, rung, paths) = round.BlockAt(position);
                Admit(position, plan.RunBlock(index, rung, paths, abandon.Token));
            });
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

    /// <summary>Tallies this block, and those that were waiting for it; or leaves it to the thread that runs an earlier one.</summary>
    private void Admit(long position, Block block)
    {
        var ready = new List<(long Position, Block Block, Tally Tally)>();
        lock (gate)
        {
            waiting[position] = block;
            while (waiting.Remove(admitted, out var first))
            {
                ready.Add((admitted++, first, tally));
            }
        }

        ready.ForEach(each => Attempt(each.Position, () =>
        {
            each.Tally.Add(each.Block);
            Finish(each.Position, keepPaths ? each.Block : each.Block with { Ends = [] }, null);
        }));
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

    private void Finish(long position, Block? block, ExceptionDispatchInfo? failure)
    {
        lock (gate)
        {
            finished[position] = (block, failure);
            if (position == collected)
            {
                Monitor.PulseAll(gate);
            }
        }
    }
}
