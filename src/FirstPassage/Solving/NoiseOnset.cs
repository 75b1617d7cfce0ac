using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Solving;

/// <summary>
/// Finds when a noise that is zero at first begins, and where the drift has carried the start by then.
/// </summary>
internal static class NoiseOnset
{
    /// <summary>The times searched. Before the first, a power of t may underflow although it is not zero.</summary>
    private const double Earliest = 1e-30, Latest = 1e30;

    /// <summary>The noise is probed at times in this ratio, and between each two breaks.</summary>
    private const double ProbeRatio = 1.05;

    private const int MostBreaks = 10_000;

    /// <summary>
    /// The steps of the noiseless path double from the first count to the last, until it has settled.
    /// </summary>
    private const int FirstSteps = 16, MostSteps = 1 << 16;

    /// <summary>The path has settled when doubling moves it by this share of the way gone.</summary>
    private const double Settled = 1e-9;

    /// <summary>The delay and the line from then on; null if there is noise from the first, or never.</summary>
    /// <exception cref="UnsolvableException">Paths arrive during the delay, or a random start moves in it.</exception>
    public static (double Delay, Line Later)? Of(Line line)
    {
        var noise = new Evaluator(line.Noise);
        bool IsNoisy(double t) => noise.At(line.Start, t) != 0;
        if (!line.Noise.DependsOnTime || IsNoisy(Earliest))
        {
            return null;
        }

        var breaks = line.Breaks(0, double.PositiveInfinity, MostBreaks);
        double[] cuts = [0, .. breaks.Items.Select(item => item.Time)];
        var count = (int)(Math.Log(Latest / Earliest) / Math.Log(ProbeRatio));
        double[] probes = [.. Enumerable.Range(0, count).Select(k => Earliest * Math.Pow(ProbeRatio, k))
            .Concat(cuts.Zip(cuts.Skip(1), (from, to) => (from + to) / 2)).Order()];
        if (Array.FindIndex(probes, IsNoisy) is not (> 0 and var first))
        {
            return null;
        }

        var delay = Bisection.FirstWhere(probes[first - 1], probes[first], IsNoisy);
        var start = Carry(line, [.. cuts.Where(cut => cut < delay * (1 - 1e-12)), delay]);

        // With no break ahead, each comparison keeps its value for good, and the rest may not depend on time.
        var isLast = double.IsInfinity(breaks.CompleteUntil) && cuts[^1] <= delay * (1 + 1e-12);
        Expr? Value(Expr node) => node.Op is Op.Less or Op.LessOrEqual && TimeBreaks.IsPiecewiseConstant(node)
            ? new Evaluator(node).At(0, 2 * delay)
            : (Expr?)null;
        var later = isLast ? line.Map(formula => formula.Substitute(Value)) : line;
        return (delay, (later with { Start = start }).From(delay));
    }

    /// <summary>The end of the noiseless path over stretches of time in which the formulas are smooth.</summary>
    private static double Carry(Line line, double[] cuts)
    {
        var before = double.NaN;
        for (var steps = FirstSteps; steps <= MostSteps; steps *= 2)
        {
            var end = Path(line, line.Start, cuts, steps);
            bool Moves(double share) => line.Law!.Law.Quantile(share) is var x && Path(line, x, cuts, steps) != x;
            if (line.Law is not null && ((double[])[1e-6, 0.3, 0.5, 1 - 1e-6]).Any(Moves))
            {
                throw new UnsolvableException(
                    "The solver cannot carry a random start by the drift before the noise begins. "
                    + "Sample the problem instead.",
                    "start");
            }

            if (Math.Abs(end - before) <= Settled * Math.Abs(end - line.Start))
            {
                return end;
            }

            before = end;
        }

        throw new UnsolvableException(
            "The drift is too rough to follow before the noise begins. Sample the problem instead.", "drift");
    }

    /// <summary>By the classical Runge–Kutta rule, with so many steps in each stretch.</summary>
    private static double Path(Line line, double x, double[] cuts, int steps)
    {
        var coefficients = new Evaluator(line.Drift, line.Noise);
        (bool Absorbs, int Side, Evaluator Place)[] ends =
            [.. line.Ends.Select(end => (end.Absorbs, end == line.Lower ? -1 : 1, new Evaluator(end.Position)))];
        foreach (var (from, to) in cuts.Zip(cuts.Skip(1)))
        {
            double Inside(double t) => Math.Clamp(t, double.Lerp(from, to, 1e-12), double.Lerp(from, to, 1 - 1e-12));
            double Drift(double place, double t) => coefficients.At(place, Inside(t));
            var step = (to - from) / steps;
            for (var k = 0; k < steps; k++)
            {
                var t = from + (k * step);
                double first = Drift(x, t), second = Drift(x + (step / 2 * first), t + (step / 2));
                var third = Drift(x + (step / 2 * second), t + (step / 2));
                x += step / 6 * (first + (2 * (second + third)) + Drift(x + (step * third), t + step));
                foreach (var (absorbs, side, place) in ends)
                {
                    var limit = place.At(0, k == steps - 1 && to == cuts[^1] ? to : Inside(t + step));
                    x = side * (x - limit) < 0 ? x : !absorbs ? limit : throw new UnsolvableException(
                        $"Paths arrive by {line.Time(t + step)}, before the noise begins, so there is no density. "
                        + "Let the noise begin earlier.",
                        "diffusion");
                }

                if (coefficients.Evaluate([x], Inside(t + (step / 2)))[1] != 0)
                {
                    throw new UnsolvableException(
                        $"The noise begins at {line.Place(x)}, which the solver can follow only in a problem that does "
                        + "not depend on time. Sample the problem instead.",
                        "diffusion");
                }
            }
        }

        return x;
    }
}
