using FirstPassage.Formulas;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Turns the user's amplitudes or formulas into shifts of the Wiener processes.</summary>
internal static class ManualBias
{
    // Without a horizon, paths are followed this many times as long as the range, so that saved samples can be binned
    // more widely.
    private const double Overrun = 4;

    // A row of S depends on the others if less than this part of it is left, which is far above rounding. A bias may
    // then miss their span by the second part, since dividing by what is left of a row magnifies rounding.
    private const double RankTolerance = 1e-9, SpanTolerance = 1e3 * RankTolerance;

    public static BiasLadder Ladder(Problem problem, Bias bias)
    {
        if (bias.AmplitudeList is not { } amplitudes)
        {
            return new($"B = {bias}", Shift(problem, Parse(problem, bias.FormulaList!)), [[]]) { IsManual = true };
        }

        Expr[] shift = [.. Enumerable.Repeat(Expr.Parameter(0), problem.Noises)];
        double[][] rungs = [.. amplitudes.Select(amplitude => new[] { amplitude })];
        return amplitudes is [0]
            ? BiasLadder.Direct(problem)
            : new($"B = A·S with A = {bias}", shift, rungs) { IsManual = true };
    }

    /// <summary>The ladder with the times at which its paths are given up.</summary>
    public static BiasLadder Over(Problem problem, BiasLadder ladder, double[] edges, double? horizon)
    {
        var stop = horizon ?? (problem.StartTime + (Overrun * (edges[^1] - problem.StartTime)));
        return ladder with { StopTimes = Array.ConvertAll(ladder.Rungs, _ => stop) };
    }

    /// <summary>Refuses a bias under which no trial path ends, however long it is followed.</summary>
    public static void RequireArrivals(PathPlan plan, Pilot pilot)
    {
        var longer = Overrun * Overrun * plan.Stepping.Span;
        if (plan.Ladder.IsManual && plan.Options.Horizon is null
            && plan.Pilot.Estimate().Exits.All(exit => exit is null)
            && ArrivalRange.Arrivals(plan.Problem, plan.Ladder, pilot, longer).Times.Length == 0)
        {
            throw PathFaults.NeverEnds(hasManualBias: true, null);
        }
    }

    private static Expr[] Parse(Problem problem, string[] formulas)
    {
        if (formulas.Length != problem.Dimension)
        {
            var cause = $"bias has {formulas.Length} formulas for {problem.Dimension} variables.";
            throw new InputException($"{cause} Give one for each of {string.Join(", ", problem.Variables)}.", "bias");
        }

        // A lone variable may also be called x, whatever its own name.
        var alias = problem.Variables is [not "x"] && problem.Symbols.Find("x") is null;
        var names = alias ? [.. problem.Variables, "x"] : problem.Variables;
        Expr[] parsed = [.. formulas.Select(formula => Parser.Parse(formula, problem.Symbols, names, "bias"))];
        return alias ? Expr.At(parsed, [Expr.Variable(0), Expr.Variable(0)], Expr.Time) : parsed;
    }

    // The shortest u with S·u = B. It is infinite where there is none, which the kernel reports.
    private static Expr[] Shift(Problem problem, Expr[] bias)
    {
        var isScalar = problem is { Dimension: 1, Noises: 1 };
        var shift = isScalar ? [Quotient(bias[0], problem.Diffusion[0][0])] : LeastNormSolution(problem, bias);
        var atStart = new Evaluator([.. bias, .. shift]).Evaluate(problem.Start, problem.StartTime);
        var isNaN = !atStart[..bias.Length].All(double.IsFinite);
        return atStart.All(double.IsFinite)
            ? shift
            : throw PathFaults.Undefined(problem, "bias", problem.Start, problem.StartTime, isNaN);
    }

    private static Expr Quotient(Expr bias, Expr noise) =>
        bias.IsZero ? 0 : noise.IsZero ? double.PositiveInfinity : bias / noise;

    // Gram–Schmidt on the rows of S.
    private static Expr[] LeastNormSolution(Problem problem, Expr[] bias)
    {
        static Expr[] Without(Expr[] row, (Expr[] Row, Expr Inverse) other) =>
            [.. row.Select((item, j) => item - (Expr.Dot(row, other.Row) * other.Inverse * other.Row[j]))];
        Expr[] shift = [.. Enumerable.Repeat<Expr>(0, problem.Noises)];
        var (basis, impossible) = (new List<(Expr[] Row, Expr Inverse)>(), (Expr)0);
        for (var i = 0; i < problem.Dimension; i++)
        {
            var row = problem.Diffusion[i];
            var rest = basis.Aggregate(row, Without);
            var independent = Expr.Less(RankTolerance * RankTolerance * Expr.Dot(row, row), Expr.Dot(rest, rest));
            var inverse = Expr.If(independent, 1 / Expr.Dot(rest, rest), 0);
            var missing = bias[i] - Expr.Dot(row, shift);
            var size = Expr.Abs(bias[i]) + Expr.Sum(row.Select((item, j) => Expr.Abs(item * shift[j])));
            impossible += Expr.If(independent, 0, Expr.Less(SpanTolerance * size, Expr.Abs(missing)));
            shift = [.. shift.Select((item, j) => item + (missing * inverse * rest[j]))];
            basis.Add((rest, inverse));
        }

        return Array.ConvertAll(shift, item => Expr.If(impossible, double.PositiveInfinity, item));
    }
}
