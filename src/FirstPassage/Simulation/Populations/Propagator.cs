using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FirstPassage.Simulation.Populations;

/// <summary>Weight that one particle lost to one absorber between two pauses.</summary>
/// <param name="Particle">The particle.</param>
/// <param name="Exit">The absorber.</param>
/// <param name="Weight">On the scale of the particles' weights.</param>
/// <param name="Share">The same as a part of all the weight that the particle had left or lost.</param>
/// <param name="Time">The mean time of the particle's crossings.</param>
[StructLayout(LayoutKind.Auto)]
internal readonly record struct Passage(int Particle, int Exit, double Weight, double Share, double Time);

/// <summary>The sliced kernel of a problem, with the parts whose rows a propagator reads.</summary>
internal sealed class ParticleKernel
{
    public ParticleKernel(Problem problem, Stepping stepping, int? bits = null)
    {
        Features = new(problem);
        IStepPart[] parts = [Features.Push, Crossings, Features];
        Kernel = new(problem, Features.Push.Ladder, stepping with { IsSliced = true }, bits, parts);
    }

    public Kernel Kernel { get; }

    public StateFeatures Features { get; }

    public WeighedCrossings Crossings { get; } = new();
}

/// <summary>Advances particles from one pause to the next, refilling each lane as its particle gets there.</summary>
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
    private readonly RandomStream random;
    private readonly LaneSet lanes;
    private readonly CancellationToken cancellation;
    private readonly int[] particleInLane = new int[Lanes], triesInLane = new int[Lanes];
    private readonly int dimension, exits, carried;
    private Particles particles = null!;
    private ImportanceTree tree = null!;
    private double from, lastTime;
    private int next, active;
    private long sweeps;

    public Propagator(ParticleKernel parts, PopulationOrder order, CancellationToken cancellation)
    {
        (kernel, rows, features) = (parts.Kernel, parts.Crossings, parts.Features);
        (this.order, random, this.cancellation) = (order, order.Random, cancellation);
        (dimension, exits) = (kernel.Problem.Dimension, kernel.Problem.Absorbers.Length);
        carried = kernel.Layout.Carried;

        // Every cause of a short step scales with its size, so that a coarser run sees the error of each.
        var refinement = Stepping.UsualFraction / order.Step;
        lanes = new(kernel, [.. kernel.Ladder.Rungs[0], order.Step, double.NaN, refinement], random);
    }

    /// <summary>The crossings of the last advance.</summary>
    public List<Passage> Crossings { get; } = [];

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
        lastTime = times.Until - kernel.Timeline.Tick(times.Until);
        Crossings.Clear();
        var interval = Math.Min(times.Until - times.From, DefensivePush.FewestSteps * order.LongestStep);
        Fill(kernel.Layout.Pause, times.Until);
        Fill(kernel.Layout.Carried + DefensivePush.SliceLength, sliceLength);
        Fill(kernel.Layout.Carried + DefensivePush.Interval, interval);
        for ((next, active) = (0, 0); active < Lanes && Load(active);)
        {
            active++;
        }

        for (var lastPause = sweeps; active > 0;)
        {
            var swept = LaneSet.Covering(active);
            Steps += active;
            lanes.DrawNoise(swept);
            var flags = lanes.Sweep(swept);

            // Going down from the top, a lane that moves into a vacancy has already been settled.
            for (var flag = lanes.Flags + flags - 1; flag >= lanes.Flags; flag--)
            {
                for (var bits = flag->Bits; bits != 0; bits ^= 1UL << (int)ulong.Log2(bits))
                {
                    var lane = (int)(flag->Lane - lanes.Rows) + (int)ulong.Log2(bits);
                    if (lane < active && Settle(lane))
                    {
                        lastPause = sweeps;
                        Replace(lane);
                    }
                }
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

    // Puts the next live particle in a lane, if there is one.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Load(int lane)
    {
        while (next < particles.Count && particles.Weights[next] == 0)
        {
            next++;
        }

        if (next == particles.Count)
        {
            return false;
        }

        (particleInLane[lane], triesInLane[lane]) = (next++, 0);
        Restart(lane);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Restart(int lane)
    {
        var particle = particleInLane[lane];
        var cell = lanes.Rows + lane;
        var state = particles[particle];
        for (var i = 0; i < dimension; i++)
        {
            cell[i * Lanes] = state[i];
        }

        cell[dimension * Lanes] = 0;
        cell[(dimension + 1) * Lanes] = from;
        var chance = cell[(carried + DefensivePush.Chance) * Lanes] = Math.Min(particles.Pushes[particle], MostPushed);
        cell[(carried + DefensivePush.IsPushed) * Lanes] = random.Uniform() < chance ? 1 : 0;
        var slopes = tree.Slopes(particles.Leaves[particle]);
        for (var k = 0; k < slopes.Length; k++)
        {
            cell[(carried + DefensivePush.FirstSlope + k) * Lanes] = slopes[k];
        }

        cell += rows.Survival * Lanes;
        cell[0] = 1;
        for (var k = 1; k < exits + 2; k++)
        {
            cell[k * Lanes] = 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Replace(int lane)
    {
        if (Load(lane) || lane == --active)
        {
            return;
        }

        (particleInLane[lane], triesInLane[lane]) = (particleInLane[active], triesInLane[active]);
        Move(lane, 0, kernel.Layout.Pause);
        Move(lane, rows.Survival, rows.Exits + exits);
    }

    private void Move(int lane, int firstRow, int endRow)
    {
        for (var row = firstRow; row < endRow; row++)
        {
            lanes[row, lane] = lanes[row, active];
        }
    }

    // Looks at a flagged lane, and says whether its particle has left it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Settle(int lane)
    {
        var cell = lanes.Rows + lane;
        var particle = particleInLane[lane];
        var (survival, growth) = (cell[rows.Survival * Lanes], cell[rows.Growth * Lanes]);
        var state = particles[particle];
        var size = growth + (survival > 0 ? cell[features.DefinedRow * Lanes] : 0);
        for (var i = 0; i < dimension; i++)
        {
            size += Math.Abs(cell[i * Lanes]);
        }

        if (!(size < Kernel.Runaway))
        {
            return Lose(lane);
        }

        if (cell[(dimension + 1) * Lanes] < lastTime)
        {
            if (survival > WeighedCrossings.Faint || (survival > 0 && random.Uniform() * Revived < survival))
            {
                cell[rows.Survival * Lanes] = Math.Max(survival, survival > WeighedCrossings.Faint ? 0 : Revived);
                return false;
            }

            growth = 0;
        }

        for (var k = 0; k < state.Length; k++)
        {
            state[k] = cell[(k < dimension ? k : features.FirstRow + k - dimension) * Lanes];
        }

        RecordCrossings(cell, particle, growth);
        particles.Weights[particle] *= growth;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RecordCrossings(double* cell, int particle, double growth)
    {
        var crossed = cell + (rows.Exits * Lanes);
        var total = 0.0;
        for (var exit = 0; exit < exits; exit++)
        {
            total += crossed[exit * Lanes];
        }

        if (!(total > 0))
        {
            return;
        }

        var (weight, time, whole) = (particles.Weights[particle], cell[rows.TimeSum * Lanes] / total, total + growth);
        for (var exit = 0; exit < exits; exit++)
        {
            if (weight * crossed[exit * Lanes] is > 0 and var lost)
            {
                Crossings.Add(new(particle, exit, lost, crossed[exit * Lanes] / whole, time));
            }
        }
    }

    // Deals with a lane whose step gave no finite state, and says whether its particle has left it.
    private bool Lose(int lane)
    {
        if (++triesInLane[lane] < MostTries)
        {
            Restart(lane);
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
