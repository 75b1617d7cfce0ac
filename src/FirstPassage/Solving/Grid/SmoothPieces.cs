using FirstPassage.Formulas;

namespace FirstPassage.Solving.Grid;

/// <summary>Finds where formulas are not smooth, and takes them apart there.</summary>
internal static class SmoothPieces
{
    // As many as a problem may have conditions.
    private const int MostPieces = 64;

    /// <summary>Smooth formulas whose zeros together hold every place where a gap changes sign.</summary>
    /// <exception cref="UnsolvableException">There are too many.</exception>
    public static IEnumerable<Expr> OfGap(Expr gap)
    {
        var (open, seen) = (new Queue<Expr>([gap]), new HashSet<Expr>());
        for (var found = 0; open.TryDequeue(out var formula);)
        {
            if (!formula.DependsOnState || !seen.Add(formula))
            {
                continue;
            }

            if (found > MostPieces || seen.Count > MostPieces * MostPieces)
            {
                throw new UnsolvableException(
                    "A boundary has too many corners for the solver. Simplify it, or sample the problem instead.",
                    "absorb");
            }

            if (formula.Op is Op.Multiply)
            {
                Array.ForEach(formula.Arguments, open.Enqueue);
            }
            else if (Expr.InOrder([formula]).FindLast(IsFork) is { } fork)
            {
                foreach (var branch in Branches(fork))
                {
                    open.Enqueue(formula.Substitute(node => node.Equals(fork) ? branch : null));
                }

                Switches(fork.Op == Op.If ? [fork.Arguments[0]] : []).ToList().ForEach(open.Enqueue);
            }
            else
            {
                found++;
                yield return formula;
            }
        }
    }

    /// <summary>Formulas that change sign where these have a jump or a kink.</summary>
    public static IEnumerable<Expr> Switches(IEnumerable<Expr> formulas) => Expr.InOrder(formulas)
        .Select(node => node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Min or Op.Max => node.Arguments[0] - node.Arguments[1],
            Op.Abs => node.Arguments[0],
            Op.Floor => Expr.Apply(Op.Sin, Math.PI * node.Arguments[0]),
            _ => null,
        })
        .OfType<Expr>()
        .Distinct();

    /// <summary>The factors of what stands under a root, a logarithm or a fraction bar.</summary>
    public static IEnumerable<Expr> SingularFactors(IEnumerable<Expr> formulas) => Expr.InOrder(formulas)
        .Where(node => node.Op is Op.Log or Op.Divide || (node.Op == Op.Power && !IsWhole(node.Value)))
        .SelectMany(node => Factors(node.Arguments[^1]))
        .Where(factor => factor.DependsOnState && !factor.DependsOnTime)
        .Distinct();

    private static bool IsWhole(double power) => double.IsInteger(power) && power > 0;

    private static IEnumerable<Expr> Factors(Expr formula) =>
        formula.Op is Op.Multiply or Op.Power or Op.Abs ? formula.Arguments.SelectMany(Factors) : [formula];

    private static bool IsFork(Expr node) => node.Op switch
    {
        Op.Min or Op.Max or Op.Abs => node.DependsOnState,
        Op.If => node.Arguments[0].DependsOnState,
        _ => false,
    };

    private static Expr[] Branches(Expr fork) =>
        fork.Op == Op.Abs ? [fork.Arguments[0], -fork.Arguments[0]] : fork.Arguments[^2..];
}
