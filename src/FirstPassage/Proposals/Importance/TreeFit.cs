using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Grows an <see cref="ImportanceTree"/> from whatever a training set holds. A leaf is cut where its linear fit leaves
/// a significant kink, across whichever direction shows the largest.
/// </summary>
internal sealed class TreeFit
{
    // A leaf needs this many particles for each coefficient, and the second number in any case.
    private const int ParticlesPerCoefficient = 4, FewestParticles = 24;

    // A kink counts from this squared z-score, and if it adds this much variance within its node and within the slice.
    private const double Significant = 5, LeastGainInNode = 0.004, LeastGain = 2e-4;

    // A cut is tried at these ranks in a sample of this size: the median, and a sixth from each end.
    private const int MedianSample = 31;
    private static readonly int[] Ranks = [5, 15, 25];

    // With more variables than this, cutting along each in turn costs more than it finds.
    private const int MostAxes = 3;

    // The log of the importance may rise this far above the largest that a leaf's own particles had.
    private const double Headroom = 1;

    private readonly TrainingSet data;
    private readonly LeafFit fit;
    private readonly int dimension, fewest;
    private readonly double[][] axes;
    private readonly float[] places;
    private readonly List<int> children = [];
    private readonly List<double[]> nodes = [];
    private double totalMass;

    /// <param name="data">The set, whose particles each fit puts in another order.</param>
    /// <param name="dimension">The number of its first features that are variables.</param>
    public TreeFit(TrainingSet data, int dimension)
    {
        (this.data, this.dimension, fit) = (data, dimension, new(data));
        fewest = Math.Max(FewestParticles, ParticlesPerCoefficient * (data.Basis + 1));
        places = fit.Features.NewArray();
        var features = Enumerable.Range(0, data.Basis);
        double[] Axis(int feature) => [.. features.Select(k => k == feature ? 1.0 : 0)];
        axes = [.. features.Skip(dimension > MostAxes ? dimension : 0).Take(MostAxes).Select(Axis)];
    }

    /// <summary>The largest mass that the last tree expects of any particle.</summary>
    public double LargestMass { get; private set; }

    /// <summary>The tree; null if no particle has any mass.</summary>
    public ImportanceTree? Grow()
    {
        if (!((totalMass = SmallMatrix.Sum(data.Masses.AsSpan(0, data.Count))) > 0))
        {
            return null;
        }

        LargestMass = 0;
        children.Clear();
        nodes.Clear();
        Grow(AddNode(), 0, data.Count, null);
        return new(data.Basis, [.. children], [.. nodes.SelectMany(numbers => numbers)]);
    }

    private int AddNode()
    {
        children.Add(0);
        nodes.Add([]);
        return nodes.Count - 1;
    }

    private void Grow(int node, int first, int count, double[]? parent)
    {
        fit.Fit(first, count, parent);
        var (direction, cut) = count >= 2 * fewest && fit.Mass > 0 ? BestCut() : default;
        var below = direction is null ? 0 : count - Survey(direction, cut).Above;
        if (Math.Min(below, count - below) < fewest)
        {
            nodes[node] = [.. fit.Coefficients, fit.CentralLog + Survey(fit.Slopes, 0).Largest + Headroom];
            LargestMass = Math.Max(LargestMass, fit.Mass * fit.MostExpected);
            return;
        }

        var (coefficients, lower, upper) = (fit.Coefficients, AddNode(), AddNode());
        (children[node], nodes[node]) = (lower, [.. fit.InFeatures(direction!, -cut), 0]);
        data.Partition(first, places.AsSpan(0, count), cut, below);
        Grow(lower, first, below, coefficients);
        Grow(upper, first + below, count - below, coefficients);
    }

    // Sets the places along a direction, and gives the number above a cut and the largest.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Above, float Largest) Survey(double[] direction, float cut)
    {
        fit.Features.Project(direction, places);
        var (above, largest) = (0, float.NegativeInfinity);
        foreach (var place in places.AsSpan(0, fit.Features.Count))
        {
            (above, largest) = (above + (place > cut ? 1 : 0), float.MaxNative(largest, place));
        }

        return (above, largest);
    }

    private (double[]? Direction, float Cut) BestCut()
    {
        double[][] curved = dimension > 1 ? [fit.CurvedDirection(dimension)] : [];
        var (sample, ranked) = (Sample(), new double[MedianSample]);
        var (best, found) = (LeastGainInNode + (LeastGain * totalMass / fit.Mass), default((double[]?, float)));
        foreach (var direction in (double[][])[fit.Slopes, .. curved, .. axes])
        {
            fit.Features.Project(direction, places);
            for (var i = 0; i < MedianSample; i++)
            {
                ranked[i] = places[sample[i]];
            }

            Array.Sort(ranked);
            foreach (var rank in Ranks)
            {
                if (Gain((float)ranked[rank]) is var gain && gain > best)
                {
                    (best, found) = (gain, (direction, (float)ranked[rank]));
                }
            }
        }

        return found;
    }

    // Drawn half by mass and half by number, so that cuts go both where the reward is and where the particles are.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Sample()
    {
        var (sample, drawn, due, even) = (new int[MedianSample], 0, -0.5, 1.0 / fit.Features.Count);
        var shares = fit.Shares.AsSpan(0, fit.Features.Count);
        for (var i = 0; i < shares.Length; i++)
        {
            for (due += 0.5 * MedianSample * (shares[i] + even); due > 0 && drawn < MedianSample; due--)
            {
                sample[drawn++] = i;
            }
        }

        return sample;
    }

    // The score test for adding |place − middle| to the fit: the variance that it would remove, or 0 if that is noise.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe double Gain(float middle)
    {
        var (end, cut) = (fit.Features.Padded, Vector256.Create(middle));
        Vector256<float> mean = default, scores = default, squares = default, residuals = default;
        fixed (float* own = places, shares = fit.Shares, fitted = fit.Expected)
        {
            for (var i = 0; i < end; i += ScaledFeatures.Width)
            {
                mean += Vector256.Load(fitted + i) * Vector256.Abs(Vector256.Load(own + i) - cut);
            }

            mean = Vector256.Create(Vector256.Sum(mean));
            for (var i = 0; i < end; i += ScaledFeatures.Width)
            {
                var (seen, expected) = (Vector256.Load(shares + i), Vector256.Load(fitted + i));
                var kink = Vector256.Abs(Vector256.Load(own + i) - cut) - mean;
                scores += (seen - expected) * kink;
                squares += (seen + expected) * kink * kink;

                // Where the fit is far too high, its excess is the very signal and no noise.
                var residual = Vector256.MinNative(Vector256.Abs(seen - expected), seen) * kink;
                residuals += residual * residual;
            }
        }

        double score = Vector256.Sum(scores), information = Vector256.Sum(squares) / 2;
        return score * score > Significant * Vector256.Sum(residuals) ? score * score / information : 0;
    }
}
