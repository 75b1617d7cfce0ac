using System.Runtime.ExceptionServices;
using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals;

/// <summary>
/// Runs trial paths, which stay out of the estimate. Each call has random streams of its own, so the results follow from
/// the seed and the order of the calls. Call it from one thread.
/// </summary>
internal sealed class Pilot(Problem problem, RunOptions options, CancellationToken cancellation)
{
    /// <summary>A step that is cheap, and fine enough to judge a bias by.</summary>
    public const double CoarseStep = 0.25;

    private const int BlockPaths = 2048;

    // A run of paths with this many steps of their own choosing could never gather enough of them.
    private const long Patience = 2_000_000;

    private long calls, steps;

    /// <summary>The steps taken so far.</summary>
    public long Steps => steps;

    /// <summary>The length of the run's range from the start, once that is known.</summary>
    public double? Span { get; set; }

    public RunOptions Options => options;

    public Tally Run(BiasLadder ladder, double[] edges, int pathsPerRung, double step = CoarseStep) =>
        Run(ladder, edges, Array.ConvertAll(ladder.Rungs, _ => (long)pathsPerRung), step);

    /// <summary>So many paths on each rung, by default with the second-order scheme.</summary>
    public Tally Run(BiasLadder ladder, double[] edges, long[] paths, double step = CoarseStep, Stepping? stepping = null, double care = 1)
    {
        var tally = new Tally(edges, paths.Length, options.Exit);
        var kernel = Kernel.For(problem, ladder, stepping ?? Adaptive(edges[^1]));
        Each(kernel, Orders(paths, step, rung => ladder.Stop(rung, edges, options.Horizon)).ConvertAll(order => order with { Care = care }), tally.Add);
        return tally;
    }

    /// <summary>One block for each rung, followed up to a finite time or the rung's own stop.</summary>
    public Block[] Blocks(BiasLadder ladder, int paths, double stop, double step = CoarseStep)
    {
        var blocks = new Block[ladder.Rungs.Length];
        var purpose = ++calls;
        Each(
            Kernel.For(problem, ladder, Adaptive(stop)),
            [.. ladder.Rungs.Select((_, rung) => Order(purpose, rung, rung, paths, step, Math.Min(stop, ladder.StopTimes?[rung] ?? stop)))],
            block => blocks[block.Rung] = block);
        return blocks;
    }

    /// <summary>Hands over each path's number, time and state before every step. It is many times slower than <see cref="Blocks"/>.</summary>
    public void Follow(Kernel kernel, int rung, int paths, double stop, double step, double care, Action<int, double, double[]> read) =>
        steps += kernel.Run(Order(++calls, 0, rung, paths, step, stop) with { Care = care, Watch = read }, cancellation).Steps;

    /// <summary>One block of a kernel's first rung, read at every step.</summary>
    public Block Watch(Kernel kernel, int paths, double stop, double step, IStepObserver watcher)
    {
        var block = kernel.Run(Order(++calls, 0, 0, paths, step, stop) with { Watcher = watcher }, cancellation);
        steps += block.Steps;
        return block;
    }

    private Stepping Adaptive(double stop) => new(Scheme.Auto, IsFixed: false, Span ?? (stop - problem.StartTime));

    private BlockOrder Order(long purpose, long index, int rung, int paths, double step, double stop) =>
        new(options.Seed!.Value, purpose, index, rung, paths, step, stop) { Censors = stop == options.Horizon };

    private List<BlockOrder> Orders(long[] paths, double step, Func<int, double> stop)
    {
        var (orders, purpose) = (new List<BlockOrder>(), ++calls);
        for (var rung = 0; rung < paths.Length; rung++)
        {
            var blocks = Math.Max((paths[rung] + BlockPaths - 1) / BlockPaths, paths[rung] >= 512 && paths.Length == 1 ? 2 : 0);
            for (var i = 0; i < blocks; i++)
            {
                orders.Add(Order(purpose, orders.Count, rung, (int)((paths[rung] + i) / blocks), step, stop(rung)));
            }
        }

        return orders;
    }

    // If blocks fail, the first one's fault is reported, whichever thread met it.
    private void Each(Kernel kernel, List<BlockOrder> orders, Action<Block> take)
    {
        var faults = new Exception?[orders.Count];
        var (next, taken, failed) = (-1, 0L, false);
        void Work()
        {
            while (!Volatile.Read(ref failed) && Interlocked.Increment(ref next) is var i && i < orders.Count)
            {
                try
                {
                    var block = kernel.Run(kernel.Stepping.IsFixed ? orders[i] : orders[i] with { Patience = Patience }, cancellation);
                    Interlocked.Add(ref taken, block.Steps);
                    take(block);
                }
                catch (Exception fault)
                {
                    faults[i] = fault;
                    Volatile.Write(ref failed, true);
                }
            }
        }

        var helpers = Enumerable.Range(0, Math.Max(0, Math.Min(options.Threads ?? Environment.ProcessorCount, orders.Count) - 1))
            .Select(_ => new Thread(Work) { IsBackground = true }).ToList();
        helpers.ForEach(thread => thread.Start());
        Work();
        helpers.ForEach(thread => thread.Join());
        cancellation.ThrowIfCancellationRequested();
        if (Array.Find(faults, fault => fault is not null) is { } first)
        {
            ExceptionDispatchInfo.Throw(first);
        }

        steps += taken;
    }
}
