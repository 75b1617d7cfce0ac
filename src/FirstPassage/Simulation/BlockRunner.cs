using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// Runs one block, a path in each lane. A lane is refilled when its path ends, and every path that was started is finished,
/// since stopping at the last arrival wanted would favour short paths.
/// </summary>
internal sealed unsafe class BlockRunner : IDisposable
{
    private const int Lanes = VectorProgram.Lanes, Group = VectorProgram.Group;

    private readonly Kernel kernel;
    private readonly BlockOrder order;
    private readonly RandomStream random;
    private readonly VectorProgram.Frame frame;
    private readonly PathEnd[] ends;
    private readonly int[] pathInLane = new int[Lanes];
    private readonly double[] initial;
    private readonly double* rows, times, logWeights, earlierTimes, bridges, normals, exponentials;
    private readonly NoiseGenerator.Fill fillNormals;
    private readonly NoiseGenerator.Fill? fillExponentials;
    private readonly int dimension, absorbers;
    private readonly double lastTime;
    private Func<double[], double, double>? putBack;
    private int started, active;

    public BlockRunner(Kernel kernel, BlockOrder order)
    {
        var (problem, layout, rung) = (kernel.Problem, kernel.Layout, kernel.Ladder.Rungs[order.Rung]);
        (this.kernel, this.order, dimension, absorbers) = (kernel, order, problem.Dimension, problem.Absorbers.Length);
        random = new(order.Seed, order.Purpose, order.Index);
        ends = new PathEnd[order.Paths];
        lastTime = order.Stop - kernel.Stepping.Tick(problem);
        var shift = new Evaluator([.. kernel.Ladder.Shift, kernel.Ladder.RateLags ? kernel.Ladder.Rate : 0]) { Parameters = rung }.Evaluate(problem.Start, problem.StartTime);
        initial = [.. problem.Start, 0, problem.StartTime, .. Array.ConvertAll(shift, value => double.IsFinite(value) ? value : 0), .. rung[..layout.Strands]];
        frame = kernel.Program.Begin(layout.Bridges + (3 * absorbers), Layout.Parameters(rung, order));
        rows = frame.Rows;
        times = rows + (layout.Time * Lanes);
        logWeights = rows + (layout.LogWeight * Lanes);
        earlierTimes = rows + ((layout.Before + dimension) * Lanes);
        bridges = rows + (layout.Bridges * Lanes);
        normals = rows + (layout.Normals * Lanes);
        fillNormals = NoiseGenerator.Normals(kernel.Bits);
        fillExponentials = kernel.Exponentials > 0 ? NoiseGenerator.Exponentials(kernel.Bits) : null;
        exponentials = rows + (layout.Exponentials * Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Block Run(CancellationToken cancellation)
    {
        var memory = stackalloc byte[(8 * NoiseGenerator.StateLength) + 64];
        var streams = (ulong*)(((nint)memory + 63) & ~63);
        Begin(streams);
        DrawNoise(streams, Lanes);
        long steps = 0, sweeps = 0, lastEnd = 0;
        while (active > 0)
        {
            var lanes = (active + Group - 1) & -Group;
            if (order.Watch is not null)
            {
                Watch();
            }

            steps += active;
            var flags = frame.Run(lanes);
            order.Watcher?.AfterSweep(kernel.Layout, rows, pathInLane.AsSpan(0, active));

            // Going down from the top, a lane that moves into a vacancy has already been settled.
            for (var flag = frame.Flags + flags - 1; flag >= frame.Flags; flag--)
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

            DrawNoise(streams, lanes);
            if ((++sweeps & 1023) == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                if (sweeps - lastEnd > order.Patience)
                {
                    throw PathFaults.Endless(kernel, State(0, 0), times[0], order.Patience);
                }
            }
        }

        return new(order.Index, order.Rung, ends, steps);
    }

    public void Dispose() => frame.Dispose();

    // The noise of the next sweep, which has no more lanes than this one.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void DrawNoise(ulong* streams, int lanes)
    {
        for (var row = 0; row < kernel.Normals; row++)
        {
            fillNormals(streams, normals + (row * Lanes), normals + (row * Lanes) + lanes);
        }

        for (var row = 0; row < kernel.Exponentials; row++)
        {
            fillExponentials!(streams, exponentials + (row * Lanes), exponentials + (row * Lanes) + lanes);
        }
    }

    private void Begin(ulong* streams)
    {
        for (var i = 0; i < NoiseGenerator.StateLength; i++)
        {
            streams[i] = random.NextSeed();
        }

        for (var lane = 0; lane < Lanes; lane++)
        {
            Reset(lane);
            pathInLane[lane] = lane;
        }

        started = active = Math.Min(Lanes, order.Paths);
    }

    /// <summary>Decides whether a flagged lane's path has ended, and how.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Settle(int lane, out PathEnd end)
    {
        var (exit, first, size) = (-1, 2.0, 0.0);
        for (var i = 0; i < dimension; i++)
        {
            size += Math.Abs(rows[(i * Lanes) + lane]);
        }

        for (var i = 0; i < absorbers; i++)
        {
            var numbers = bridges + (3 * i * Lanes) + lane;
            var bridge = new Bridge(numbers[0], numbers[Lanes], numbers[2 * Lanes]);
            size += double.IsNaN(bridge.After) ? double.NaN : 0;
            var crosses = kernel.Exponentials > 0
                ? bridge.Crosses(exponentials[(i % kernel.Exponentials * Lanes) + lane])
                : bridge.Crosses(Bridge.Negligible) && bridge.Crosses(random.Exponential());
            if (crosses && bridge.FirstTouch(random) is var fraction && fraction < first)
            {
                (exit, first) = (i, fraction);
            }
        }

        if (!(size + Math.Abs(logWeights[lane]) < Kernel.Runaway))
        {
            PathFaults.RequireRunaway(kernel, order.Rung, State(kernel.Layout.Before, lane), earlierTimes[lane], order.Stop);
            end = new(order.Stop, double.IsFinite(logWeights[lane]) ? logWeights[lane] : double.NegativeInfinity, order.Censors ? PathEnd.Censored : PathEnd.Stopped);
            return true;
        }

        // The weight covers the whole step. What follows the crossing has mean 1, so the estimate stays unbiased.
        var time = exit < 0 ? times[lane] : earlierTimes[lane] + (first * (times[lane] - earlierTimes[lane]));
        end = exit >= 0 && time <= order.Stop
            ? new(time, logWeights[lane], exit)
            : new(order.Stop, logWeights[lane], order.Censors ? PathEnd.Censored : PathEnd.Stopped);
        if (exit < 0 && kernel.Edges.Gaps.Length > 0)
        {
            PutBack(lane);
        }

        return exit >= 0 || times[lane] >= lastTime;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Replace(int lane)
    {
        if (started < order.Paths)
        {
            pathInLane[lane] = started++;
            Reset(lane);
            return;
        }

        pathInLane[lane] = pathInLane[--active];
        for (var row = 0; row < initial.Length; row++)
        {
            rows[(row * Lanes) + lane] = rows[(row * Lanes) + active];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reset(int lane)
    {
        for (var row = 0; row < initial.Length; row++)
        {
            rows[(row * Lanes) + lane] = initial[row];
        }
    }

    private void PutBack(int lane)
    {
        var state = State(0, lane);
        times[lane] += (putBack ??= kernel.Edges.CreateReturn())(state, times[lane]);
        for (var i = 0; i < dimension; i++)
        {
            rows[(i * Lanes) + lane] = state[i];
        }
    }

    private void Watch()
    {
        for (var lane = 0; lane < active; lane++)
        {
            order.Watch!(pathInLane[lane], times[lane], State(0, lane));
        }
    }

    private double[] State(int firstRow, int lane)
    {
        var state = new double[dimension];
        for (var i = 0; i < dimension; i++)
        {
            state[i] = rows[((firstRow + i) * Lanes) + lane];
        }

        return state;
    }
}
