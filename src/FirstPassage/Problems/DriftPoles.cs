using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Problems;

/// <summary>
/// The poles of the drift that turn paths back, as x = 0 does for 1/x. The process cannot pass one, but a step can, and
/// the few paths that do would swamp the tail. So each gets a wall. On a line the nearest is found by a scan; in
/// several variables it must be a plane.
/// </summary>
internal static class DriftPoles
{
    // These bound the cost of the search in a long formula.
    private const int MostDivisors = 16, MostFactorDepth = 6;

    // The scan runs from a thousandth of the distance to the boundary to a million times it, in steps of 5%.
    private const int Probes = 400;
    private const double FirstDecade = -3, Decades = 9;

    // More than the exponents and digits of a double, so that a root at 0 is found exactly.
    private const int EveryHalving = 2200;

    /// <summary>The same process, with a wall on each such pole that no boundary hides.</summary>
    public static Problem Walled(Problem problem)
    {
        var parts = problem.Parts;
        var divisors = Divisors(problem.Drift);
        if (divisors.Length == 0 || problem.Interval is { Lower: not null, Upper: not null })
        {
            return problem;
        }

        if (problem.Interval is not { } line)
        {
            Expr[] planes = [.. divisors.Select(divisor => Plane(problem, divisor)).OfType<Expr>()];
            Expr[] walls = [.. parts.Walls.Concat(planes).Take(ProblemChecks.MaxSurfaces)];
            return planes.Length == 0 ? problem : Problem.Build(parts with { Walls = walls });
        }

        var back = SingularStart.FirstValue((line.Lower ?? line.Upper)!.Position, parts) - parts.Start[0];
        foreach (var root in Roots(divisors, parts.Start[0], -back))
        {
            var gap = Math.Sign(back) * (Expr.Variable(0) - root);
            if (TurnsBack(problem, gap, [root]))
            {
                var walled = parts.AbsorbAt.Length > 0 ? parts with { ReflectAt = root } : parts with { Walls = [gap] };
                return Problem.Build(walled);
            }
        }

        return problem;
    }

    private static Expr[] Divisors(Expr[] drift) => [.. Expr.InOrder(drift)
        .Where(node => node.Op == Op.Divide || node is { Op: Op.Power, Value: < 0 })
        .Select(node => node.Arguments[^1])
        .Where(divisor => divisor.DependsOnState)
        .SelectMany(divisor => Factors(divisor, MostFactorDepth))
        .Where(factor => factor.DependsOnState && !factor.DependsOnTime)
        .Distinct()
        .Take(MostDivisors)];

    private static IEnumerable<Expr> Factors(Expr product, int depth) =>
        depth > 0 && product.Op is Op.Multiply or Op.Divide or Op.Power or Op.Abs
            ? product.Arguments.SelectMany(factor => Factors(factor, depth - 1))
            : [product];

    private static Expr? Plane(Problem problem, Expr divisor)
    {
        var slopes = Derivatives.Gradient(divisor, problem.Dimension);
        if (!slopes.All(slope => slope.IsConstant))
        {
            return null;
        }

        var value = new Evaluator(divisor).At(problem.Start, 0);
        var square = slopes.Sum(slope => slope.Value * slope.Value);
        double[] foot = [.. problem.Start.Select((x, i) => x - (value * slopes[i].Value / square))];
        var gap = Math.CopySign(1, value) * divisor;
        var clearances = new Evaluator([.. problem.Absorbers, .. problem.Walls]).Evaluate(foot, problem.StartTime);
        return clearances.All(clearance => clearance > 0) && TurnsBack(problem, gap, foot) ? gap : null;
    }

    // Where the divisors change sign, nearest first.
    private static IEnumerable<double> Roots(Expr[] divisors, double start, double unit)
    {
        var evaluator = new Evaluator(divisors);
        var (near, before) = (start, evaluator.Evaluate([start], 0));
        for (var probe = 0; probe <= Probes; probe++)
        {
            var far = start + (unit * Math.Pow(10, (Decades * probe / Probes) + FirstDecade));
            var after = evaluator.Evaluate([far], 0);
            for (var k = 0; k < divisors.Length; k++)
            {
                if (before[k] != 0 && before[k] * after[k] <= 0)
                {
                    yield return Root(new(divisors[k]), near, far);
                }
            }

            (near, before) = (far, after);
        }
    }

    // The last place before the change of sign, or the root itself if a double can hold it.
    private static double Root(Evaluator divisor, double near, double far)
    {
        var sign = Math.CopySign(1, divisor.At(near, 0));
        (near, far) = Bisection.Narrow(near, far, x => !(sign * divisor.At(x, 0) > 0), EveryHalving);
        return divisor.At(far, 0) == 0 ? far + 0.0 : near;
    }

    private static bool TurnsBack(Problem problem, Expr gap, double[] foot)
    {
        var slopes = Derivatives.Gradient(gap, problem.Dimension);
        var noises = Enumerable.Range(0, problem.Noises).Select(j => Expr.Dot(slopes, problem.Column(j)));
        var variance = Expr.Sum(noises.Select(noise => Expr.Power(noise, 2)));
        var evaluator = new Evaluator(gap * Expr.Dot(slopes, problem.Drift), variance);
        return SingularPoint.IsReflectingPole(fraction =>
        {
            double[] state = [.. foot.Zip(problem.Start, (from, to) => from + (fraction * (to - from)))];
            var values = evaluator.Evaluate(state, problem.StartTime);
            return (values[0], values[1]);
        });
    }
}
