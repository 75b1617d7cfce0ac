using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Simulation.Populations;

/// <summary>Everything that decides a population's fate, apart from its guide.</summary>
/// <param name="Edges">The bin edges.</param>
/// <param name="Exit">The absorber whose density is wanted; null for all.</param>
/// <param name="Size">The number of particles.</param>
/// <param name="Step">The size of the step, in the sense of the kernel's <see cref="Stepping"/>.</param>
/// <param name="Random">Its own random stream.</param>
internal sealed record PopulationOrder(double[] Edges, int? Exit, int Size, double Step, RandomStream Random)
{
    /// <summary>The longest step at the usual fraction.</summary>
    public double LongestStep { get; init; } = double.PositiveInfinity;

    /// <summary>Whether a particle that goes where the formulas are undefined is dropped, and is no fault.</summary>
    public bool DropsFaults { get; init; }

    public static PopulationOrder For(RunOptions options, double[] edges, int size, double step, RandomStream random) =>
        new(edges, options.Exit, size, step, random) { LongestStep = options.TimeStep ?? double.PositiveInfinity };
}

/// <summary>
/// Weighted particles that are carried through time together and resampled: sequential Monte Carlo. They pause at
/// every bin edge, so whatever is absorbed between two pauses belongs to one bin.
/// </summary>
internal sealed class Population : IDisposable
{
    // Two pauses this many ticks apart are one.
    private const double SamePause = 8;

    // In plain steps: pausing and resampling one particle, and what each of its features adds to that.
    private const double PauseCost = 2.5, FeatureCost = 0.3;

    // A smaller weight counts as this much in the moments.
    private const double LeastTimed = 1e-200;

    // A population is not thinned below this, since half of the vector lanes would then be empty.
    private const int FewestParticles = LaneSet.Count / 2;

    private readonly PopulationOrder order;
    private readonly Timeline timeline;
    private readonly Propagator propagator;
    private readonly Resampler resampler;
    private readonly ImportanceTree level;
    private readonly PopulationSums sums;
    private readonly double stepCost, pauseCost;
    private long pauses;
    private Particles particles, spare;
    private List<SlotCrossings>? recorded;
    private bool haveSpread;

    public Population(ParticleKernel kernel, PopulationOrder order, Exploration exploration, CancellationToken token)
    {
        var (problem, features) = (kernel.Kernel.Problem, kernel.Features);
        (this.order, timeline, Time) = (order, kernel.Kernel.Timeline, problem.StartTime);
        propagator = new(kernel, order, token);
        (stepCost, pauseCost) = (kernel.Kernel.StepCost, PauseCost + (FeatureCost * features.Count));
        var capacity = Resampler.Capacity(order.Size);
        resampler = new(features, exploration, capacity);
        level = ImportanceTree.Level(features.Basis);
        sums = new(order.Size, order.Edges, problem.Absorbers.Length);
        (particles, spare) = (new(capacity, features.Count), new(capacity, features.Count));
        (particles.Count, particles.LogScale) = (order.Size, Math.Log(order.Size));
        Array.Fill(particles.Weights, 1.0 / order.Size);
        var region = problem.HasRandomStart ? new StartRegion(problem) : null;
        for (var i = 0; i < order.Size; i++)
        {
            double[] start = [.. problem.Start];
            region?.Draw(start, order.Random.Uniform);
            start.CopyTo(particles[i]);
        }

        haveSpread = problem.HasRandomStart;
    }

    public double[] Edges => order.Edges;

    public double Time { get; private set; }

    /// <summary>The log of the probability that has not been absorbed.</summary>
    public double LogSurvival => LogSpace.Add(particles.LogScale, sums.LogSurvivors) - Math.Log(order.Size);

    /// <summary>Whether any particle is left.</summary>
    public bool IsAlive => double.IsFinite(particles.LogScale);

    /// <summary>If set, receives a record of each slice.</summary>
    public List<SliceRecord>? Records { get; init; }

    public long Steps => propagator.Steps;

    /// <summary>The work so far, in plain steps.</summary>
    public double Work => (Steps * stepCost) + (pauses * pauseCost);

    /// <summary>Follows a guide to its end.</summary>
    public void Follow(PopulationGuide guide)
    {
        // Trees read features through pointers.
        if (Array.Exists(guide.Slices, slice => slice.Importance is { } tree && tree.Basis != level.Basis))
        {
            throw new InputException("The plan's guide reads other features than this build has. Plan again.", "plan");
        }

        for (var k = 0; k < guide.Slices.Length && IsAlive; k++)
        {
            Advance(guide.Slices[k], guide.Pushes);
        }
    }

    /// <summary>Resamples the particles, and takes them to the end of a slice.</summary>
    public void Advance(Slice slice, bool pushes)
    {
        var length = slice.End - Time;

        // Particles that have only just been drawn need a step, however short, to get their features.
        if (haveSpread && propagator.Steps == 0)
        {
            Move(Time + timeline.Tick(Time), level, length, Binning.Slot(order.Edges, Time + timeline.Tick(Time)));
            Normalize();
        }

        var sources = Records is null ? null : Records.Count > 0 ? Records[^1].End : Snapshot.Of(particles);
        if (haveSpread)
        {
            Resample(slice);
        }

        var (weights, logScale) = (Records is null ? [] : particles.Weights[..particles.Count], particles.LogScale);
        recorded = Records is null ? null : [];
        var tree = pushes && haveSpread ? slice.Importance ?? level : level;
        if (tree == level)
        {
            Array.Clear(particles.Leaves);
            Array.Clear(particles.Pushes);
        }

        while (slice.End - Time > SamePause * timeline.Tick(slice.End))
        {
            AdvanceToPause(slice.End, tree, length);
        }

        if (Records is not null)
        {
            // Before the first resampling every particle is a copy of the first.
            var parents = resampler.Parents[..particles.Count];
            Records.Add(new(sources!.Features, parents, weights, logScale, Snapshot.Of(particles), recorded!));
        }

        haveSpread = true;
        Normalize();
    }

    /// <summary>The population as a block, with every particle that is left a survivor. Call it once.</summary>
    public Block Finish(long index, int rung)
    {
        sums.LogSurvivors = LogSpace.Add(sums.LogSurvivors, particles.LogScale);
        return new(index, rung, [], Steps) { Population = sums };
    }

    public void Dispose() => propagator.Dispose();

    private void Resample(Slice slice)
    {
        var size = Math.Max(slice.Share * order.Size, Math.Min(order.Size, FewestParticles));
        resampler.Resample(particles, slice.Importance, spare, size, order.Random.Uniform());
        (particles, spare) = (spare, particles);
    }

    private void AdvanceToPause(double end, ImportanceTree tree, double length)
    {
        var slot = Binning.Slot(order.Edges, Time + (SamePause * timeline.Tick(Time)));
        var until = slot < order.Edges.Length ? Math.Min(order.Edges[slot], end) : end;
        var next = timeline.NextBreak(Time);
        if (next == timeline.Pauses.Length || timeline.Pauses[next] > until)
        {
            Move(until, tree, length, slot);
            return;
        }

        Move(timeline.Pauses[next], tree, length, slot);
        Time = timeline.Breaks[next].After;
        if (timeline.Breaks[next].BoundaryJumps)
        {
            // One short step finds the particles that an absorber has jumped past.
            Move(Time + timeline.Tick(Time), tree, length, slot);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Move(double until, ImportanceTree tree, double length, int slot)
    {
        propagator.Advance(particles, (Time, until), tree, length);
        (Time, pauses) = (until, pauses + particles.Count);
        sums.LogSurvivors = LogSpace.Add(sums.LogSurvivors, particles.LogScale + Math.Log(propagator.Escaped));
        Tally(propagator.Crossings, slot);
        recorded?.Add(new(slot, propagator.Crossings.ToArray()));
        foreach (var (exit, logs) in sums.LogAbsorbed.Index())
        {
            logs[slot] = LogSpace.Add(logs[slot], particles.LogScale + Math.Log(propagator.Absorbed[exit]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Tally(ReadOnlySpan<Passage> crossings, int slot)
    {
        var (origin, unit) = (order.Edges[0], 1 / (order.Edges[^1] - order.Edges[0]));
        double count = 0, zeroth = 0, first = 0, second = 0, third = 0, fourth = 0;
        foreach (ref readonly var crossing in crossings)
        {
            // The moments need only the bulk, and the products of smaller weights would be subnormal and slow.
            var (weight, time) = (double.MaxNative(crossing.Weight, LeastTimed), (crossing.Time - origin) * unit);
            var squared = weight * time * time;
            (count, zeroth, first) = (count + crossing.Share, zeroth + weight, first + (weight * time));
            (second, third, fourth) = (second + squared, third + (squared * time), fourth + (squared * time * time));
        }

        sums.Counts[slot] += count;
        sums.AddTimes(Math.Exp(particles.LogScale), [zeroth, first, second, third, fourth]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Normalize()
    {
        var total = particles.TotalWeight();
        var isAlive = double.IsNormal(total) && double.IsFinite(1 / total);
        particles.LogScale += isAlive ? Math.Log(total) : double.NegativeInfinity;
        var factor = isAlive ? 1 / total : 0;
        foreach (ref var weight in particles.Weights.AsSpan(0, particles.Count))
        {
            weight *= factor;
        }
    }
}
