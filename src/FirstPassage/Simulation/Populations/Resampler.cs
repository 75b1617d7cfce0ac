using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Simulation.Populations;

/// <summary>The part of a population that is spread over the state space, whatever the importance says.</summary>
/// <param name="Share">The part, from 0 to 1.</param>
/// <param name="Depth">It reaches places that hold e to the minus this of the surviving probability.</param>
internal sealed record Exploration(double Share, double Depth);

/// <summary>
/// Draws new particles from old ones in proportion to weight × importance, and divides the importance out of their
/// weights again, which leaves every expectation as it was. Part of the importance owes nothing to training: along
/// each explored feature it is the inverse of the weight that lies further out, as in a weighted ensemble. Those
/// particles feel no push, so they can find a route that the guide has missed.
/// </summary>
internal sealed unsafe class Resampler
{
    // Enough for neighbouring cells to differ by a factor of a few over a depth of 1e-20.
    private const int Cells = 64;

    /// <summary>
    /// A particle that is due between 1/Window and Window copies is left alone, since resampling it would add more
    /// noise than it evens out. The number of particles therefore floats, up to this many times the size aimed at.
    /// </summary>
    private const double Window = 1.25;

    // The part of the exploring particles that is drawn by weight alone. They keep the bulk of the probability in view.
    private const double BulkShare = 0.25;

    private readonly (int Feature, double Share)[] explored;
    private readonly double share, floor;
    private readonly double[] guided, spread, copies;
    private readonly int[] leaves, parents;
    private readonly byte[] cells;
    private readonly ParticleOrder order;
    private readonly double[] keys;

    public Resampler(StateFeatures features, Exploration exploration, int capacity)
    {
        var others = features.Explored;
        var ofGaps = (1 - BulkShare) * (others.Length > 0 ? 0.5 : 1);
        explored =
        [
            .. features.Gaps.Select(feature => (feature, ofGaps / features.Gaps.Length)),
            .. others.Select(feature => (feature, (1 - BulkShare - ofGaps) / others.Length)),
        ];
        (share, floor) = (exploration.Share, Math.Exp(-exploration.Depth));
        (guided, spread, copies) = (new double[capacity], new double[capacity], new double[capacity]);
        (leaves, parents, cells) = (new int[capacity], new int[capacity + 2], new byte[capacity]);
        (order, keys) = (new(capacity), new double[capacity]);
    }

    /// <summary>For each of the particles that were last drawn, the old one that it is a copy of.</summary>
    public int[] Parents => parents;

    /// <summary>The room that a population of a size needs, in whole vectors.</summary>
    public static int Capacity(int size) => LaneSet.Covering((int)(Window * size) + 2);

    /// <summary>Fills one set of particles from another, whose weights must sum to 1.</summary>
    /// <param name="old">The particles to draw from.</param>
    /// <param name="tree">Their importance; null to explore with all of them.</param>
    /// <param name="fresh">Receives the new particles.</param>
    /// <param name="size">The number of particles aimed at.</param>
    /// <param name="offset">Uniform on (0, 1). Systematic resampling needs no other random number.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Resample(Particles old, ImportanceTree? tree, Particles fresh, double size, double offset)
    {
        var (count, weights) = (old.Count, old.Weights);
        Array.Fill(spread, BulkShare, 0, count);
        var spreadTotal = BulkShare;
        foreach (var (feature, part) in explored)
        {
            spreadTotal += Explore(old, feature, part);
        }

        var guidedTotal = tree is null ? 0 : Guide(old, tree);
        var toGuided = guidedTotal > 0 ? size * (1 - share) / guidedTotal : 0;
        var toSpread = size * (guidedTotal > 0 ? share : 1) / spreadTotal;

        if (guidedTotal == 0)
        {
            Read(old, explored[0].Feature, keys);
        }

        Allot(weights, count, toGuided, toSpread);

        // In this order, what one particle gets too much of is taken from another with a like future.
        var (drawn, expected) = (0, -offset);
        foreach (var i in order.Sort(keys.AsSpan(0, count)))
        {
            // Two copies are listed whether they are due or not, which spares a branch that cannot be predicted.
            var until = double.ConvertToIntegerNative<int>(Math.Ceiling(expected += copies[i]));
            parents[drawn] = parents[drawn + 1] = i;
            for (var copy = drawn + 2; copy < until; copy++)
            {
                parents[copy] = i;
            }

            drawn = until;
        }

        (fresh.Count, fresh.LogScale) = (drawn, old.LogScale);
        Copy(old, fresh, hasLeaves: guidedTotal > 0);
    }

    // Sets each particle's mean number of copies. Its entry in `guided` becomes their chance of a push, and that in
    // `spread` their weight.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Allot(double[] weights, int count, double toGuided, double toSpread)
    {
        var (middle, reach) = (0.5 * (Window + (1 / Window)), 0.5 * (Window - (1 / Window)));
        for (var i = 0; i < count; i += Vector256<double>.Count)
        {
            var byGuide = toGuided > 0 ? toGuided * Vector256.Create(guided, i) : Vector256<double>.Zero;
            var importance = byGuide + (toSpread * Vector256.Create(spread, i));
            var weight = Vector256.Create(weights, i);
            var due = weight * importance;
            var isKept = Vector256.LessThan(Vector256.Abs(due - Vector256.Create(middle)), Vector256.Create(reach));
            var mean = Vector256.ConditionalSelect(isKept, Vector256<double>.One, due);
            mean.CopyTo(copies, i);
            (byGuide / importance).CopyTo(guided, i);
            (weight / mean).CopyTo(spread, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Copy(Particles old, Particles fresh, bool hasLeaves)
    {
        var (width, weights, pushes, freshLeaves) = (old.Width, fresh.Weights, fresh.Pushes, fresh.Leaves);
        fixed (double* sources = old.Features, targets = fresh.Features)
        {
            var target = targets;
            for (var i = 0; i < fresh.Count; i++)
            {
                var parent = parents[i];
                (weights[i], pushes[i]) = (spread[parent], guided[parent]);
                freshLeaves[i] = hasLeaves ? leaves[parent] : 0;
                for (double* source = sources + (parent * width), end = source + width; source < end;)
                {
                    *target++ = *source++;
                }
            }
        }
    }

    // One feature of each particle; NaN for those that have been absorbed.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Read(Particles particles, int feature, double[] values)
    {
        var weights = particles.Weights.AsSpan(0, particles.Count);
        fixed (double* first = particles.Features, target = values)
        {
            var source = first + feature;
            for (int i = 0, width = particles.Width; i < weights.Length; i++, source += width)
            {
                target[i] = Branchless.IfLess(0, weights[i], *source, double.NaN);
            }
        }
    }

    // Sets each particle's importance under the tree, and gives its sum by weight.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Guide(Particles particles, ImportanceTree tree)
    {
        var weights = particles.Weights.AsSpan(0, particles.Count);
        var (logs, found) = (keys, leaves);
        fixed (double* features = particles.Features)
        {
            var own = features;
            for (int i = 0, width = particles.Width; i < weights.Length; i++, own += width)
            {
                logs[i] = Branchless.IfLess(0, weights[i], tree.Log(own, out found[i]), double.NaN);
            }
        }

        // Any importance is right, so long as it is also what is divided out.
        Rough.Exp(logs.AsSpan(0, weights.Length), Extremes.Of(logs.AsSpan(0, weights.Length)).Most, guided);
        var total = SmallMatrix.Dot(weights, guided);
        return total > 1e-290 ? total : 0;
    }

    // Adds the importance that spreads particles evenly over the log of the weight beyond them, and gives its sum.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Explore(Particles particles, int feature, double part)
    {
        var (count, weights) = (particles.Count, particles.Weights);
        Read(particles, feature, keys);
        var (least, most) = Extremes.Of(keys.AsSpan(0, count));
        var scale = Cells / (most - least);
        if (!double.IsNormal(scale))
        {
            return 0;
        }

        // Neighbours often share a cell, so they take turns at two sums, and neither waits for the other.
        double* cellWeights = stackalloc double[2 * Cells], cellImportance = stackalloc double[Cells];
        var places = cells.AsSpan(0, count);
        fixed (double* values = keys, masses = weights)
        {
            for (var i = 0; i < places.Length; i++)
            {
                var place = (uint)double.ConvertToIntegerNative<int>((values[i] - least) * scale);
                cellWeights[(2 * (places[i] = (byte)Math.Min(place, Cells - 1))) + (i & 1)] += masses[i];
            }
        }

        var (below, above, total) = (0.0, 0.0, 0.0);
        for (var cell = 0; cell < Cells; cell++)
        {
            cellWeights[cell] = cellWeights[2 * cell] + cellWeights[(2 * cell) + 1];
            cellImportance[cell] = below += cellWeights[cell];
        }

        for (var cell = Cells - 1; cell >= 0; cell--)
        {
            above += cellWeights[cell];
            cellImportance[cell] = 1 / (Math.Min(cellImportance[cell], above) + floor);
            total += cellWeights[cell] * cellImportance[cell];
        }

        var factor = part / total;
        fixed (double* sums = spread)
        {
            for (var i = 0; i < places.Length; i++)
            {
                sums[i] += factor * cellImportance[places[i]];
            }
        }

        return part;
    }
}
