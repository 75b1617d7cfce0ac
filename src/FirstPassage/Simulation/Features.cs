using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// Finds narrow features in the coefficients, such as a bump in a potential or a pulse in time. Derivatives at one place
/// miss what lies ahead, and at weak noise every path would step over it alike, so each axis is scanned beforehand.
/// </summary>
internal static class Features
{
    private const int Cells = 2048;

    /// <summary>The inverse of the time over which the coefficients change near t; 0 if they have no feature in time.</summary>
    public static Expr InTime(Problem problem, double span) => Scan(
        [.. problem.Formulas.Where(formula => formula.DependsOnTime)], Expr.Time, problem.StartTime, problem.StartTime + span,
        (evaluator, t) => evaluator.Evaluate(problem.Start, t), new Switches(problem).Times, least: 2).Inverse;

    /// <summary>
    /// For each variable, the inverse of the distance over which the coefficients change near it, or 0 if they have no feature along it;
    /// and whether they change by much within a few cells of the scan.
    /// </summary>
    public static (Expr Inverse, bool IsCliff)[] InSpace(Problem problem, double span) => [.. Extents(problem, span).Select((extent, i) => Scan(
        [.. problem.Drift.Concat(problem.Diffusion.SelectMany(row => row)).Where(formula => formula.DependsOn(Expr.Variable(i))).Distinct()],
        Expr.Variable(i), extent.Low, extent.High,
        (evaluator, x) => evaluator.Evaluate([.. problem.Start[..i], x, .. problem.Start[(i + 1)..]], problem.StartTime), [], least: 40))];

    // A table of inverse lengths, each cell slowed by its neighbours. It is left out unless some length is under 1/least of the whole.
    private static (Expr Inverse, bool IsCliff) Scan(Expr[] formulas, Expr axis, double low, double high, Func<Evaluator, double, double[]> evaluate, double[] skipped, double least)
    {
        var width = (high - low) / Cells;
        if (formulas.Length == 0 || !double.IsNormal(width))
        {
            return (0, false);
        }

        var evaluator = new Evaluator(formulas);
        var values = Enumerable.Range(0, Cells).Select(i => evaluate(evaluator, low + ((i + 0.5) * width))).ToArray();
        var rows = new double[4 * Cells];
        for (var k = 0; k < formulas.Length; k++)
        {
            var g = Array.ConvertAll(values, row => row[k]);
            var sizes = Array.ConvertAll(g, value => double.IsFinite(value) ? Math.Abs(value) : 0);
            var ordinary = sizes.Average();
            for (var i = 2; i < Cells - 2; i++)
            {
                // The fourth difference, which is what a Runge–Kutta step gets wrong, shows even a faint feature.
                var fourth = g[i - 2] - (4 * g[i - 1]) + (6 * g[i]) - (4 * g[i + 1]) + g[i + 2];
                var inverse = Math.Sqrt(Math.Sqrt(Math.Abs(fourth) / (Math.Max(sizes[i - 2], sizes[i + 2]) + (0.2 * ordinary)))) / width;
                if (inverse > rows[4 * i] && double.IsFinite(inverse) && !IsNear(skipped, low + ((i + 0.5) * width), 2.001 * width))
                {
                    rows[4 * i] = inverse;
                }
            }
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
        (rows[0], rows[^4]) = (Math.Min(rows[0], least / (high - low)), Math.Min(rows[^4], least / (high - low)));
        return (rows.Max() * (high - low) < least ? 0 : Expr.Lookup(rows, (axis - low) / width, 0), rows.Max() * width > 0.35);
    }

    private static bool IsNear(double[] places, double place, double distance) => Array.Exists(places, other => Math.Abs(other - place) <= distance);

    // Where each variable goes: between the ends of a line, and otherwise around the noiseless path.
    private static (double Low, double High)[] Extents(Problem problem, double span)
    {
        var (state, n) = ((double[])problem.Start.Clone(), problem.Dimension);
        if (problem.Interval is { } line && Array.TrueForAll(problem.Absorbers, gap => !gap.DependsOnTime))
        {
            double? lower = line.Lower?.At(problem.StartTime), upper = line.Upper?.At(problem.StartTime);
            return [(lower ?? ((3 * state[0]) - (2 * upper!.Value)), upper ?? ((3 * state[0]) - (2 * lower!.Value)))];
        }

        var evaluator = new Evaluator([.. problem.Drift, .. problem.Diffusion.Select(row => Expr.Dot(row, row)), .. problem.Absorbers, .. problem.Walls]);
        var noise = evaluator.Evaluate(state, problem.StartTime)[n..(2 * n)];
        var extents = Array.ConvertAll(state, x => (Low: x, High: x));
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

        var approach = Math.Min(span, Pace.FirstGuess(problem));
        return [.. extents.Select((extent, i) => (0.05 * (extent.High - extent.Low)) + (2 * Math.Sqrt(noise[i] * approach)) is var margin ? (extent.Low - margin, extent.High + margin) : extent)];
    }
}
