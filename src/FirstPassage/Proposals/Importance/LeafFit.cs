using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// A Poisson regression of some particles' masses on their features, with their weights as exposures. It matches the
/// mean of the reward and not of its log, which is what resampling needs. The problem is convex, and is solved by
/// Newton's method in features that are centred and scaled.
/// </summary>
internal sealed class LeafFit
{
    // The prior's standard deviation for a slope, about that of the node above, per standard deviation of a feature.
    private const double PriorSlope = 4;

    // Newton's method stops when it promises less than this part of the mass, which leaves 0.4% more variance.
    private const double Converged = 2e-3;
    private const int MostIterations = 20, MostHalvings = 12;

    // A feature that varies by less than this part of its size is rounding.
    private const double Constant = 1e-13;

    // Particles that earned nothing are taken to matter e to this power less than the node above said.
    private const double Unrewarded = -3;

    // Power iterations. The direction is only a candidate for a cut, so it need not be exact.
    private const int Iterations = 6;

    // Keeps a covariance matrix of scaled features invertible.
    private const double Jitter = 1e-6;

    // The log of the smallest mass, against the largest, that is told from none.
    private const double LeastLog = -200;

    private readonly int basis;
    private readonly double[] z, logWeights, centres, inverseScales, prior, logs, scratch;
    private readonly double ridge;
    private double logTotal;

    /// <param name="data">The slice.</param>
    /// <param name="members">The particles to fit.</param>
    /// <param name="parent">The offset and slopes of the node above; null at the root.</param>
    public LeafFit(TrainingSet data, int[] members, double[]? parent)
    {
        (basis, Count) = (data.Basis, members.Length);
        Masses = Array.ConvertAll(members, i => data.Masses[i]);
        logWeights = Array.ConvertAll(members, i => data.LogWeights[i]);
        (Mass, Expected) = (SmallMatrix.Sum(Masses), new double[Count]);
        (logs, scratch) = (new double[Count], new double[Count]);
        (z, centres, inverseScales) = (new double[Count * basis], new double[basis], new double[basis]);
        Standardize(data, members);
        prior = [.. inverseScales.Select((inverse, k) => inverse > 0 ? (parent?[k + 1] ?? 0) / inverse : 0)];
        if (!(Mass > 0))
        {
            (Mass, Slopes, Coefficients) = (0, prior, [parent![0] + Unrewarded, .. parent[1..]]);
            Project(prior, logs);
            LargestLog = Coefficients[0] + SmallMatrix.Dot(Coefficients.AsSpan(1), centres);
            return;
        }

        ridge = SmallMatrix.Dot(Masses, Masses) / (Mass * Mass * PriorSlope * PriorSlope);
        Slopes = Solve(parent is null ? EvenStart() : prior);
        var offset = Math.Log(Mass) - logTotal;
        Project(Slopes, logs);
        (Coefficients, LargestLog) = (InFeatures(Slopes, offset), logs.Max() + offset);
    }

    public int Count { get; }

    public double[] Masses { get; }

    public double Mass { get; }

    /// <summary>The mass that the fit expects of each particle.</summary>
    public double[] Expected { get; }

    /// <summary>The slopes in the scaled features.</summary>
    public double[] Slopes { get; }

    /// <summary>The offset and the slopes in the features themselves.</summary>
    public double[] Coefficients { get; }

    /// <summary>The largest log of the importance among the particles.</summary>
    public double LargestLog { get; }

    /// <summary>A linear function of the scaled features, as an offset and slopes in the features themselves.</summary>
    public double[] InFeatures(double[] slopes, double offset)
    {
        double[] plain = [.. slopes.Zip(inverseScales, (slope, inverse) => slope * inverse)];
        return [offset - SmallMatrix.Dot(plain, centres), .. plain];
    }

    /// <summary>Each particle's place along a direction in the scaled features.</summary>
    public void Project(double[] direction, double[] places)
    {
        Array.Clear(places);
        for (var k = 0; k < basis; k++)
        {
            if (direction[k] != 0)
            {
                SmallMatrix.Add(places, direction[k], Column(k));
            }
        }
    }

    /// <summary>
    /// The direction among the first features in which the fit leaves the most curvature: Li's principal Hessian
    /// direction. It turns with the variables, so a rotated problem is cut as well as the plain one.
    /// </summary>
    public double[] CurvedDirection(int features)
    {
        var (seen, expected) = (Covariance(Masses, Mass, features).Matrix, Covariance(Expected, Mass, features).Matrix);
        double[] excess = [.. seen.Zip(expected, (a, b) => a - b)], both = [.. seen.Zip(expected, (a, b) => a + b)];
        double[] direction = [.. Enumerable.Range(1, features).Select(k => 1 / Math.Sqrt(k))];
        SmallMatrix.AddToDiagonal(both, Jitter, features);
        for (var i = SmallMatrix.Factor(both, features) ? 0 : Iterations; i < Iterations; i++)
        {
            var next = new double[features];
            SmallMatrix.AddProduct(next, 1, excess, direction, features);
            SmallMatrix.Solve(both, next, features);
            var size = next.Max(Math.Abs);
            direction = size > 0 ? Array.ConvertAll(next, entry => entry / size) : direction;
        }

        return [.. direction, .. new double[basis - features]];
    }

    // A slope is also a push, so a feature is scaled by no less than it moves in a slice, however close its values lie.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Standardize(TrainingSet data, int[] members)
    {
        var features = data.Features;
        for (var k = 0; k < basis; k++)
        {
            var column = Column(k);
            var (origin, sum, squares) = (features[(members[0] * basis) + k], 0.0, 0.0);
            for (var i = 0; i < members.Length; i++)
            {
                var value = column[i] = features[(members[i] * basis) + k] - origin;
                (sum, squares) = (sum + value, squares + (value * value));
            }

            var mean = sum / Count;
            var scale = Math.Max(Math.Sqrt(Math.Max((squares / Count) - (mean * mean), 0)), data.Moves[k]);
            var inverse = scale > Constant * Math.Abs(origin) && double.IsNormal(scale) ? 1 / scale : 0;
            (centres[k], inverseScales[k]) = (origin + mean, inverse);
            for (var i = 0; i < members.Length; i++)
            {
                column[i] = (column[i] - mean) * inverse;
            }
        }
    }

    // The slopes that best undo the weights, which are those of the importance that the particles were drawn by.
    private double[] EvenStart()
    {
        Array.Fill(logs, 1);
        var matrix = Covariance(logs, Count, basis).Matrix;
        double[] slopes = [.. centres.Select((_, k) => -SmallMatrix.Dot(logWeights, Column(k)) / Count)];
        SmallMatrix.AddToDiagonal(matrix, Converged, basis);
        return SmallMatrix.TrySolve(matrix, slopes, basis) ? slopes : prior;
    }

    private double[] Solve(double[] slopes)
    {
        var target = Covariance(Masses, Mass, 0).Mean;
        var loss = Loss(slopes, target);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            var (mean, hessian) = Covariance(Expected, Mass, basis);
            double[] descent = [.. target.Select((wanted, k) => wanted - mean[k] - (ridge * (slopes[k] - prior[k])))];
            double[] move = [.. descent];
            SmallMatrix.AddToDiagonal(hessian, ridge, basis);
            if (!SmallMatrix.TrySolve(hessian, move, basis) || !(SmallMatrix.Dot(descent, move) > 2 * Converged))
            {
                break;
            }

            // Far from the optimum the expected mass lies on a few particles, and a full move would overshoot.
            var (part, halvings) = (Math.Min(1, 2 * PriorSlope / move.Max(Math.Abs)), 0);
            double[] trial;
            double trialLoss;
            do
            {
                trial = [.. slopes];
                SmallMatrix.Add(trial, Math.ScaleB(part, -halvings), move);
                trialLoss = Loss(trial, target);
            }
            while (!(trialLoss < loss) && ++halvings < MostHalvings);

            if (!(trialLoss < loss))
            {
                Loss(slopes, target);
                break;
            }

            (slopes, loss) = (trial, trialLoss);
        }

        return slopes;
    }

    // The deviance for each unit of mass, with the offset at its best. It also sets the expected masses.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Loss(double[] slopes, double[] target)
    {
        Project(slopes, logs);
        SmallMatrix.Add(logs, 1, logWeights);
        var largest = double.NegativeInfinity;
        foreach (var log in logs)
        {
            largest = log > largest ? log : largest;
        }

        // The floor keeps later products from the slow arithmetic of subnormal numbers.
        var (width, i) = (Vector256<double>.Count, 0);
        for (; i + width <= Count; i += width)
        {
            var shifted = Vector256.Create(logs, i) - Vector256.Create(largest);
            Vector256.Exp(Vector256.MaxNative(shifted, Vector256.Create(LeastLog))).CopyTo(scratch, i);
        }

        for (; i < Count; i++)
        {
            scratch[i] = Math.Exp(Math.Max(logs[i] - largest, LeastLog));
        }

        var total = SmallMatrix.Sum(scratch);
        Array.Clear(Expected);
        SmallMatrix.Add(Expected, Mass / total, scratch);
        logTotal = largest + Math.Log(total);
        var penalty = slopes.Zip(prior, (slope, centre) => (slope - centre) * (slope - centre)).Sum();
        return logTotal - SmallMatrix.Dot(slopes, target) + (0.5 * ridge * penalty);
    }

    // The weighted mean of all the scaled features, and the covariance of the first so many.
    private (double[] Mean, double[] Matrix) Covariance(double[] weights, double total, int size)
    {
        var (mean, matrix) = (new double[basis], new double[size * size]);
        for (var k = 0; k < basis; k++)
        {
            mean[k] = SmallMatrix.Dot(weights, Column(k)) / total;
        }

        for (var k = 0; k < size; k++)
        {
            SmallMatrix.MultiplyEach(scratch, weights, Column(k));
            for (var j = 0; j <= k; j++)
            {
                var covariance = (SmallMatrix.Dot(scratch, Column(j)) / total) - (mean[k] * mean[j]);
                matrix[(j * size) + k] = matrix[(k * size) + j] = covariance;
            }
        }

        return (mean, matrix);
    }

    private Span<double> Column(int feature) => z.AsSpan(feature * Count, Count);
}
