using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// Formulas that are not finite at the starting time itself, but are just after it. One that has a limit there, as
/// sin(t)/t does, is given it. One that diverges, as an absorber at 1/t does, is left for the method to take or refuse.
/// </summary>
internal static class SingularStart
{
    // "Just after" is this long, in the user's units: long enough that 1 − exp(−t) keeps seven digits. Only the value
    // at the start depends on it, so a model on a much shorter scale loses the order of its first step and no more.
    private const double Moment = 1e-9;

    // Values this close have settled, whatever rounding does to their differences.
    private const double Settled = 1e-5;

    /// <summary>The parts, with each formula that has a limit at the start defined there.</summary>
    public static ProblemParts WithLimits(ProblemParts parts)
    {
        Expr[] All(Expr[] formulas) => Array.ConvertAll(formulas, formula => WithLimit(formula, parts));
        return parts with
        {
            Drift = All(parts.Drift),
            Diffusion = Array.ConvertAll(parts.Diffusion, All),
            Absorbers = All(parts.Absorbers),
            Walls = All(parts.Walls),
            AbsorbAt = All(parts.AbsorbAt),
            ReflectAt = parts.ReflectAt is { } wall ? WithLimit(wall, parts) : null,
        };
    }

    /// <summary>The value at the start if it is finite, and otherwise that just after it.</summary>
    public static double FirstValue(Expr formula, ProblemParts parts)
    {
        var evaluator = new Evaluator(formula);
        var value = evaluator.At(parts.Start, parts.StartTime);
        return double.IsFinite(value) ? value : evaluator.At(parts.Start, After(parts, 1));
    }

    /// <summary>Refuses a problem that diverges at the start, where no step can begin.</summary>
    public static void RequireFinite(Problem problem)
    {
        var parts = problem.Parts;
        Require("drift", parts.Drift);
        Require("diffusion", [.. parts.Diffusion.SelectMany(row => row)]);
        Require(parts.AbsorbKey, parts.AbsorbAt);

        void Require(string key, Expr[] formulas)
        {
            if (!new Evaluator(formulas).Evaluate(parts.Start, parts.StartTime).All(double.IsFinite))
            {
                var start = Words.Number(parts.StartTime);
                throw new InputException(
                    $"{key} diverges as t nears {start}, and this method needs it to be finite at the start. "
                    + $"Cap it with min or max{(problem.Interval is null ? "" : ", or solve the problem instead")}.",
                    key);
            }
        }
    }

    private static double After(ProblemParts parts, double moments) =>
        parts.StartTime + (moments * Moment * Math.Max(1, Math.Abs(parts.StartTime)));

    private static Expr WithLimit(Expr formula, ProblemParts parts)
    {
        var evaluator = formula.DependsOnTime ? new Evaluator(formula) : null;
        if (evaluator is null || double.IsFinite(evaluator.At(parts.Start, parts.StartTime)))
        {
            return formula;
        }

        // On the way to a limit, the change over each power of ten shrinks.
        double At(double moments) => evaluator.At(parts.Start, After(parts, moments));
        var (near, far) = (Math.Abs(At(1) - At(10)), Math.Abs(At(10) - At(100)));
        var hasLimit = near <= Math.Max(far / 2, Settled * Math.Abs(At(1))) && double.IsFinite(At(1));

        // The condition is no comparison, so that no method takes the start for a break.
        var limit = Expr.At([formula], [], After(parts, 1))[0];
        return hasLimit ? Expr.If(Expr.Time - parts.StartTime, formula, limit) : formula;
    }
}
