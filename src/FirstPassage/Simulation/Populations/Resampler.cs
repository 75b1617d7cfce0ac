using System.Runtime.CompilerServices;

namespace FirstPassage.Simulation.Populations;

/// <summary>The part of a population that is spread over the state space, whatever the importance says.</summary>
/// <param name="Share">The part, from 0 to 1.</param>
/// <param name="Depth">It reaches places that hold e to the minus this of the surviving probability.</param>
/// <param name="IsWide">Whether it spreads along every variable and the gaps' speeds too, or the gaps alone.</param>
internal sealed record Exploration(double Share, double Depth, bool IsWide);

/// <summary>
/// Draws new particles from old ones in proportion to weight × importance, and divides the importance out of their
/// weights again, which leaves every expectation as it was. Part of the importance owes nothing to training: along
/// each explored feature it is the inverse of the weight that lies further out, as in a weighted ensemble. Those
/// particles feel no push, so they can find a route that the guide has missed.
/// </summary>
internal sealed class Resampler
{
    // Enough for neighbouring cells to differ by a factor of a few over a depth of 1e-20.
    private const int Cells = 64;

    /// <summary>
    /// A particle that is due between 1/Window and Window copies is left alone, since resampling it would add more
    /// noise than it evens out. The number of particles therefore floats, up to this many times the size aimed at.
    /// </summary>
    public const double Window = 1.8;

    // The part of the exploring particles that is drawn by weight alone. They keep the bulk of the probability in view.
    private const double BulkShare = 0.25;

    private readonly (int Feature, double Share)[] explored;
    private readonly double share, floor;
    private readonly double[] guided, spread, cellWeights = new double[Cells], cellImportance = new double[Cells];
    private readonly int[] leaves;
    private readonly byte[] cells;

    public Resampler(StateFeatures features, Exploration exploration, int capacity)
    {
        var variables = Enumerable.Range(0, features.Dimension);
        int[] others = exploration.IsWide ? [.. features.Speeds.Union(variables).Except(features.Gaps)] : [];
        var ofGaps = (1 - BulkShare) * (others.Length > 0 ? 0.5 : 1);
        explored =
        [
            .. features.Gaps.Select(feature => (feature, ofGaps / features.Gaps.Length)),
            .. others.Select(feature => (feature, (1 - BulkShare - ofGaps) / others.Length)),
        ];
        (share, floor) = (exploration.Share, Math.Exp(-exploration.Depth));
        (guided, spread) = (new double[capacity], new double[capacity]);
        (leaves, cells) = (new int[capacity], new byte[capacity]);
    }

    /// <summary>Fills one set of particles from another, whose weights must sum to 1.</summary>
    /// <param name="old">The particles to draw from.</param>
    /// <param name="tree">Their importance; null to explore with all of them.</param>
    /// <param name="fresh">Receives the new particles.</param>
    /// <param name="size">The number of particles aimed at.</param>
    /// <param name="offset">Uniform on (0, 1). Systematic resampling needs no other random number.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Resample(Particles old, ImportanceTree? tree, Particles fresh, int size, double offset)
    {
        var (count, weights, width) = (old.Count, old.Weights, old.Width);
        Array.Fill(spread, BulkShare, 0, count);
        var spreadTotal = BulkShare + explored.Sum(each => Explore(old, each.Feature, each.Share));
        var guidedTotal = tree is null ? 0 : Guide(old, tree);
        var toGuided = guidedTotal > 0 ? size * (1 - share) / guidedTotal : 0;
        var toSpread = size * (guidedTotal > 0 ? share : 1) / spreadTotal;

        var (drawn, expected) = (0, 0.0);
        for (var i = 0; i < count; i++)
        {
            if (weights[i] == 0)
            {
                continue;
            }

            var byGuide = toGuided * guided[i];
            var importance = byGuide + (toSpread * spread[i]);
            var copies = weights[i] * importance is var due && due is > 1 / Window and < Window ? 1 : due;
            for (expected += copies; drawn + offset < expected; drawn++)
            {
                fresh.Weights[drawn] = weights[i] / copies;
                fresh.Pushes[drawn] = byGuide / importance;
                fresh.Leaves[drawn] = toGuided > 0 ? leaves[i] : 0;
                for (var k = 0; k < width; k++)
                {
                    fresh.Features[(drawn * width) + k] = old.Features[(i * width) + k];
                }
            }
        }

        (fresh.Count, fresh.LogScale) = (drawn, old.LogScale);
    }

    // Sets each particle's importance under the tree, and gives its sum by weight.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe double Guide(Particles particles, ImportanceTree tree)
    {
        var (weights, largest, total) = (particles.Weights, double.NegativeInfinity, 0.0);
        fixed (double* features = particles.Features)
        {
            for (var i = 0; i < particles.Count; i++)
            {
                var own = features + (i * particles.Width);
                guided[i] = weights[i] > 0 ? tree.Log(own, out leaves[i]) : double.NegativeInfinity;
                largest = guided[i] > largest ? guided[i] : largest;
            }
        }

        for (var i = 0; i < particles.Count; i++)
        {
            guided[i] = Math.Exp(guided[i] - largest);
            total += weights[i] * guided[i];
        }

        return total > 1e-290 ? total : 0;
    }

    // Adds the importance that spreads particles evenly over the log of the weight beyond them, and gives its sum.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Explore(Particles particles, int feature, double part)
    {
        var (count, weights, width, values) = (particles.Count, particles.Weights, particles.Width, particles.Features);
        var (least, most) = (double.PositiveInfinity, double.NegativeInfinity);
        for (var i = 0; i < count; i++)
        {
            var value = weights[i] > 0 ? values[(i * width) + feature] : double.NaN;
            (least, most) = (value < least ? value : least, value > most ? value : most);
        }

        var scale = Cells / (most - least);
        if (!double.IsNormal(scale))
        {
            return 0;
        }

        Array.Clear(cellWeights);
        for (var i = 0; i < count; i++)
        {
            var place = (uint)double.ConvertToIntegerNative<int>((values[(i * width) + feature] - least) * scale);
            cellWeights[cells[i] = (byte)Math.Min(place, Cells - 1)] += weights[i];
        }

        var (below, above, total) = (0.0, 0.0, 0.0);
        for (var cell = 0; cell < Cells; cell++)
        {
            cellImportance[cell] = below += cellWeights[cell];
        }

        for (var cell = Cells - 1; cell >= 0; cell--)
        {
            above += cellWeights[cell];
            cellImportance[cell] = 1 / (Math.Min(cellImportance[cell], above) + floor);
            total += cellWeights[cell] * cellImportance[cell];
        }

        var factor = part / total;
        for (var i = 0; i < count; i++)
        {
            spread[i] += factor * cellImportance[cells[i]];
        }

        return part;
    }
}
