using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// Rewrites a problem in several variables with the logarithm of each whose noise is in proportion to it, as a price's
/// or a population's is. Such a variable wanders over many powers of ten, where no quadratic in it can guide paths.
/// Passage times are unchanged.
/// </summary>
internal static class LogCoordinates
{
    // These bound the cost of looking into a long formula.
    private const int MostTerms = 64, MostDepth = 8;

    // At these parts of its start, a variable is so near 0 that only the leading powers count. There the noise over
    // the variable must be constant to this part, and the drift over it must not fall by more.
    private const double Close = 1e-40, Further = 1e-20, Tolerance = 0.01;

    public static Problem Of(Problem problem)
    {
        var variables = Enumerable.Range(0, problem.Dimension);
        var logs = problem.Interval is null ? variables.Where(i => IsGeometric(problem, i)).ToHashSet() : [];
        if (logs.Count == 0)
        {
            return problem;
        }

        Expr[] old = [.. variables.Select(i => logs.Contains(i) ? Expr.Exp(Expr.Variable(i)) : Expr.Variable(i))];
        double[] start = [.. problem.Start.Select((x, i) => logs.Contains(i) ? Math.Log(x) : x)];
        Expr[] Rewritten(IEnumerable<Expr> formulas) => Expr.At([.. formulas], old, Expr.Time);
        Expr Relative(Expr change, int i) => logs.Contains(i) ? change / Expr.Variable(i) : change;
        Expr[][] noise = [.. problem.Diffusion.Select((row, i) => Array.ConvertAll(row, entry => Relative(entry, i)))];
        Expr ItoTerm(int i) => logs.Contains(i) ? 0.5 * Expr.Dot(noise[i], noise[i]) : 0;

        // Rounding may leave a start that was on a wall just behind it.
        Expr Cleared(Expr gap) => gap - Math.Min(new Evaluator(gap).At(start, problem.StartTime), 0);
        return Problem.Build(problem.Parts with
        {
            Variables = [.. problem.Variables.Select((name, i) => logs.Contains(i) ? $"log({name})" : name)],
            Drift = Rewritten(problem.Drift.Select((drift, i) => Relative(drift, i) - ItoTerm(i))),
            Diffusion = Array.ConvertAll(noise, Rewritten),
            Start = start,
            StartLaws = [.. problem.Parts.StartLaws.Select((law, i) => logs.Contains(i) ? start[i] : law)],
            Absorbers = Array.ConvertAll(Rewritten(problem.Absorbers), Ratio),
            Walls = [.. Rewritten(problem.Walls).Select(Ratio).Select(Cleared)],
            Calculus = Calculus.Ito,
        });
    }

    // Noise that vanishes at least linearly at 0, and a drift that does not lead there, keep a variable positive for
    // ever. One with a random start keeps its own scale, in which its law is given.
    private static bool IsGeometric(Problem problem, int i)
    {
        var (x, row) = (Expr.Variable(i), problem.Diffusion[i]);
        Expr[] AtZero(params Expr[] formulas) => Expr.Substitute(formulas, node => node.Equals(x) ? 0 : (Expr?)null);
        var isPositive = problem.StartLaws[i].IsPoint && problem.Start[i] > 0;
        if (!isPositive || !AtZero(row).All(entry => entry.IsZero)
            || AtZero(problem.Drift[i])[0] is not { IsConstant: true, Value: >= 0 and < double.PositiveInfinity })
        {
            return false;
        }

        var evaluator = new Evaluator(Expr.Sqrt(Expr.Dot(row, row)) / x, problem.Drift[i] / x);
        (double Noise, double Drift) At(double part)
        {
            double[] state = [.. problem.Start.Select((value, k) => k == i ? part * value : value)];
            var values = evaluator.Evaluate(state, problem.StartTime);
            return (values[0], values[1]);
        }

        var (close, further) = (At(Close), At(Further));
        var leastDrift = further.Drift - (Tolerance * (Math.Abs(further.Drift) + (close.Noise * close.Noise)));
        return further.Noise > 0 && Math.Abs((close.Noise / further.Noise) - 1) < Tolerance && close.Drift > leastDrift;
    }

    // A gap P − N between positive sums becomes ln P − ln N, which measures the way to the surface alike at every
    // scale.
    private static Expr Ratio(Expr gap)
    {
        var open = new Stack<(double Sign, Expr Sum)>([(1, gap)]);
        var terms = new List<(double Coefficient, Expr Body)>();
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

        Expr Side(int sign) => Expr.Sum(
            terms.Where(term => sign * term.Coefficient > 0).Select(term => sign * term.Coefficient * term.Body));
        var (above, below) = (Side(1), Side(-1));
        var arePositive = open.Count == 0 && terms.TrueForAll(term => IsPositive(term.Body, MostDepth));
        return arePositive && !above.IsZero && !below.IsZero ? Log(above) - Log(below) : gap;
    }

    private static bool IsPositive(Expr e, int depth) => e is { Op: Op.Exp } or { IsConstant: true, Value: > 0 }
        || (depth > 0 && e.Op is Op.Add or Op.Multiply or Op.Divide or Op.Power
            && e.Arguments.All(argument => IsPositive(argument, depth - 1)));

    private static Expr Log(Expr positive) => positive.Op switch
    {
        Op.Multiply => Log(positive.Arguments[0]) + Log(positive.Arguments[1]),
        Op.Divide => Log(positive.Arguments[0]) - Log(positive.Arguments[1]),
        Op.Power => positive.Value * Log(positive.Arguments[0]),
        _ => Expr.Log(positive),
    };
}
