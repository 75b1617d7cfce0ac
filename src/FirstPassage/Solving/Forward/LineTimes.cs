using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Solving.Forward;

/// <summary>Times that can be read from a line's formulas, before anything is solved.</summary>
internal static class LineTimes
{
    /// <summary>
    /// The first roots of a denominator are tried. Later ones of a removable zero would be as harmless.
    /// </summary>
    private const int MostRoots = 4;

    /// <summary>A pole is probed at these shares of its time before it.</summary>
    private const double Further = 1e-6, Nearer = 1e-9;

    /// <summary>
    /// The first time, within a factor of 2, by which drift, noise and the boundaries' motion could together cover the
    /// span, which is the distance from the start to the nearest absorber.
    /// </summary>
    public static (double Time, double Span) Scales(this Line line)
    {
        double[] initial = [.. line.Absorbers.Select(Line.Initially)], values = new double[2 + initial.Length];
        var at = new Evaluator([line.Drift, line.Noise, .. line.Absorbers.Select(end => end.Position)]);
        var nearest = initial.Min(place => Math.Abs(place - line.Start));
        double t = Line.FirstInstant, covered = 0, variance = 0, span = nearest;
        for (; t < 1 / Line.FirstInstant; t *= 2)
        {
            at.Evaluate([line.Start], t, values);
            (covered, variance) = (covered + (Math.Abs(values[0]) * t / 2), variance + (values[1] * t / 2 * values[1]));

            // An absorber that comes in from infinity counts where it now is.
            (span, var moved) = (nearest, 0.0);
            for (var k = 0; k < initial.Length; k++)
            {
                var isFar = double.IsInfinity(initial[k]);
                span = isFar ? Math.Min(span, Math.Abs(values[2 + k] - line.Start)) : span;
                moved = isFar ? moved : Math.Max(moved, Math.Abs(values[2 + k] - initial[k]));
            }

            if (!(covered + Math.Sqrt(variance) + moved < span))
            {
                break;
            }
        }

        // Noise that dies away may never cover it.
        double Noise(double time) => Math.Abs(at.Evaluate([line.Start], time)[1]);
        var lasts = t < 1 / Line.FirstInstant && Noise(t / 11) > 1e-3 * Noise(Line.FirstInstant);
        var time = lasts ? t : double.MinNumber(t, Math.Pow(span / Noise(Line.FirstInstant), 2));
        return (time, span is > 0 and < double.PositiveInfinity ? span : Math.Sqrt(variance));
    }

    /// <summary>
    /// The first time at which the drift or the variance has a pole that cannot be integrated, as that of a Brownian
    /// bridge has. The process ends there. Infinite if there is none.
    /// </summary>
    public static double FinalTime(this Line line)
    {
        static Expr? Denominator(Expr node) =>
            node.Op == Op.Divide ? node.Arguments[1] : node is { Op: Op.Power, Value: < 0 } ? node.Arguments[0] : null;
        var denominators = Expr.InOrder([line.Drift, line.Noise]).Select(Denominator).OfType<Expr>()
            .SelectMany(Factors).Where(factor => factor is { DependsOnTime: true, DependsOnState: false });
        var coefficients = new Evaluator(line.Drift, line.Noise * line.Noise);
        bool Diverges(double time, double x)
        {
            // The integral over the last stretch is about the value times its length, which must not fall.
            var further = coefficients.Evaluate([x], time * (1 - Further)).Select(value => Math.Abs(value) * Further);
            var nearer = coefficients.Evaluate([x], time * (1 - Nearer)).Select(value => Math.Abs(value) * Nearer);
            return nearer.Zip(further).Any(pair => pair.First > 0.9 * pair.Second);
        }

        // The pole of a bridge vanishes at the place that it is pinned to, so a second place is tried.
        double[] places = [line.Start, line.Start + (0.01 * (Line.Initially(line.Absorbers.First()) - line.Start))];
        static TimeBreak[] Roots(Expr factor) =>
            TimeBreaks.Within([Expr.Less(factor, 0)], [], [0], 0, double.PositiveInfinity, MostRoots).Items;
        return denominators.Distinct().SelectMany(Roots)
            .Select(root => root.Time).Where(time => places.Any(x => Diverges(time, x)))
            .Append(double.PositiveInfinity).Min();
    }

    /// <summary>The time at which a table of time ends, with a clause that says so.</summary>
    public static (double Time, string Cause)? TableEnd(this Line line) =>
        TableLimits.EndOfTime(line.Source) is var (time, cause)
            ? (time - line.Origin, char.ToLowerInvariant(cause[0]) + cause[1..].TrimEnd('.'))
            : null;

    private static IEnumerable<Expr> Factors(Expr product) =>
        product.Op is Op.Multiply or Op.Power or Op.Abs ? product.Arguments.SelectMany(Factors) : [product];
}
