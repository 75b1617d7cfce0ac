using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Fits the paths' log weights as a linear function of their scores, by least squares with a prior. Adding the fit to a
/// control cancels that part of ln w. The gradient is nearly that of the cross-entropy, but the curvature comes from
/// the same paths, so the noise of the fit falls with the part of ln w that it leaves, and light paths teach as much as
/// heavy ones.
/// </summary>
internal sealed class WeightRegression
{
    // A path whose ln w is this far below that of the mean weight is lost, and how much lighter says nothing more.
    private const double Lost = -4;

    // Squared scores this many times the upper quartile belong to a path that was flung away, and swamp the rest.
    private const double Outlying = 100;

    // One path in this many is held out: enough to rank priors, and few enough to leave the fit much the same.
    private const int HeldOut = 4;

    // The fit is noisy itself, so conjugate gradients stop once the squared residual has fallen to this part.
    private const double Tolerance = 3e-3;
    private const int MostIterations = 12;

    private readonly double[] targets;
    private double[] scores = [];
    private int width;

    /// <param name="weights">The paths' weights, which sum to 1.</param>
    public WeightRegression(double[] weights)
    {
        targets = Array.ConvertAll(weights, weight => Math.Max(Math.Log(weight * weights.Length), Lost));
        Emphasis = Array.ConvertAll(targets, EmphasisOf);
        var total = Emphasis.Sum();
        Emphasis = Array.ConvertAll(Emphasis, each => each / total);
    }

    /// <summary>The weight of each path in the sum of squares. They sum to 1.</summary>
    public double[] Emphasis { get; }

    /// <summary>Takes the scores, a row for each path, and centres them in place.</summary>
    public void Load(double[] rows, int columns)
    {
        (scores, width) = (rows, columns);
        double[] sizes = [.. targets.Select((_, path) => SmallMatrix.Dot(Row(path), Row(path)))];
        double[] ranked = [.. sizes.Where((_, path) => targets[path] > Lost).Order()];
        var most = Outlying * ranked[ranked.Length * 3 / 4];
        foreach (var path in Enumerable.Range(0, sizes.Length).Where(path => !(sizes[path] <= most)))
        {
            Row(path).Clear();
        }

        var (mean, level) = (Gather(Emphasis), SmallMatrix.Dot(Emphasis, targets));
        for (var path = 0; path < targets.Length; path++)
        {
            SmallMatrix.Add(Row(path), -1, mean);
            targets[path] -= level;
        }
    }

    /// <summary>Half the fall in the variance of ln w that a fit to most of the paths gives on the rest.</summary>
    public double Validate(Func<double[], double[]> prior, BandMatrix preconditioner)
    {
        double Kept(double emphasis, int path) => path % HeldOut == 0 ? 0 : emphasis * HeldOut / (HeldOut - 1);
        var fit = Fit([.. Emphasis.Select(Kept)], prior, preconditioner);
        var gain = 0.0;
        for (var path = 0; path < targets.Length; path += HeldOut)
        {
            var explained = SmallMatrix.Dot(Row(path), fit);
            gain += HeldOut * Emphasis[path] * explained * (targets[path] - (0.5 * explained));
        }

        return gain;
    }

    /// <param name="prior">Multiplies a vector by the prior's precision.</param>
    /// <param name="preconditioner">The factor of the expected curvature, prior included.</param>
    public double[] Fit(Func<double[], double[]> prior, BandMatrix preconditioner) =>
        Fit(Emphasis, prior, preconditioner);

    // Emphasis × y is w − 1, as in the cross-entropy's gradient, for a light path, and 2(√w − 1) for a heavy one, so
    // that no single path decides the fit. Both tend to y, which is used where they would lose their digits.
    private static double EmphasisOf(double y) =>
        Math.Abs(y) < 1e-6 ? 1 : y < 0 ? (Math.Exp(y) - 1) / y : 2 * (Math.Exp(y / 2) - 1) / y;

    // Conjugate gradients.
    private double[] Fit(double[] emphasis, Func<double[], double[]> prior, BandMatrix preconditioner)
    {
        var fit = new double[width];
        var residual = Gather([.. emphasis.Zip(targets, (each, target) => each * target)]);
        var direction = preconditioner.Solve(residual);
        var size = SmallMatrix.Dot(residual, direction);
        var first = size;
        for (var iteration = 0; iteration < MostIterations && size > Tolerance * first; iteration++)
        {
            var product = prior(direction);
            Curve(emphasis, direction, product);
            var length = size / SmallMatrix.Dot(direction, product);
            SmallMatrix.Add(fit, length, direction);
            SmallMatrix.Add(residual, -length, product);
            var (next, last) = (preconditioner.Solve(residual), size);
            size = SmallMatrix.Dot(residual, next);
            SmallMatrix.Add(next, size / last, direction);
            direction = next;
        }

        return fit;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Curve(double[] emphasis, double[] direction, double[] product)
    {
        for (var path = 0; path < emphasis.Length; path++)
        {
            if (emphasis[path] > 0)
            {
                SmallMatrix.Add(product, emphasis[path] * SmallMatrix.Dot(Row(path), direction), Row(path));
            }
        }
    }

    private double[] Gather(double[] factors)
    {
        var sum = new double[width];
        for (var path = 0; path < factors.Length; path++)
        {
            SmallMatrix.Add(sum, factors[path], Row(path));
        }

        return sum;
    }

    private Span<double> Row(int path) => scores.AsSpan(path * width, width);
}
