using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// The poles of the drift that turn paths back, as x = 0 does for 1/x. The process cannot pass one, but a step can, and the few paths
/// that do would swamp the tail. So each gets a wall. On a line the nearest is found by a scan; in several variables it must be a plane.
/// </summary>
internal static class DriftPoles
{
    private const int MostDivisors = 16, Probes = 400;

    /// <summary>The same process, with a wall on each such pole that no boundary hides.</summary>
    public static Problem Walled(Problem problem)
    {
        var parts = problem.Parts;
        Expr[] divisors = [.. Expr.InOrder(problem.Drift)
            .Where(node => node.Op == Op.Divide || node is { Op: Op.Power, Value: < 0 })
            .Select(node => node.Arguments[^1]).Where(divisor => divisor.DependsOnState)
            .SelectMany(divisor => Factors(divisor, 6)).Where(factor => factor.DependsOnState && !factor.DependsOnTime).Distinct().Take(MostDivisors)];
        if (divisors.Length == 0 || problem.Interval is { Lower: not null, Upper: not null })
        {
            return problem;
        }

        if (problem.Interval is not { } line)
        {
            Expr[] planes = [.. divisors.Select(divisor => Plane(problem, divisor)).OfType<Expr>()];
            return planes.Length == 0 ? problem : Problem.Build(parts with { Walls = [.. parts.Walls.Concat(planes).Take(ProblemChecks.MaxSurfaces)] });
        }

        var back = (line.Lower ?? line.Upper)!.At(parts.StartTime) - parts.Start[0];
        foreach (var root in Roots(divisors, parts.Start[0], -back))
        {
            var gap = Math.Sign(back) * (Expr.Variable(0) - root);
            if (TurnsBack(problem, gap, [root]))
            {
                return Problem.Build(parts.AbsorbAt.Length > 0 ? parts with { ReflectAt = root } : parts with { Walls = [gap] });
            }
        }

        return problem;
    }

    private static IEnumerable<Expr> Factors(Expr product, int depth) =>
        depth > 0 && product.Op is Op.Multiply or Op.Divide or Op.Power or Op.Abs ? product.Arguments.SelectMany(factor => Factors(factor, depth - 1)) : [product];

    private static Expr? Plane(Problem problem, Expr divisor)
    {
        var slopes = Derivatives.Gradient(divisor, problem.Dimension);
        if (!slopes.All(slope => slope.IsConstant))
        {
            return null;
        }

        var (value, square) = (new Evaluator(divisor).At(problem.Start, 0), slopes.Sum(slope => slope.Value * slope.Value));
        double[] foot = [.. problem.Start.Select((x, i) => x - (value * slopes[i].Value / square))];
        var gap = Math.CopySign(1, value) * divisor;
        var isOpen = new Evaluator([.. problem.Absorbers, .. problem.Walls]).Evaluate(foot, problem.StartTime).All(clearance => clearance > 0);
        return isOpen && TurnsBack(problem, gap, foot) ? gap : null;
    }

    // Where the divisors change sign, from a thousandth of the unit to a million units away, nearest first.
    private static IEnumerable<double> Roots(Expr[] divisors, double start, double unit)
    {
        var evaluator = new Evaluator(divisors);
        var (near, before) = (start, evaluator.Evaluate([start], 0));
        for (var probe = 0; probe <= Probes; probe++)
        {
            var far = start + (unit * Math.Pow(10, (9.0 * probe / Probes) - 3));
            var after = evaluator.Evaluate([far], 0);
            for (var k = 0; k < divisors.Length; k++)
            {
                if (before[k] != 0 && before[k] * after[k] <= 0)
                {
                    yield return Bisect(new(divisors[k]), near, far);
                }
            }

            (near, before) = (far, after);
        }
    }

    // The last place before the change of sign, or the root itself if a double can hold it.
    private static double Bisect(Evaluator divisor, double near, double far)
    {
        var sign = Math.CopySign(1, divisor.At(near, 0));
        while (0.5 * (near + far) is var middle && middle != near && middle != far)
        {
            (near, far) = sign * divisor.At(middle, 0) > 0 ? (middle, far) : (near, middle);
        }

        return divisor.At(far, 0) == 0 ? far + 0.0 : near;
    }

    // Beside a pole the gap g has the drift c·variance/g, with noise that does not vanish. Under c = −½ the pole would keep the paths.
    private static bool TurnsBack(Problem problem, Expr gap, double[] foot)
    {
        var slopes = Derivatives.Gradient(gap, problem.Dimension);
        var evaluator = new Evaluator(
            gap * Expr.Dot(slopes, problem.Drift), Expr.Sum(Enumerable.Range(0, problem.Noises).Select(j => Expr.Power(Expr.Dot(slopes, problem.Column(j)), 2))));
        double[] At(double part) => evaluator.Evaluate([.. foot.Zip(problem.Start, (from, to) => from + (part * (to - from)))], problem.StartTime);
        var (close, further) = (At(1e-8), At(1e-6));
        return Math.Abs(close[0]) > 0.5 * Math.Abs(further[0]) && close[1] > 0.5 * further[1] && close[0] > -0.499 * close[1];
    }
}
