using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// A condition on the state at which the coefficients change from one piece to another. No scheme keeps its order
/// across one, so steps shrink near it.
/// </summary>
/// <param name="Condition">The comparison.</param>
/// <param name="Gap">A function that changes sign there.</param>
/// <param name="InDiffusion">Whether the diffusion has it.</param>
internal sealed record Switch(Expr Condition, Expr Gap, bool InDiffusion)
{
    // Each lengthens every step, and a formula with more is better given as a table.
    private const int Most = 32;

    public static Switch[] Of(Problem problem)
    {
        var inNoise = Comparisons(problem.Diffusion.SelectMany(row => row)).ToHashSet();
        Switch At(Expr node) => new(node, node.Arguments[0] - node.Arguments[1], inNoise.Contains(node));
        return [.. Comparisons([.. problem.Drift, .. inNoise]).Take(Most).Select(At)];
    }

    private static IEnumerable<Expr> Comparisons(IEnumerable<Expr> formulas) =>
        Expr.InOrder(formulas).Where(node => node is { Op: Op.Less or Op.LessOrEqual, DependsOnState: true });
}
