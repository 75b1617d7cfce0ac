using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// Runs one block of whole paths, a path in each lane. A lane is refilled when its path ends, or its cohort
/// does. Every path that was started is finished, since stopping at the last arrival wanted would favour short paths.
/// </summary>
internal sealed unsafe class BlockRunner : IDisposable
{
    private const int Lanes = LaneSet.Count, Stride = LaneSet.Stride;

    // About a millisecond's sweeps pass between looks at the cancellation token.
    private const int SweepsBetweenChecks = 1024;

    private readonly Kernel kernel;
    private readonly BlockOrder order;
    private readonly RandomStream random;
    private readonly LaneSet lanes;
    private readonly PathEnd[] ends;
    private readonly int[] pathInLane = new int[Lanes];
    private readonly double[] initial;
    private readonly double* rows, times, logWeights, earlierTimes;
    private readonly int dimension, unfinished;
    private readonly int[] exits;
    private readonly double lastTime;
    private Func<double[], double, double>? putBack;
    private readonly StartRegion? starts;
    private readonly ExitLocator? locator;
    private readonly Cohort? cohort;
    private readonly double[] positions = [];
    private Evaluator? gaps;
    private int started, active;

    public BlockRunner(Kernel kernel, BlockOrder order)
    {
        var (problem, layout, rung) = (kernel.Problem, kernel.Layout, kernel.Ladder.Rungs[order.Rung]);
        (this.kernel, this.order, dimension, exits) = (kernel, order, problem.Dimension, kernel.Crossings!.Exits);
        random = new(order.Seed, order.Purpose, order.Index);
        ends = new PathEnd[order.Paths];
        unfinished = order.Censors ? PathEnd.Censored : PathEnd.Stopped;
        lastTime = order.Stop - kernel.Timeline.Tick(order.Stop);
        initial = [.. problem.Start, 0, problem.StartTime, .. FirstShift(rung), .. rung[..layout.CarriedParameters]];
        initial = layout.Pauses ? [.. initial, PauseAt(0)] : initial;
        lanes = new(kernel, Layout.Parameters(rung, order), random);
        starts = problem.HasRandomStart ? new(problem) : null;
        cohort = order.InCohorts ? new(kernel.EffectsOfNoise(order)) : null;
        rows = lanes.Rows;
        times = lanes.Row(layout.Time);
        logWeights = lanes.Row(layout.LogWeight);
        earlierTimes = lanes.Row(layout.Before + dimension);
        if (order.RecordsExits)
        {
            locator = new(problem, kernel.Crossings.Faces, order);
            positions = new double[order.Paths * dimension];
            Array.Fill(positions, double.NaN);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Block Run(CancellationToken cancellation)
    {
        Begin();
        lanes.DrawNoise(Lanes);
        long steps = 0, sweeps = 0, lastEnd = 0;
        while (active > 0)
        {
            var swept = LaneSet.Covering(active);
            cohort?.Tie(lanes, active);
            order.Observer?.BeforeSweep(lanes, pathInLane.AsSpan(0, active));
            steps += active;
            var flags = lanes.Sweep(swept);
            order.Observer?.AfterSweep(lanes, pathInLane.AsSpan(0, active));

            // Going down from the top, a lane that moves into a vacancy has already been settled.
            for (var flag = lanes.Flags + flags - 1; flag >= lanes.Flags; flag--)
            {
                for (var bits = flag->Bits; bits != 0; bits ^= 1UL << (int)ulong.Log2(bits))
                {
                    var lane = (int)(flag->Lane - rows) + (int)ulong.Log2(bits);
                    if (lane >= active)
                    {
                        Reset(lane);
                    }
                    else if (Settle(lane, out ends[pathInLane[lane]]))
                    {
                        Replace(lane);
                        lastEnd = sweeps;
                    }
                }
            }

            if (active == 0)
            {
                Begin();
                swept = Lanes;
            }

            lanes.DrawNoise(swept);
            if (++sweeps % SweepsBetweenChecks == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                if (sweeps - lastEnd > order.Patience)
                {
                    throw PathFaults.Endless(kernel, lanes.State(0, 0), times[0], order.Patience);
                }
            }
        }

        var cohortSize = cohort is null ? 0 : Lanes;
        return new(order.Index, order.Rung, ends, steps) { Positions = positions, CohortSize = cohortSize };
    }

    public void Dispose() => lanes.Dispose();

    // What the first step takes for the shift and the rate of the step before.
    private double[] FirstShift(double[] rung)
    {
        var ladder = kernel.Ladder;
        var evaluator = new Evaluator([.. ladder.Shift, ladder.RateLags ? ladder.Rate : 0]) { Parameters = rung };
        var values = evaluator.Evaluate(kernel.Problem.Start, kernel.Problem.StartTime);
        return Array.ConvertAll(values, value => double.IsFinite(value) ? value : 0);
    }

    // Fills every lane, if any paths are left.
    private void Begin()
    {
        for (var lane = 0; lane < Lanes && started < order.Paths; lane++)
        {
            Reset(lane);
            pathInLane[lane] = started + lane;
        }

        started += active = Math.Min(Lanes, order.Paths - started);
        cohort?.Begin(active, random);
    }

    /// <summary>Decides whether a flagged lane's path has ended, and how.</summary>
    private bool Settle(int lane, out PathEnd end)
    {
        var (exit, face, first, size) = (-1, -1, double.PositiveInfinity, Math.Abs(logWeights[lane]));
        for (var i = 0; i < dimension; i++)
        {
            size += Math.Abs(rows[(i * Stride) + lane]);
        }

        for (var i = 0; i < exits.Length; i++)
        {
            var bridge = kernel.Crossings!.Bridge(lanes, lane, i);
            size += double.IsNaN(bridge.After) ? double.NaN : 0;
            var crosses = kernel.Exponentials > 0
                ? bridge.Crosses(lanes[kernel.Layout.Exponentials + (i % kernel.Exponentials), lane])
                : bridge.Crosses(BrownianBridge.Negligible) && bridge.Crosses(random.Exponential());
            if (crosses && bridge.FirstTouch(random) is var fraction && fraction < first)
            {
                (exit, face, first) = (exits[i], i, fraction);
            }
        }

        if (!(size < Kernel.Runaway))
        {
            end = RunAway(lane);
            return true;
        }

        // The weight covers the whole step. What follows the crossing has mean 1, so the estimate stays unbiased.
        var time = exit < 0 ? times[lane] : earlierTimes[lane] + (first * (times[lane] - earlierTimes[lane]));
        end = exit >= 0 && time <= order.Stop
            ? new(time, logWeights[lane], exit)
            : new(order.Stop, logWeights[lane], unfinished);
        if (exit >= 0)
        {
            if (locator is not null && end.Exit >= 0)
            {
                locator.Locate(lanes, lane, face, first, PositionOf(lane));
            }

            return true;
        }

        if (kernel.SkippedEdges is { } edges)
        {
            PutBack(edges, lane);
        }

        return (kernel.Layout.Pauses && IsCaughtAtBreak(lane, ref end)) || times[lane] >= lastTime;
    }

    private Span<double> PositionOf(int lane) => positions.AsSpan(pathInLane[lane] * dimension, dimension);

    private double PauseAt(int index) =>
        index < kernel.Timeline.Pauses.Length ? Math.Min(kernel.Timeline.Pauses[index], order.Stop) : order.Stop;

    // Takes a path that has paused across its break. An absorber that jumps past it ends it there.
    private bool IsCaughtAtBreak(int lane, ref PathEnd end)
    {
        var (timeline, pause) = (kernel.Timeline, lanes[kernel.Layout.Pause, lane]);
        var index = timeline.NextBreak(pause);
        if (times[lane] < pause - timeline.Tick(pause) || timeline.Pauses.ElementAtOrDefault(index) != pause)
        {
            return false;
        }

        (times[lane], lanes[kernel.Layout.Pause, lane]) = (timeline.Breaks[index].After, PauseAt(index + 1));
        if (!timeline.Breaks[index].BoundaryJumps)
        {
            return false;
        }

        gaps ??= new(kernel.Problem.Absorbers);
        var exit = Array.FindIndex(gaps.Evaluate(lanes.State(0, lane), times[lane]), gap => gap <= 0);
        end = exit >= 0 ? new(pause, logWeights[lane], exit) : end;
        if (exit >= 0 && locator is not null)
        {
            lanes.State(0, lane).CopyTo(PositionOf(lane));
        }

        return exit >= 0;
    }

    private PathEnd RunAway(int lane)
    {
        var before = lanes.State(kernel.Layout.Before, lane);
        PathFaults.RequireRunaway(kernel, order.Rung, before, earlierTimes[lane], order.Stop);
        var logWeight = double.IsFinite(logWeights[lane]) ? logWeights[lane] : double.NegativeInfinity;
        return new(order.Stop, logWeight, unfinished);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Replace(int lane)
    {
        if (started < order.Paths && cohort is null)
        {
            pathInLane[lane] = started++;
            Reset(lane);
            return;
        }

        pathInLane[lane] = pathInLane[--active];
        cohort?.Move(active, lane);
        for (var row = 0; row < initial.Length; row++)
        {
            rows[(row * Stride) + lane] = rows[(row * Stride) + active];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reset(int lane)
    {
        starts?.Draw(initial.AsSpan(0, dimension), random.Uniform);
        for (var row = 0; row < initial.Length; row++)
        {
            rows[(row * Stride) + lane] = initial[row];
        }
    }

    private void PutBack(NoiselessEdges edges, int lane)
    {
        var state = lanes.State(0, lane);
        times[lane] += (putBack ??= edges.CreateReturn())(state, times[lane]);
        for (var i = 0; i < dimension; i++)
        {
            rows[(i * Stride) + lane] = state[i];
        }
    }
}
