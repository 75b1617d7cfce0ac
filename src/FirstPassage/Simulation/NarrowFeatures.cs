using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// Finds narrow features in the coefficients, such as a bump in a potential or a pulse in time. Derivatives at one
/// place miss what lies ahead, and at weak noise every path would step over it alike, so each axis is scanned first.
/// </summary>
internal static class NarrowFeatures
{
    // A scan costs a few milliseconds, and its table stays in the processor's cache.
    private const int Cells = 2048;

    // A feature counts if so many would fit along the axis. Derivatives follow a wider one in space; none does in time.
    private const double FewestInTime = 2, FewestInSpace = 40;

    // Each further scan of time covers this many times less. In space, the noiseless path is followed for so many
    // times its approach to an absorber at most.
    private const double Zoom = 64;

    // A coefficient that passes through zero is measured against this part of its mean size.
    private const double LeastSize = 0.2;

    // A drift that would move its variable by less than this part of its extent is passed over. At a critical point it
    // is all rounding, which would look like a cliff in every cell.
    private const double Idle = 1e-6;

    // A feature whose inverse width, times a cell, exceeds this is not resolved by the scan.
    private const double Cliff = 0.35;

    // The scan goes beyond the noiseless path by this part of its extent, and by so many standard deviations.
    private const double Overhang = 0.05, Deviations = 2;

    /// <summary>The inverse of the time over which the coefficients change near t; 0 if there is no feature.</summary>
    /// <remarks>A long span is scanned again over its first part, to see all that a shorter one would.</remarks>
    public static Expr InTime(Problem problem, double span, double approach)
    {
        var (start, inverse) = (problem.StartTime, (Expr)0);
        Expr[] formulas = [.. problem.Formulas.Where(formula => formula.DependsOnTime)];
        double[] breaks = formulas.Length == 0
            ? []
            : [.. TimeBreaks.Within(problem, start, start + span).Items.Select(item => item.Time)];
        double[] Values(Evaluator evaluator, double t) => evaluator.Evaluate(problem.Start, t);
        for (var length = span; length == span || length > approach; length /= Zoom)
        {
            var found = Scan(formulas, new(Expr.Time, start, start + length, FewestInTime), Values, breaks);
            var isWithin = length == span ? 1 : Expr.Less(Expr.Time, start + length);
            inverse = found.Inverse.IsZero ? inverse : Expr.If(isWithin, found.Inverse, inverse);
        }

        return inverse;
    }

    /// <summary>
    /// For each variable, the inverse of the distance over which the coefficients change near it, or 0 if they have
    /// no feature along it; and whether they change by much within a few cells of the scan.
    /// </summary>
    public static (Expr Inverse, bool IsCliff)[] InSpace(Problem problem, double span)
    {
        var (extents, coefficients) = (Extents(problem, span), problem.Diffusion.SelectMany(row => row).ToArray());
        (Expr, bool) Along((double Low, double High) extent, int i)
        {
            double[] Values(Evaluator evaluator, double x) =>
                evaluator.Evaluate([.. problem.Start[..i], x, .. problem.Start[(i + 1)..]], problem.StartTime);
            var x = Expr.Variable(i);
            bool Matters(Expr drift, int k)
            {
                var (evaluator, least) = (new Evaluator(drift), Idle * (extents[k].High - extents[k].Low) / span);
                double Place(int cell) => double.Lerp(extent.Low, extent.High, (cell + 0.5) / Cells);
                return Enumerable.Range(0, Cells).Any(cell => !(Math.Abs(Values(evaluator, Place(cell))[0]) < least));
            }

            var drifts = problem.Drift.Where((drift, k) => drift.DependsOn(x) && Matters(drift, k));
            Expr[] formulas = [.. drifts.Concat(coefficients.Where(formula => formula.DependsOn(x))).Distinct()];
            var (inverse, isCliff) = Scan(formulas, new(x, extent.Low, extent.High, FewestInSpace), Values, []);

            // Beyond the scan a feature is that much further off.
            var beyond = Expr.Greater(Expr.Greater(extent.Low - x, x - extent.High), 0);
            return (inverse.IsZero ? 0 : inverse / (1 + (inverse * beyond)), isCliff);
        }

        return [.. extents.Select(Along)];
    }

    // A table of inverse lengths, each cell slowed by its neighbours. It has four numbers a row, as look-ups want.
    private static (Expr Inverse, bool IsCliff) Scan(
        Expr[] formulas, ScanAxis axis, Func<Evaluator, double, double[]> evaluate, double[] breaks)
    {
        var (length, width) = (axis.High - axis.Low, axis.Width);
        if (formulas.Length == 0 || !double.IsNormal(width))
        {
            return (0, false);
        }

        var evaluator = new Evaluator(formulas);
        var values = Enumerable.Range(0, Cells).Select(i => evaluate(evaluator, axis.Centre(i))).ToArray();
        var rows = new double[4 * Cells];
        for (var k = 0; k < formulas.Length; k++)
        {
            Mark(rows, Array.ConvertAll(values, row => row[k]), axis, breaks);
        }

        for (var i = 1; i < Cells; i++)
        {
            rows[4 * i] = Math.Max(rows[4 * i], 1 / ((1 / rows[4 * (i - 1)]) + width));
        }

        for (var i = Cells - 2; i >= 0; i--)
        {
            rows[4 * i] = Math.Max(rows[4 * i], 1 / ((1 / rows[4 * (i + 1)]) + width));
        }

        // Beyond the scan the local derivatives are left to decide.
        (rows[0], rows[^4]) = (Math.Min(rows[0], axis.Fewest / length), Math.Min(rows[^4], axis.Fewest / length));
        var inverse = rows.Max() * length < axis.Fewest ? 0 : Expr.Lookup(rows, (axis.Input - axis.Low) / width, 0);
        return (inverse, rows.Max() * width > Cliff);
    }

    // The fourth difference, which is what a Runge–Kutta step gets wrong, shows even a faint feature.
    private static void Mark(double[] rows, double[] g, ScanAxis axis, double[] breaks)
    {
        var sizes = Array.ConvertAll(g, value => double.IsFinite(value) ? Math.Abs(value) : 0);
        var least = LeastSize * sizes.Average();

        // Steps end on a break, so a difference that spans one says nothing of their error.
        int BreaksBefore(double place) => Array.BinarySearch(breaks, place) is var at && at < 0 ? ~at : at;
        var reach = 2.001 * axis.Width;
        bool SpansBreak(int i) => BreaksBefore(axis.Centre(i) - reach) != BreaksBefore(axis.Centre(i) + reach);
        for (var i = 2; i < Cells - 2; i++)
        {
            var fourth = g[i - 2] - (4 * g[i - 1]) + (6 * g[i]) - (4 * g[i + 1]) + g[i + 2];
            var relative = Math.Abs(fourth) / (Math.Max(sizes[i - 2], sizes[i + 2]) + least);
            var inverse = Math.Sqrt(Math.Sqrt(relative)) / axis.Width;
            if (inverse > rows[4 * i] && double.IsFinite(inverse) && !SpansBreak(i))
            {
                rows[4 * i] = inverse;
            }
        }
    }

    // Where each variable goes: between the ends of a line, and otherwise around the noiseless path.
    private static (double Low, double High)[] Extents(Problem problem, double span)
    {
        var (start, n) = (problem.Start, problem.Dimension);
        if (problem.Interval is { } line && Array.TrueForAll(problem.Absorbers, gap => !gap.DependsOnTime))
        {
            double? lower = line.Lower?.At(problem.StartTime), upper = line.Upper?.At(problem.StartTime);
            double TwiceAsFarAs(double? end) => (3 * start[0]) - (2 * end!.Value);
            return [(lower ?? TwiceAsFarAs(upper), upper ?? TwiceAsFarAs(lower))];
        }

        var variances = problem.Diffusion.Select(row => Expr.Dot(row, row));
        var evaluator = new Evaluator([.. problem.Drift, .. variances, .. problem.Absorbers, .. problem.Walls]);
        var noise = evaluator.Evaluate(start, problem.StartTime)[n..(2 * n)];
        var extents = Array.ConvertAll(start, x => (Low: x, High: x));
        var approach = Math.Min(span, LocalRates.FirstGuess(problem));
        span = Math.Min(span, Zoom * approach);
        double[] state = [.. start];
        for (var step = 0; step < Cells; step++)
        {
            var values = evaluator.Evaluate(state, problem.StartTime + (step * span / Cells));
            if (!Array.TrueForAll(values, double.IsFinite) || values.Skip(2 * n).Any(gap => gap < 0))
            {
                break;
            }

            for (var i = 0; i < n; i++)
            {
                extents[i] = (Math.Min(extents[i].Low, state[i]), Math.Max(extents[i].High, state[i]));
                state[i] += values[i] * span / Cells;
            }
        }

        (double, double) Widened((double Low, double High) extent, int i)
        {
            var margin = (Overhang * (extent.High - extent.Low)) + (Deviations * Math.Sqrt(noise[i] * approach));
            return (extent.Low - margin, extent.High + margin);
        }

        return [.. extents.Select(Widened)];
    }

    private sealed record ScanAxis(Expr Input, double Low, double High, double Fewest)
    {
        public double Width => (High - Low) / Cells;

        public double Centre(int cell) => Low + ((cell + 0.5) * Width);
    }
}
