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

    // The largest chance of being pushed. No weight then grows more than tenfold between two pauses.
    private const double MostPushed = 0.9;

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
    private readonly int[] particleInLane = new int[Lanes], triesInLane = new int[Lanes];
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
        for (var i = 0; i < Lanes; i++)
        {
            vacant[i] = Lanes - 1 - i;
        }

        (next, crossed, active) = (0, 0, Lanes);
        Refill(vacant);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Set(int row, ReadOnlySpan<int> chosen, double value)
    {
        var cells = lanes.Row(row);
        foreach (var lane in chosen)
        {
            cells[lane] = value;
        }
    }

    private void Check(long idleSweeps)
    {
        cancellation.ThrowIfCancellationRequested();
        if (idleSweeps > Patience)
        {
            throw PathFaults.Endless(kernel, lanes.State(0, 0), lanes[kernel.Layout.Time, 0], Patience);
        }
    }

    // Gives the lowest of the free lanes to the next live particles, and closes up the rest.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill(ReadOnlySpan<int> free)
    {
        var (weights, count, particle, left) = (particles.Weights, particles.Count, next, free.Length);
        for (; left > 0 && particle < count; particle++)
        {
            (particleInLane[free[left - 1]], triesInLane[free[left - 1]]) = (particle, 0);
            left -= weights[particle] == 0 ? 0 : 1;
        }

        next = particle;
        Start(free[left..]);

        // Going down from the top, a lane that moves into a vacancy holds a particle.
        foreach (var lane in free[..left])
        {
            if (lane != --active)
            {
                (particleInLane[lane], triesInLane[lane]) = (particleInLane[active], triesInLane[active]);
                Move(lane, 0, kernel.Layout.Pause);
                Move(lane, remaining, remaining + 1);
                Move(lane, rows.Survival, rows.Exits + exits);
            }
        }
    }

    // Puts the particles of some lanes at their last pause. The list is in falling order of particle.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(ReadOnlySpan<int> chosen)
    {
        var (layout, draws, width, stride) = (kernel.Layout, strata, particles.Width, tree.Stride);
        var (variables, basis, slopeRow) = (dimension, tree.Basis, layout.Carried + DefensivePush.FirstSlope);
        double* first = lanes.Rows, slopes = lanes.Row(slopeRow), sums = lanes.Row(remaining);
        var chances = lanes.Row(layout.Carried + DefensivePush.Chance);
        var pushed = lanes.Row(layout.Carried + DefensivePush.IsPushed);
        var (owners, leaves, pushes) = (particleInLane, particles.Leaves, particles.Pushes);
        fixed (double* states = particles.Features, numbers = tree.Numbers)
        {
            for (var i = chosen.Length - 1; i >= 0; i--)
            {
                nint lane = chosen[i], particle = owners[lane];
                Scatter(states + (particle * width), first + lane, variables);
                Scatter(numbers + (leaves[particle] * stride) + 1, slopes + lane, basis);
                chances[lane] = double.MinNative(pushes[particle], MostPushed);
                (pushed[lane], sums[lane]) = draws.Next(chances[lane]);
            }
        }

        strata = draws;
        Set(layout.LogWeight, chosen, 0);
        Set(layout.Time, chosen, from);
        for (var row = rows.Survival; row < rows.Exits + exits; row++)
        {
            Set(row, chosen, row == rows.Survival ? 1 : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(double* values, double* cell, int count)
    {
        for (var end = values + count; values < end; cell += LaneSet.Stride)
        {
            *cell = *values++;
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
            Start([lane]);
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
