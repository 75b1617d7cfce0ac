using FirstPassage.Formulas;
using FirstPassage.Problems;
using MathNet.Numerics;

namespace FirstPassage;

/// <summary>
/// The distribution of one variable at the start. A number converts to it by itself, as a fixed start.
/// </summary>
/// <example><code>
/// var problem = Problem.Create("2", "1", start: 0, absorb: 1.2).WithStart(StartLaw.Uniform(0, 0.5));
/// </code></example>
public sealed class StartLaw
{
    // A normal density underflows just beyond this many deviations, so it is cut there.
    private const double NormalReach = 37;

    private readonly Shape shape;
    private readonly double mean, deviation, total;
    private readonly TabulatedDensity? tabulated;

    private StartLaw(Shape shape, double low, double high, double mean = 0, double deviation = 0, Expr? density = null)
    {
        (this.shape, Low, High, this.mean, this.deviation) = (shape, low, high, mean, deviation);
        Formulas = [(int)shape, low, high, mean, deviation, density ?? 0];
        tabulated = density is null ? null : new(density, low, high);
        total = Unscaled(low, high);
    }

    // Stored plans hold these numbers.
    private enum Shape
    {
        Point,
        Uniform,
        Normal,
        Formula,
    }

    /// <summary>The least value. In one dimension a problem's law is cut at its boundaries.</summary>
    internal double Low { get; }

    internal double High { get; }

    internal bool IsPoint => shape == Shape.Point;

    /// <summary>Whether the ends are the user's own, and not merely where a tail has faded.</summary>
    internal bool IsBounded => shape != Shape.Normal;

    internal double Median => IsPoint ? Low : Quantile(0.5);

    /// <summary>All that defines the law, for storing and comparing. <see cref="FromFormulas"/> restores it.</summary>
    internal Expr[] Formulas { get; }

    /// <summary>A fixed start.</summary>
    public static implicit operator StartLaw(double value) => double.IsFinite(value)
        ? new(Shape.Point, value, value)
        : throw new InputException($"start = {Words.Number(value)} is not finite. Give a finite number.", "start");

    /// <summary>Every value between two ends is equally likely.</summary>
    /// <param name="low">The lower end.</param>
    /// <param name="high">The upper end, above the lower.</param>
    /// <exception cref="InputException">The ends are not finite or not in order.</exception>
    public static StartLaw Uniform(double low, double high)
    {
        CheckEnds("uniform", low, high);
        return new(Shape.Uniform, low, high);
    }

    /// <summary>
    /// A normal law. Up to 1e-4 of it may lie outside the problem's region; that part is left out, and the rest scaled
    /// to sum to 1.
    /// </summary>
    /// <param name="mean">The mean.</param>
    /// <param name="deviation">The standard deviation, above 0.</param>
    /// <exception cref="InputException">A number is not finite, or the deviation is not positive.</exception>
    public static StartLaw Normal(double mean, double deviation)
    {
        var (low, high) = (mean - (NormalReach * deviation), mean + (NormalReach * deviation));
        return low < high && double.IsFinite(high - low)
            ? new(Shape.Normal, low, high, mean, deviation)
            : throw new InputException(
                $"The start, normal = [{Words.Number(mean)}, {Words.Number(deviation)}], has no spread or is not "
                + "finite. Give the mean and a standard deviation above 0, or a plain number for a fixed start.",
                "start");
    }

    /// <summary>A law with any density between two ends.</summary>
    /// <param name="density">A formula that is nowhere negative. It need not integrate to 1.</param>
    /// <param name="low">The lower end.</param>
    /// <param name="high">The upper end, above the lower.</param>
    /// <param name="variable">The name of the variable in the formula.</param>
    /// <param name="symbols">The constants and tables that the formula uses.</param>
    /// <exception cref="InputException">The formula is not a density between these ends.</exception>
    public static StartLaw FromDensity(
        Formula density, double low, double high, string variable = "x", Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(density);
        ArgumentNullException.ThrowIfNull(variable);
        CheckEnds("between", low, high);
        var formula = Parser.Parse(density.ToString(), symbols ?? Symbols.Empty, [variable], "start", allowTime: false);
        return new(Shape.Formula, low, high, density: formula);
    }

    /// <summary>The law in words, such as <c>uniform from 0 to 0.5</c>.</summary>
    public override string ToString() => shape switch
    {
        Shape.Point => Words.Number(Low),
        Shape.Uniform => $"uniform from {Words.Number(Low)} to {Words.Number(High)}",
        Shape.Normal => $"normal with mean {Words.Number(mean)} and standard deviation {Words.Number(deviation)}",
        _ => $"a density from {Words.Number(Low)} to {Words.Number(High)}",
    };

    internal static StartLaw FromFormulas(Expr[] stored)
    {
        var shape = (Shape)stored[0].Value;
        var density = shape == Shape.Formula ? stored[5] : null;
        return new(shape, stored[1].Value, stored[2].Value, stored[3].Value, stored[4].Value, density);
    }

    /// <summary>A normal law given that it lies between two places.</summary>
    internal StartLaw Within(double low, double high) =>
        IsBounded ? this : new(shape, Math.Max(low, Low), Math.Min(high, High), mean, deviation);

    /// <summary>The normalised density, which is 0 outside the ends. A point has none.</summary>
    internal double Density(double x) => x < Low || x > High ? 0 : shape switch
    {
        Shape.Uniform => 1 / total,
        Shape.Normal => MathNet.Numerics.Distributions.Normal.PDF(mean, deviation, x) / total,
        Shape.Formula => tabulated!.At(x) / total,
        _ => throw new InvalidOperationException("A fixed start has no density."),
    };

    /// <summary>The probability of from &lt; x ≤ to, with its relative accuracy in either tail.</summary>
    internal double Mass(double from, double to) => IsPoint
        ? (from < Low && Low <= to ? 1 : 0)
        : Math.Max(0, Unscaled(Math.Clamp(from, Low, High), Math.Clamp(to, Low, High))) / total;

    /// <summary>The value that has a share p of the law, from 0 to 1, below it.</summary>
    internal double Quantile(double p) => Math.Clamp(
        shape switch
        {
            Shape.Normal when p < 0.5 => mean - (deviation * Beyond(Tail(mean - Low) + (p * total))),
            Shape.Normal => mean + (deviation * Beyond(Tail(High - mean) + ((1 - p) * total))),
            Shape.Formula => tabulated!.Quantile(p),
            _ => Low + (p * (High - Low)),
        },
        Low,
        High);

    private static void CheckEnds(string key, double low, double high)
    {
        if (!(low < high && double.IsFinite(high - low)))
        {
            throw new InputException(
                $"The start's {key} = [{Words.Number(low)}, {Words.Number(high)}] is empty or not finite. "
                + "Put the lower end first and the upper second, or give a plain number for a fixed start.",
                "start");
        }
    }

    // The number of deviations beyond which a given tail lies.
    private static double Beyond(double tail) => Math.Sqrt(2) * SpecialFunctions.ErfcInv(2 * tail);

    private double Tail(double distance) => 0.5 * SpecialFunctions.Erfc(distance / deviation / Math.Sqrt(2));

    private double Unscaled(double from, double to) => shape switch
    {
        Shape.Normal when from > mean => Tail(from - mean) - Tail(to - mean),
        Shape.Normal => Tail(mean - to) - Tail(mean - from),
        Shape.Formula => tabulated!.Mass(from, to),
        _ => to - from,
    };
}
