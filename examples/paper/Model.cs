using FirstPassage;
using FirstPassage.Inflation;
using FirstPassage.Plots;
using MathNet.Numerics.Interpolation;

namespace Paper;

/// <summary>Quadratic inflation from φ = √42 to √2, and what is known of it without sampling.</summary>
internal sealed class Model
{
    public static readonly double Start = Math.Sqrt(42);
    public static readonly double End = Math.Sqrt(2);

    private readonly Lazy<CubicSpline> exact;

    /// <param name="mass">m, in reduced Planck masses.</param>
    /// <param name="wall">The wall's position over the start's, or null for none.</param>
    /// <param name="range">The times that the paper's biases reach.</param>
    public Model(double mass, double? wall, TimeRange range)
    {
        (Mass, Wall, Range) = (mass, wall, range);
        Formula? reflect = wall is { } at ? (Formula)(at * Start) : null;
        Problem = SlowRoll.Create("m^2 * phi^2 / 2", Start, End, reflect, Symbols.Empty.With("m", mass));
        double square = mass * mass;
        Moments = LowDiffusion.Of(phi => square * phi * phi / 2, phi => square * phi, _ => square, Start, End);
        exact = new(() =>
        {
            // Evenly spaced in log N, because at m = 1 the density turns fastest at early times.
            double ratio = range.High / range.Low;
            double[] times = [.. Enumerable.Range(0, 121).Select(i => range.Low * Math.Pow(ratio, i / 120.0))];
            var logs = Solver.Solve(Problem, times).Points.Select(point => point.Log10Density!.Value);
            return CubicSpline.InterpolateNatural(times, logs);
        });
    }

    public double Mass { get; }

    public double? Wall { get; }

    public TimeRange Range { get; }

    public Problem Problem { get; }

    public LowDiffusion Moments { get; }

    public string WallName => Wall switch { null => "no wall", 1 => "wall at start", _ => $"wall at {Wall} × start" };

    public QuadraticInflation ClosedForms => QuadraticInflation.Create(Mass, Start, End, Wall * Start);

    public double Log10Exact(double efolds) => exact.Value.Interpolate(efolds);

    public double Log10Exact(Bin bin)
    {
        var midpoints = Enumerable.Range(0, 200).Select(i => double.Lerp(bin.Low, bin.High, (i + 0.5) / 200));
        return Math.Log10(midpoints.Average(efolds => Math.Pow(10, Log10Exact(efolds))));
    }

    /// <summary>
    /// Adds the Gaussian, dashed, and the exact density, which the paper does not have at weak noise.
    /// </summary>
    public Panel AddCurves(Panel panel) => panel
        .Function(Range, Moments.Expansion.Log10Gaussian, new Style("Gaussian", Ink.Grey) { Dashed = true })
        .Function(Range, Log10Exact, new Style($"exact, {WallName}", Ink.Black));
}
