using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>The particles of one slice, each with what it went on to earn.</summary>
/// <param name="Basis">The number of features of each.</param>
/// <param name="Features">Of one particle after another.</param>
/// <param name="LogWeights">The log of each weight.</param>
/// <param name="Masses">Each weight times the reward that followed, whose mean is the importance.</param>
/// <param name="Moves">For each feature, the standard deviation of its change over the slice.</param>
internal sealed record TrainingSet(int Basis, double[] Features, double[] LogWeights, double[] Masses, double[] Moves);

/// <summary>
/// Grows an <see cref="ImportanceTree"/>. A leaf is cut where its linear fit leaves a significant kink, across
/// whichever direction shows the largest.
/// </summary>
internal sealed class TreeFit(TrainingSet data, int dimension)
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

    private readonly int basis = data.Basis, stride = data.Basis + 2;
    private readonly int fewest = Math.Max(FewestParticles, ParticlesPerCoefficient * (data.Basis + 1));
    private readonly double totalMass = data.Masses.Sum();
    private readonly List<int> children = [0];
    private readonly List<double[]> nodes = [[]];

    /// <summary>The largest mass that the tree expects of any particle.</summary>
    public double LargestMass { get; private set; }

    public ImportanceTree Grow()
    {
        Grow(0, [.. Enumerable.Range(0, data.Masses.Length)], null);
        return new(basis, [.. children], [.. nodes.SelectMany(numbers => numbers)]);
    }

    private void Grow(int node, int[] members, double[]? parent)
    {
        var fit = new LeafFit(data, members, parent);
        var plane = members.Length >= 2 * fewest && fit.Mass > 0 ? BestCut(fit) : null;
        var above = plane is null ? [] : Array.FindAll(members, i => Value(plane, i) > 0);
        if (Math.Min(above.Length, members.Length - above.Length) < fewest)
        {
            nodes[node] = [.. fit.Coefficients, fit.LargestLog + Headroom];
            LargestMass = Math.Max(LargestMass, fit.Expected.Max());
            return;
        }

        var first = children[node] = children.Count;
        nodes[node] = [.. plane!, 0];
        children.AddRange([0, 0]);
        nodes.AddRange([new double[stride], new double[stride]]);
        Grow(first, Array.FindAll(members, i => !(Value(plane!, i) > 0)), fit.Coefficients);
        Grow(first + 1, above, fit.Coefficients);
    }

    private double Value(double[] plane, int particle) =>
        plane[0] + SmallMatrix.Dot(plane.AsSpan(1, basis), data.Features.AsSpan(particle * basis, basis));

    private double[]? BestCut(LeafFit fit)
    {
        double[] Axis(int feature) => [.. Enumerable.Range(0, basis).Select(k => k == feature ? 1.0 : 0)];
        var axes = Enumerable.Range(0, basis).Skip(dimension > MostAxes ? dimension : 0).Take(MostAxes).Select(Axis);
        double[][] curved = dimension > 1 ? [fit.CurvedDirection(dimension)] : [];
        double[][] directions = [fit.Slopes, .. curved, .. axes];

        var (sample, places) = (Sample(fit), new double[fit.Count]);
        var (best, cut) = ((LeastGainInNode * fit.Mass) + (LeastGain * totalMass), (double[]?)null);
        foreach (var direction in directions)
        {
            fit.Project(direction, places);
            double[] ranked = [.. sample.Select(i => places[i])];
            Array.Sort(ranked);
            foreach (var rank in Ranks)
            {
                if (Gain(fit, places, ranked[rank]) is var gain && gain > best)
                {
                    (best, cut) = (gain, fit.InFeatures(direction, -ranked[rank]));
                }
            }
        }

        return cut;
    }

    // Drawn half by mass and half by number, so that cuts go both where the reward is and where the particles are.
    private static int[] Sample(LeafFit fit)
    {
        var (sample, drawn, expected) = (new int[MedianSample], 0, 0.0);
        for (var i = 0; i < fit.Count; i++)
        {
            expected += 0.5 * MedianSample * ((fit.Masses[i] / fit.Mass) + (1.0 / fit.Count));
            for (; drawn < MedianSample && drawn + 0.5 < expected; drawn++)
            {
                sample[drawn] = i;
            }
        }

        return sample;
    }

    // The score test for adding |place − middle| to the fit: the variance that it would remove, or 0 if that is noise.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Gain(LeafFit fit, double[] places, double middle)
    {
        // The last few particles, which do not fill a vector, are left out.
        var (width, cut, weighted) = (Vector256<double>.Count, Vector256.Create(middle), Vector256<double>.Zero);
        for (var i = 0; i + width <= places.Length; i += width)
        {
            weighted += Vector256.Create(fit.Expected, i) * Vector256.Abs(Vector256.Create(places, i) - cut);
        }

        var mean = Vector256.Create(Vector256.Sum(weighted) / fit.Mass);
        Vector256<double> scores = default, squares = default, residuals = default;
        for (var i = 0; i + width <= places.Length; i += width)
        {
            var (seen, expected) = (Vector256.Create(fit.Masses, i), Vector256.Create(fit.Expected, i));
            var kink = Vector256.Abs(Vector256.Create(places, i) - cut) - mean;
            scores += (seen - expected) * kink;
            squares += (seen + expected) * kink * kink;

            // Where the fit is far too high, its excess is the very signal and no noise.
            var residual = Vector256.MinNative(Vector256.Abs(seen - expected), seen) * kink;
            residuals += residual * residual;
        }

        var (score, information, noise) = (Vector256.Sum(scores), Vector256.Sum(squares) / 2, Vector256.Sum(residuals));
        return score * score > Significant * noise ? score * score / information : 0;
    }
}
