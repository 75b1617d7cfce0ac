using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>The kernel's side of <see cref="BiasLadder.Components"/>: each path carries shares of its own.</summary>
internal static class Mixture
{
    // One step may change a share by at most e to this power, so that its exponential cannot overflow.
    private const double LargestLogFactor = 30;

    // This floor keeps a share from the slow arithmetic of subnormal numbers.
    private const double LeastShare = 1e-100;

    /// <summary>The ladder for rungs whose first component has the whole share. It costs only that one.</summary>
    public static BiasLadder FirstComponent(BiasLadder ladder)
    {
        Expr? Share(Expr node) =>
            node.Op == Op.Parameter && node.Value < ladder.Components ? (node.Value == 0 ? 1 : 0) : (Expr?)null;
        Expr[] Alone(params Expr[] formulas) => Expr.Substitute(formulas, Share);
        return ladder with
        {
            Shift = Alone(ladder.Shift),
            Rate = Alone(ladder.Rate)[0],
            Scalings = Array.ConvertAll(ladder.Scalings, Alone),
            Components = 0,
        };
    }

    /// <summary>
    /// Multiplies each share by the likelihood of the step under its component. Errors here cost variance only,
    /// since weights do not use it.
    /// </summary>
    public static IEnumerable<Assignment> Update(Move move, Layout layout, int components)
    {
        var normals = (move.Scaling ?? CovarianceScaling.None(layout)).Normals;
        var noise = Array.ConvertAll(normals, normal => Expr.Sqrt(move.Duration) * normal);
        Expr Updated(Expr share)
        {
            Expr[] excess = [.. Derivatives.Of(move.Shift, share).Zip(move.Shift, (own, blend) => own - blend)];
            var log = Expr.Dot(excess, noise) - (0.5 * move.Duration * Expr.Dot(excess, excess));
            var factor = Expr.Exp(Expr.Greater(Expr.Lesser(log, LargestLogFactor), -LargestLogFactor));
            return Expr.If(Expr.Less(0, share), Expr.Greater(share * factor, LeastShare), 0);
        }

        Expr[] raw = [.. Enumerable.Range(0, components).Select(Expr.Parameter).Select(Updated)];
        return raw.Select((share, k) => new Assignment(layout.Carried + k, share / Expr.Sum(raw)));
    }
}
