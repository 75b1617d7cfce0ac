using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// A Poisson regression of some particles' masses on their features, with their weights as exposures. It matches the
/// mean of the reward and not of its log, which is what resampling needs. The problem is convex, and is solved by
/// Newton's method. Each fit replaces the one before.
/// </summary>
internal sealed class LeafFit
{
    // The prior's standard deviation for a slope, about that of the node above, per standard deviation of a feature.
    private const double PriorSlope = 4;

    // Newton's method stops when it promises less than this part of the mass, which leaves 0.4% more variance.
    private const double Converged = 2e-3;
    private const int MostIterations = 20, MostHalvings = 12;

    // Particles that earned nothing are taken to matter e to this power less than the node above said.
    private const double Unrewarded = -3;

    // Power iterations. The direction is only a candidate for a cut, so it need not be exact.
    private const int Iterations = 6;

    // Keeps a covariance matrix of scaled features invertible, in spite of single precision.
    private const double Jitter = 2e-5;

    // The log of the smallest share of the mass that is told from none. Its square is still a normal float.
    private const float LeastLog = -32;

    private readonly TrainingSet data;
    private readonly int basis;
    private readonly float[] logWeights;
    private double[] prior = [];
    private double ridge, logTotal;

    public LeafFit(TrainingSet data)
    {
        (this.data, basis, Features) = (data, data.Basis, new(data));
        (logWeights, Shares, Expected) = (Features.NewArray(), Features.NewArray(), Features.NewArray());
    }

    public ScaledFeatures Features { get; }

    public double Mass { get; private set; }

    /// <summary>Each particle's share of the mass.</summary>
    public float[] Shares { get; }

    /// <summary>The share that the fit expects of each.</summary>
    public float[] Expected { get; }

    /// <summary>The largest of those.</summary>
    public double MostExpected { get; private set; }

    /// <summary>The slopes in the scaled features.</summary>
    public double[] Slopes { get; private set; } = [];

    /// <summary>The offset and the slopes in the features themselves.</summary>
    public double[] Coefficients { get; private set; } = [];

    /// <summary>The log of the importance at the centre of the features.</summary>
    public double CentralLog => Coefficients[0] + SmallMatrix.Dot(Coefficients.AsSpan(1), Features.Centres);

    /// <param name="first">The first particle to fit.</param>
    /// <param name="count">Their number.</param>
    /// <param name="parent">The offset and slopes of the node above; null at the root.</param>
    public void Fit(int first, int count, double[]? parent)
    {
        Features.Load(first, count);
        prior = new double[basis];
        for (var k = 0; k < basis && parent is not null; k++)
        {
            prior[k] = Features.InverseScales[k] > 0 ? parent[k + 1] / Features.InverseScales[k] : 0;
        }

        if (!((Mass = SmallMatrix.Sum(data.Masses.AsSpan(first, count))) > 0))
        {
            (Mass, MostExpected, Slopes, Coefficients) = (0, 0, prior, [parent![0] + Unrewarded, .. parent[1..]]);
            return;
        }

        var heaviest = Extremes.Of(data.LogWeights.AsSpan(first, count)).Most;
        Features.Narrow(data.LogWeights.AsSpan(first), heaviest, 1, logWeights);
        Features.Narrow(data.Masses.AsSpan(first), 0, 1 / Mass, Shares);
        ridge = TrimShares() / (PriorSlope * PriorSlope);
        Slopes = Solve(parent is null ? EvenStart() : prior);
        Coefficients = InFeatures(Slopes, Math.Log(Mass) - logTotal - heaviest);
    }

    /// <summary>A linear function of the scaled features, as an offset and slopes in the features themselves.</summary>
    public double[] InFeatures(double[] slopes, double offset)
    {
        var plain = new double[basis + 1];
        for (var k = 0; k < basis; k++)
        {
            plain[k + 1] = slopes[k] * Features.InverseScales[k];
        }

        plain[0] = offset - SmallMatrix.Dot(plain.AsSpan(1), Features.Centres);
        return plain;
    }

    /// <summary>
    /// The direction among the first features in which the fit leaves the most curvature: Li's principal Hessian
    /// direction. It turns with the variables, so a rotated problem is cut as well as the plain one.
    /// </summary>
    public double[] CurvedDirection(int features)
    {
        var excess = Features.Moments(Shares, features).Matrix;
        var expected = Features.Moments(Expected, features).Matrix;
        double[] both = [.. excess], direction = [.. Enumerable.Range(1, features).Select(k => 1 / Math.Sqrt(k))];
        SmallMatrix.Add(excess, -1, expected);
        SmallMatrix.Add(both, 1, expected);
        SmallMatrix.AddToDiagonal(both, Jitter, features);
        for (var i = SmallMatrix.Factor(both, features) ? 0 : Iterations; i < Iterations; i++)
        {
            var next = new double[features];
            SmallMatrix.AddProduct(next, 1, direction, excess, features);
            SmallMatrix.Solve(both, next, features);
            var size = Largest(next);
            direction = size > 0 ? Array.ConvertAll(next, entry => entry / size) : direction;
        }

        return [.. direction, .. new double[basis - features]];
    }

    private static double Largest(double[] values)
    {
        var (least, most) = Extremes.Of(values);
        return Math.Max(-least, most);
    }

    // Drops the shares that are too small to tell from none, and gives the sum of the squares.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double TrimShares()
    {
        var (least, squares) = (Vector256.Create(MathF.Exp(LeastLog)), Vector256<float>.Zero);
        for (var i = 0; i < Features.Padded; i += ScaledFeatures.Width)
        {
            var share = Vector256.Create(Shares, i);
            (share &= Vector256.GreaterThan(share, least)).CopyTo(Shares, i);
            squares += share * share;
        }

        return Vector256.Sum(squares);
    }

    // The slopes that best undo the weights, which are those of the importance that the particles were drawn by.
    private double[] EvenStart()
    {
        Array.Fill(Expected, 1f / Features.Count, 0, Features.Padded);
        var (matrix, slopes) = (Features.Moments(Expected, basis).Matrix, new double[basis]);
        SmallMatrix.Add(slopes, -1.0 / Features.Count, Features.Moments(logWeights, 0).Mean);
        SmallMatrix.AddToDiagonal(matrix, Converged, basis);
        return SmallMatrix.TrySolve(matrix, slopes, basis) ? slopes : prior;
    }

    private double[] Solve(double[] slopes)
    {
        var target = Features.Moments(Shares, 0).Mean;
        var loss = Loss(slopes, target);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            var (descent, hessian) = Features.Moments(Expected, basis);
            for (var k = 0; k < basis; k++)
            {
                descent[k] = target[k] - descent[k] - (ridge * (slopes[k] - prior[k]));
            }

            double[] move = [.. descent];
            SmallMatrix.AddToDiagonal(hessian, ridge + Jitter, basis);
            if (!SmallMatrix.TrySolve(hessian, move, basis) || !(SmallMatrix.Dot(descent, move) > 2 * Converged))
            {
                break;
            }

            // Far from the optimum the expected mass lies on a few particles, and a full move would overshoot.
            var (part, halvings) = (Math.Min(1, 2 * PriorSlope / Largest(move)), 0);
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

    // The deviance for each unit of mass, with the offset at its best. It also sets the expected shares.
    private double Loss(double[] slopes, double[] target)
    {
        Features.Project(slopes, Expected);
        Array.Fill(Expected, float.NegativeInfinity, Features.Count, Features.Padded - Features.Count);
        logTotal = Exponentiate();
        var penalty = 0.0;
        for (var k = 0; k < basis; k++)
        {
            penalty += (slopes[k] - prior[k]) * (slopes[k] - prior[k]);
        }

        return logTotal - SmallMatrix.Dot(slopes, target) + (0.5 * ridge * penalty);
    }

    // Turns the logs of the importance into the expected shares, and gives the log of what they summed to.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe double Exponentiate()
    {
        var (end, highs, sums) = (Features.Padded, Vector256.Create(float.NegativeInfinity), Vector256<float>.Zero);
        fixed (float* shares = Expected, weights = logWeights)
        {
            for (var i = 0; i < end; i += ScaledFeatures.Width)
            {
                highs = Vector256.MaxNative(highs, Vector256.Load(shares + i) + Vector256.Load(weights + i));
            }

            var largest = float.NegativeInfinity;
            for (var k = 0; k < ScaledFeatures.Width; k++)
            {
                largest = Math.Max(largest, highs[k]);
            }

            for (var i = 0; i < end; i += ScaledFeatures.Width)
            {
                var log = Vector256.Load(shares + i) + Vector256.Load(weights + i) - Vector256.Create(largest);
                var share = Rough.Exp(log) & Vector256.GreaterThan(log, Vector256.Create(LeastLog));
                share.Store(shares + i);
                sums += share;
            }

            var inverse = 1 / Vector256.Sum(sums);
            for (var i = 0; i < end; i += ScaledFeatures.Width)
            {
                (Vector256.Load(shares + i) * inverse).Store(shares + i);
            }

            MostExpected = inverse;
            return largest - Math.Log(inverse);
        }
    }
}
