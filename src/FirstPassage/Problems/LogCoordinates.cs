using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// Rewrites a problem in several variables with the logarithm of each whose noise is in proportion to it, as a price's or a population's is.
/// Such a variable wanders over many powers of ten, where no quadratic in it can guide paths. Passage times are unchanged.
/// </summary>
internal static class LogCoordinates
{
    private const int MostTerms = 64;

    public static Problem Of(Problem problem)
    {
        var logs = problem.Interval is null ? Enumerable.Range(0, problem.Dimension).Where(i => IsGeometric(problem, i)).ToHashSet() : [];
        if (logs.Count == 0)
        {
            return problem;
        }

        Expr[] old = [.. problem.Start.Select((_, i) => logs.Contains(i) ? Expr.Exp(Expr.Variable(i)) : Expr.Variable(i))];
        double[] start = [.. problem.Start.Select((x, i) => logs.Contains(i) ? Math.Log(x) : x)];
        Expr[] Rewritten(IEnumerable<Expr> formulas) => Expr.At([.. formulas], old, Expr.Time);
        Expr[][] noise = [.. problem.Diffusion.Select((row, i) => logs.Contains(i) ? Array.ConvertAll(row, entry => entry / Expr.Variable(i)) : row)];
        return Problem.Build(problem.Parts with
        {
            Variables = [.. problem.Variables.Select((name, i) => logs.Contains(i) ? $"log({name})" : name)],
            Drift = Rewritten(problem.Drift.Select((drift, i) => logs.Contains(i) ? (drift / Expr.Variable(i)) - (0.5 * Expr.Dot(noise[i], noise[i])) : drift)),
            Diffusion = Array.ConvertAll(noise, Rewritten),
            Start = start,
            Absorbers = Array.ConvertAll(Rewritten(problem.Absorbers), Ratio),

            // Rounding may leave a start that was on a wall just behind it.
            Walls = [.. Rewritten(problem.Walls).Select(Ratio).Select(gap => gap - Math.Min(new Evaluator(gap).At(start, problem.StartTime), 0))],
            Calculus = Calculus.Ito,
        });
    }

    // Noise that vanishes at least linearly at 0, and a drift that does not lead there, keep a variable positive for ever.
    private static bool IsGeometric(Problem problem, int i)
    {
        var (x, row) = (Expr.Variable(i), problem.Diffusion[i]);
        Expr[] AtZero(params Expr[] formulas) => Expr.Substitute(formulas, node => node.Equals(x) ? 0 : (Expr?)null);
        if (!(problem.Start[i] > 0) || !AtZero(row).All(entry => entry.IsZero) || AtZero(problem.Drift[i])[0] is not { IsConstant: true, Value: >= 0 and < double.PositiveInfinity })
        {
            return false;
        }

        var evaluator = new Evaluator(Expr.Sqrt(Expr.Dot(row, row)) / x, problem.Drift[i] / x);
        double[] At(double part) => evaluator.Evaluate([.. problem.Start.Select((value, k) => k == i ? part * value : value)], problem.StartTime);
        var (close, further) = (At(1e-40), At(1e-20));
        return further[0] > 0 && Math.Abs((close[0] / further[0]) - 1) < 0.01 && close[1] > further[1] - (0.01 * Math.Abs(further[1])) - (0.01 * close[0] * close[0]);
    }

    // A gap P − N between positive sums becomes ln P − ln N, which measures the way to the surface alike at every scale.
    private static Expr Ratio(Expr gap)
    {
        var (open, terms) = (new Stack<(double Sign, Expr Sum)>([(1, gap)]), new List<(double Coefficient, Expr Body)>());
        while (terms.Count + open.Count < MostTerms && open.TryPop(out var item))
        {
            var (coefficient, body) = Products.Split(item.Sum);
            if (body.Op == Op.Add)
            {
                Array.ForEach(body.Arguments, part => open.Push((item.Sign * coefficient, part)));
            }
            else
            {
                terms.Add((item.Sign * coefficient, body));
            }
        }

        Expr Side(int sign) => Expr.Sum(terms.Where(term => sign * term.Coefficient > 0).Select(term => sign * term.Coefficient * term.Body));
        var (above, below) = (Side(1), Side(-1));
        return open.Count == 0 && !above.IsZero && !below.IsZero && terms.TrueForAll(term => IsPositive(term.Body, 8)) ? Log(above) - Log(below) : gap;
    }

    private static bool IsPositive(Expr e, int depth) => e is { Op: Op.Exp } or { IsConstant: true, Value: > 0 }
        || (depth > 0 && e.Op is Op.Add or Op.Multiply or Op.Divide or Op.Power && e.Arguments.All(argument => IsPositive(argument, depth - 1)));

    private static Expr Log(Expr positive) => positive.Op switch
    {
        Op.Multiply => Log(positive.Arguments[0]) + Log(positive.Arguments[1]),
        Op.Divide => Log(positive.Arguments[0]) - Log(positive.Arguments[1]),
        Op.Power => positive.Value * Log(positive.Arguments[0]),
        _ => Expr.Log(positive),
    };
}
