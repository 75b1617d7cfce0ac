using FirstPassage.Formulas;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Turns the user's amplitudes or formulas into shifts of the Wiener processes.</summary>
internal static class ManualBias
{
    private const double Overrun = 4, Tolerance = 1e-9;

    public static BiasLadder Ladder(Problem problem, Bias bias)
    {
        if (bias.AmplitudeList is not { } amplitudes)
        {
            return new($"B = {bias}", Shift(problem, Parse(problem, bias.FormulaList!)), [[]]) { IsManual = true };
        }

        return amplitudes is [0]
            ? BiasLadder.Direct(problem)
            : new($"B = A·S with A = {bias}", [.. Enumerable.Repeat(Expr.Parameter(0), problem.Noises)], [.. amplitudes.Select(a => new[] { a })]) { IsManual = true };
    }

    /// <summary>Without a horizon, paths are followed well past the range, so that saved samples can be binned more widely.</summary>
    public static BiasLadder Over(Problem problem, BiasLadder ladder, double[] edges, double? horizon) =>
        ladder with { StopTimes = Array.ConvertAll(ladder.Rungs, _ => horizon ?? (problem.StartTime + (Overrun * (edges[^1] - problem.StartTime)))) };

    /// <summary>Refuses a bias under which no trial path ends, however long it is followed.</summary>
    public static void RequireArrivals(PathPlan plan, Pilot pilot)
    {
        if (plan.Ladder.IsManual && plan.Options.Horizon is null && plan.Pilot.Estimate().Exits.All(exit => exit is null)
            && ArrivalRange.Arrivals(plan.Problem, plan.Ladder, pilot, Overrun * Overrun * plan.Stepping.Span).Times.Length == 0)
        {
            throw PathFaults.NeverEnds(hasManualBias: true, null);
        }
    }

    private static Expr[] Parse(Problem problem, string[] formulas)
    {
        if (formulas.Length != problem.Dimension)
        {
            throw new InputException(
                $"bias has {formulas.Length} formulas for {problem.Dimension} variables. Give one for each of {string.Join(", ", problem.Variables)}.", "bias");
        }

        // A lone variable may also be called x, whatever its own name.
        var alias = problem.Variables is [not "x"] && problem.Symbols.Find("x") is null;
        Expr[] parsed = [.. formulas.Select(formula => Parser.Parse(formula, problem.Symbols, alias ? [.. problem.Variables, "x"] : problem.Variables, "bias"))];
        return alias ? Expr.At(parsed, [Expr.Variable(0), Expr.Variable(0)], Expr.Time) : parsed;
    }

    // The shortest u with S·u = B, by Gram–Schmidt on the rows of S. It is infinite where there is none, which the kernel reports.
    private static Expr[] Shift(Problem problem, Expr[] bias)
    {
        Expr[] shift = [.. Enumerable.Repeat<Expr>(0, problem.Noises)];
        var (basis, impossible) = (new List<(Expr[] Row, Expr Inverse)>(), (Expr)0);
        if (problem is { Dimension: 1, Noises: 1 })
        {
            shift[0] = problem.Diffusion[0][0].IsZero && !bias[0].IsZero ? double.PositiveInfinity : bias[0].IsZero ? 0 : bias[0] / problem.Diffusion[0][0];
        }

        for (var i = 0; i < problem.Dimension && problem is not { Dimension: 1, Noises: 1 }; i++)
        {
            var row = problem.Diffusion[i];
            var rest = basis.Aggregate(row, (left, old) => [.. left.Select((item, j) => item - (Expr.Dot(left, old.Row) * old.Inverse * old.Row[j]))]);
            var independent = Expr.Less(Tolerance * Tolerance * Expr.Dot(row, row), Expr.Dot(rest, rest));
            var inverse = Expr.If(independent, 1 / Expr.Dot(rest, rest), 0);
            var missing = bias[i] - Expr.Dot(row, shift);
            var size = Expr.Abs(bias[i]) + Expr.Sum(row.Select((item, j) => Expr.Abs(item * shift[j])));
            impossible += Expr.If(independent, 0, Expr.Less(1e3 * Tolerance * size, Expr.Abs(missing)));
            shift = [.. shift.Select((item, j) => item + (missing * inverse * rest[j]))];
            basis.Add((rest, inverse));
        }

        shift = Array.ConvertAll(shift, item => Expr.If(impossible, double.PositiveInfinity, item));
        var atStart = new Evaluator([.. bias, .. shift]).Evaluate(problem.Start, problem.StartTime);
        return atStart.All(double.IsFinite)
            ? shift
            : throw PathFaults.Undefined(problem, "bias", problem.Start, problem.StartTime, isNaN: !atStart[..bias.Length].All(double.IsFinite));
    }
}
