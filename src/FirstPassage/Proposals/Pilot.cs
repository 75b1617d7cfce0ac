using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals;

/// <summary>
/// Runs trial paths, which stay out of the estimate. Each call has random streams of its own, so the results follow
/// from the seed and the order of the calls. Call it from one thread.
/// </summary>
internal sealed class Pilot(Problem problem, RunOptions options, CancellationToken cancellation)
{
    /// <summary>A step that is cheap, and fine enough to judge a bias by.</summary>
    public const double CoarseStep = Stepping.UsualFraction;

    // A block of this many keeps the lanes full. A lone rung is cut in two from the second number, for two threads.
    private const int BlockPaths = 2048, FewestToShare = 512;

    // A run of paths with this many steps of their own choosing could never gather enough of them.
    private const long Patience = 2_000_000;

    private long calls;

    /// <summary>The steps taken so far.</summary>
    public long Steps { get; private set; }

    /// <summary>What those steps count for against the limit of work.</summary>
    public double Work { get; private set; }

    /// <summary>The length of the run's range from the start, once that is known.</summary>
    public double? Span { get; set; }

    /// <summary>The work after which a trial throws <see cref="WorkLimitException"/>.</summary>
    public double Limit { get; set; } = double.PositiveInfinity;

    /// <summary>Whether the paths of <c>Run</c> come in cohorts.</summary>
    public bool InCohorts { get; set; }

    public Problem Problem => problem;

    public CancellationToken Cancellation => cancellation;

    public RunOptions Options => options;

    public KernelCache Kernels { get; } = new(problem);

    public Tally Run(BiasLadder ladder, double[] edges, int pathsPerRung, double step = CoarseStep) =>
        Run(ladder, edges, Array.ConvertAll(ladder.Rungs, _ => (long)pathsPerRung), step);

    /// <summary>So many paths on each rung, by default with the second-order scheme.</summary>
    public Tally Run(
        BiasLadder ladder, double[] edges, long[] paths, double step = CoarseStep, Stepping? stepping = null,
        double boundaryRefinement = 1)
    {
        var (orders, purpose) = (new List<BlockOrder>(), ++calls);
        foreach (var (rung, count) in paths.Index())
        {
            var blocks = Math.Max((count + BlockPaths - 1) / BlockPaths, paths is [>= FewestToShare] ? 2 : 0);
            var stop = ladder.Stop(rung, edges, options.Horizon);
            for (var i = 0; i < blocks; i++)
            {
                var order = Order(purpose, orders.Count, rung, (int)((count + i) / blocks), step, stop);
                orders.Add(order with { BoundaryRefinement = boundaryRefinement, InCohorts = InCohorts });
            }
        }

        var tally = new Tally(edges, paths.Length, options.Exit);
        foreach (var block in RunAll(ladder, stepping ?? Adaptive(edges[^1]), orders))
        {
            tally.Add(block);
        }

        return tally;
    }

    /// <summary>One block for each rung, followed up to a finite time or the rung's own stop.</summary>
    public Block[] Blocks(BiasLadder ladder, int paths, double stop, double step = CoarseStep)
    {
        var purpose = ++calls;
        double Stop(int rung) => Math.Min(stop, ladder.StopTimes?[rung] ?? stop);
        var orders = ladder.Rungs.Select((_, rung) => Order(purpose, rung, rung, paths, step, Stop(rung)));
        return [.. RunAll(ladder, Adaptive(stop), [.. orders])];
    }

    /// <summary>One block of a rung, which an observer reads at every step.</summary>
    public Block Observe(
        IStepObserver observer, BiasLadder ladder, Stepping stepping, (int Rung, int Paths, double Stop) block,
        double step, double boundaryRefinement = 1)
    {
        var order = Order(++calls, 0, block.Rung, block.Paths, step, block.Stop) with
        {
            Observer = observer,
            BoundaryRefinement = boundaryRefinement,
        };
        var result = Kernels.Run(ladder, stepping, order, cancellation);
        Charge(result.Steps, ladder, stepping);
        return result;
    }

    /// <summary>What a step counts for against the limit of work: 1 for a plain step of its scheme, or more.</summary>
    public double CostOf(BiasLadder ladder, Stepping stepping)
    {
        var plain = options.Scheme == Scheme.Euler ? RunOptions.DefaultWork / RunOptions.DefaultEulerWork : 1;
        return Math.Max(Kernels.CostOf(ladder, stepping) / plain, 1);
    }

    /// <summary>The second-order stepping of trials that go up to a time.</summary>
    public Stepping Adaptive(double stop) => new(Scheme.Auto, IsFixed: false, Span ?? (stop - problem.StartTime));

    /// <summary>Counts work that is done for the trials.</summary>
    /// <exception cref="WorkLimitException">The limit is passed.</exception>
    public void Spend(double work)
    {
        if ((Work += work) > Limit)
        {
            throw new WorkLimitException();
        }
    }

    private void Charge(long steps, BiasLadder ladder, Stepping stepping)
    {
        Steps += steps;
        Spend(steps * CostOf(ladder, stepping));
    }

    private BlockOrder Order(long purpose, long index, int rung, int paths, double step, double stop) =>
        new(options.Seed!.Value, purpose, index, rung, paths, step, stop) { Censors = stop == options.Horizon };

    private IEnumerable<Block> RunAll(BiasLadder ladder, Stepping stepping, List<BlockOrder> orders)
    {
        Block RunOne(int index, CancellationToken token)
        {
            var order = stepping.IsFixed ? orders[index] : orders[index] with { Patience = Patience };
            return Kernels.Run(ladder, stepping, order, token);
        }

        foreach (var block in WorkerPool<Block>.Map(orders.Count, options.Threads, RunOne, cancellation))
        {
            Charge(block.Steps, ladder, stepping);
            yield return block;
        }
    }
}
