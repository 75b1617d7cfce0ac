using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FirstPassage.Simulation.Populations;

/// <summary>Weight that one particle lost to the chosen absorber, or to any, between two pauses.</summary>
/// <param name="Particle">The particle.</param>
/// <param name="Weight">On the scale of the particles' weights.</param>
/// <param name="Share">The same as a part of all the weight that the particle had left or lost.</param>
/// <param name="Time">The mean time of the particle's crossings.</param>
[StructLayout(LayoutKind.Auto)]
internal readonly record struct Passage(int Particle, double Weight, double Share, double Time);

/// <summary>
/// Advances particles from one pause to the next, refilling each lane as its particle gets there. Most get there after
/// the same few steps, so lanes are emptied and filled in batches, a row at a time.
/// </summary>
internal sealed unsafe class Propagator : IDisposable
{
    private const int Lanes = LaneSet.Count;

    // Lanes are filled again when a quarter of them are free.
    private const int MostBeforeRefill = 3 * Lanes / 4;

    // A faint particle is dropped at random, or else brought back to this chance of having survived.
    private const double Revived = 10 * WeighedCrossings.Faint;

    // Exploring takes particles where the model need not be defined. One that goes wrong there is dropped if it has
    // less than this part of the weight and the importance, and is otherwise a fault.
    private const double NegligibleWeight = 1e-9, NegligiblePush = 0.5;

    // A step may overshoot to where the process itself cannot go, so a particle starts again from its last pause, so
    // often in all. Where paths do leave the formulas' domain, some particle beside its edge soon fails every time.
    private const int MostTries = 3;

    // About a millisecond's sweeps pass between looks at the cancellation token. After the second number of sweeps
    // in which no particle has reached its pause, about a minute's, none ever will.
    private const long SweepsBetweenChecks = 256, Patience = 5_000_000;

    private readonly Kernel kernel;
    private readonly WeighedCrossings rows;
    private readonly StateFeatures features;
    private readonly PopulationOrder order;
    private readonly LaneSet lanes;
    private readonly CancellationToken cancellation;
    private readonly int[] particleInLane = new int[Lanes], triesInLane = new int[Lanes], leafInLane = new int[Lanes];
    private readonly int dimension, exits, remaining;

    // Scratch lists of lanes: those whose particles have paused, and all that are free, from the top down.
    private readonly int[] paused = new int[Lanes], vacant = new int[Lanes];
    private Passage[] crossings = [];
    private Particles particles = null!;
    private ImportanceTree tree = null!;
    private Strata strata;
    private double from, lastTime;
    private int next, active, crossed;
    private long sweeps;

    public Propagator(ParticleKernel parts, PopulationOrder order, CancellationToken cancellation)
    {
        (kernel, rows, features, remaining) = (parts.Kernel, parts.Crossings, parts.Features, parts.Noise.Remaining);
        (this.order, this.cancellation) = (order, cancellation);
        (dimension, exits) = (kernel.Problem.Dimension, kernel.Problem.Absorbers.Length);
        Absorbed = new double[exits];

        // Every cause of a short step scales with its size, so that a coarser run sees the error of each.
        var refinement = Stepping.UsualFraction / order.Step;
        lanes = new(kernel, [.. kernel.Ladder.Rungs[0], order.Step, double.NaN, refinement], order.Random);
    }

    /// <summary>The crossings of the last advance.</summary>
    public ReadOnlySpan<Passage> Crossings => crossings.AsSpan(0, crossed);

    /// <summary>The weight that each absorber took in the last advance.</summary>
    public double[] Absorbed { get; }

    /// <summary>The weight that ran away to infinity in the last advance, and so will never be absorbed.</summary>
    public double Escaped { get; private set; }

    public long Steps { get; private set; }

    /// <summary>Takes every live particle to a later time, and updates its weight and its features.</summary>
    /// <param name="moved">The particles.</param>
    /// <param name="times">The time that they are at, and the time of their next pause.</param>
    /// <param name="guide">The importance whose slopes push them.</param>
    /// <param name="sliceLength">The time for which they keep those slopes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(Particles moved, (double From, double Until) times, ImportanceTree guide, double sliceLength)
    {
        (particles, tree, from, Escaped) = (moved, guide, times.From, 0);
        (lastTime, strata) = (times.Until - kernel.Timeline.Tick(times.Until), new(order.Random));
        crossings = crossings.Length > moved.Count ? crossings : new Passage[moved.Weights.Length + 1];
        Array.Clear(Absorbed);
        var interval = Math.Min(times.Until - times.From, DefensivePush.FewestSteps * order.LongestStep);
        Fill(kernel.Layout.Pause, times.Until);
        Fill(kernel.Layout.Carried + DefensivePush.SliceLength, sliceLength);
        Fill(kernel.Layout.Carried + DefensivePush.Interval, interval);
        (next, crossed, active) = (0, 0, 0);
        Refill([]);
        for (var lastPause = sweeps; active > 0;)
        {
            // A few particles beside an edge may take many steps after the rest have paused.
            Steps += active;
            lanes.DrawNoise(LaneSet.Covering(active));
            if (Settle(lanes.Sweep(active)) is > 0 and var vacated)
            {
                lastPause = sweeps;
                Refill(vacant.AsSpan(0, vacated));
            }

            if (++sweeps % SweepsBetweenChecks == 0)
            {
                Check(sweeps - lastPause);
            }
        }
    }

    public void Dispose() => lanes.Dispose();

    private void Fill(int row, double value) => new Span<double>(lanes.Row(row), Lanes).Fill(value);

    private void Check(long idleSweeps)
    {
        cancellation.ThrowIfCancellationRequested();
        if (idleSweeps > Patience)
        {
            throw PathFaults.Endless(kernel, lanes.State(0, 0), lanes[kernel.Layout.Time, 0], Patience);
        }
    }

    // Closes up the free lanes, which are listed from the top down, and gives those above to the next live particles.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill(ReadOnlySpan<int> free)
    {
        active = free.Length == active ? 0 : active;
        foreach (var lane in active > 0 ? free : [])
        {
            if (lane != --active)
            {
                (particleInLane[lane], triesInLane[lane]) = (particleInLane[active], triesInLane[active]);
                Move(lane, 0, kernel.Layout.Pause);
                Move(lane, remaining, remaining + 1);
                Move(lane, rows.Survival, rows.Exits + exits);
            }
        }

        // A few early vacancies are left open. Filling them would put the lanes out of step, and each would be moved.
        if (active > MostBeforeRefill)
        {
            return;
        }

        var (first, end, particle) = (active, active, next);
        var weights = particles.Weights.AsSpan(0, particles.Count);
        for (var owners = particleInLane; end < owners.Length && particle < weights.Length; particle++)
        {
            owners[end] = particle;
            end += weights[particle] == 0 ? 0 : 1;
        }

        (next, active) = (particle, end);
        Array.Clear(triesInLane, first, end - first);
        Start(first, end - first);
    }

    // Puts the particles of a run of lanes at their last pause.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(int first, int count)
    {
        var (layout, width, stride) = (kernel.Layout, particles.Width, tree.Stride);
        Span<double> Run(int row) => new(lanes.Row(row) + first, count);
        var owners = particleInLane.AsSpan(first, count);
        for (var k = 0; k < dimension; k++)
        {
            Pick(particles.Features.AsSpan(k), width, owners, Run(k));
        }

        var leaves = leafInLane.AsSpan(0, tree.Children.Length > 1 ? count : 0);
        for (var i = 0; i < leaves.Length; i++)
        {
            leaves[i] = particles.Leaves[owners[i]];
        }

        for (var k = 0; k < tree.Basis; k++)
        {
            var slopes = Run(layout.Carried + DefensivePush.FirstSlope + k);
            slopes[leaves.Length..].Fill(tree.Numbers[k + 1]);
            Pick(tree.Numbers.AsSpan(k + 1), stride, leaves, slopes);
        }

        var chances = Run(layout.Carried + DefensivePush.Chance);
        Pick(particles.Pushes, 1, owners, chances);
        strata.Draw(chances, Run(layout.Carried + DefensivePush.IsPushed), Run(remaining));
        Run(layout.LogWeight).Clear();
        Run(layout.Time).Fill(from);
        for (var row = rows.Survival; row < rows.Exits + exits; row++)
        {
            Run(row).Fill(row == rows.Survival ? 1 : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pick(ReadOnlySpan<double> table, nint stride, ReadOnlySpan<int> places, Span<double> picked)
    {
        fixed (double* source = table, target = picked)
        {
            for (var i = 0; i < places.Length; i++)
            {
                target[i] = source[places[i] * stride];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Gather(double* cell, double* values, int count)
    {
        for (var end = values + count; values < end; cell += LaneSet.Stride)
        {
            *values++ = *cell;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Move(int lane, int firstRow, int endRow)
    {
        for (double* row = lanes.Row(firstRow), end = lanes.Row(endRow); row < end; row += LaneSet.Stride)
        {
            row[lane] = row[active];
        }
    }

    // Looks at the flagged lanes, lists those that are now vacant, and gives their number.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Settle(int flags)
    {
        var (vacated, done, last, used) = (0, 0, lastTime, active);
        double* first = lanes.Rows, times = lanes.Row(kernel.Layout.Time), sizes = lanes.Row(features.SizeRow);
        double* survivals = lanes.Row(rows.Survival), growths = lanes.Row(rows.Growth);
        for (var flag = lanes.Flags + flags - 1; flag >= lanes.Flags; flag--)
        {
            for (var bits = flag->Bits; bits != 0; bits ^= 1UL << (int)ulong.Log2(bits))
            {
                var lane = (int)(flag->Lane - first) + (int)ulong.Log2(bits);
                if (lane >= used)
                {
                    continue;
                }

                if (!(sizes[lane] + growths[lane] < Kernel.Runaway))
                {
                    vacant[vacated] = lane;
                    vacated += Lose(lane) ? 1 : 0;
                }
                else if (times[lane] >= last || !Outlasts(ref survivals[lane], ref growths[lane]))
                {
                    paused[done++] = vacant[vacated++] = lane;
                }
            }
        }

        Unload(paused.AsSpan(0, done));
        return vacated;
    }

    // Russian roulette for a particle that has grown faint before its pause.
    private bool Outlasts(ref double survival, ref double growth)
    {
        if (survival <= WeighedCrossings.Faint)
        {
            var isSpared = survival > 0 && order.Random.Uniform() * Revived < survival;
            (survival, growth) = isSpared ? (Revived, growth) : (0, 0);
        }

        return survival > 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Unload(ReadOnlySpan<int> chosen)
    {
        var (owners, weights, width, variables) = (particleInLane, particles.Weights, particles.Width, dimension);
        for (var exit = 0; exit < exits; exit++)
        {
            var sum = 0.0;
            var taken = lanes.Row(rows.Exits + exit);
            foreach (var lane in chosen)
            {
                sum += weights[owners[lane]] * taken[lane];
            }

            Absorbed[exit] += sum;
        }

        double* first = lanes.Rows, others = lanes.Row(features.FirstRow), growths = lanes.Row(rows.Growth);
        double* totals = lanes.Row(rows.Lost), timeSums = lanes.Row(rows.TimeSum);
        var wanted = order.Exit is { } only ? lanes.Row(rows.Exits + only) : totals;
        var (list, count) = (crossings, crossed);
        fixed (double* states = particles.Features)
        {
            foreach (var lane in chosen)
            {
                var particle = owners[lane];
                Gather(first + lane, states + (particle * width), variables);
                Gather(others + lane, states + (particle * width) + variables, width - variables);
                var (lost, share) = (weights[particle] * wanted[lane], wanted[lane] / (totals[lane] + growths[lane]));
                list[count] = new(particle, lost, share, timeSums[lane] / totals[lane]);
                count += lost > 0 ? 1 : 0;
                weights[particle] *= growths[lane];
            }
        }

        crossed = count;
    }

    // Deals with a lane whose step gave no finite state, and says whether its particle has left it.
    private bool Lose(int lane)
    {
        if (++triesInLane[lane] < MostTries)
        {
            Start(lane, 1);
            return false;
        }

        var particle = particleInLane[lane];
        var weight = particles.Weights[particle];
        if (!order.DropsFaults && (weight > NegligibleWeight || particles.Pushes[particle] > NegligiblePush))
        {
            var (first, time) = lanes.State(0, lane).All(double.IsFinite)
                ? (0, kernel.Layout.Time)
                : (kernel.Layout.Before, kernel.Layout.Before + dimension);
            PathFaults.RequireRunaway(kernel, 0, lanes.State(first, lane), lanes[time, lane], lastTime);
            Escaped += weight * (lanes[rows.Growth, lane] is var growth && double.IsFinite(growth) ? growth : 1);
        }

        particles.Weights[particle] = 0;
        return true;
    }
}
