using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>The kernel's side of <see cref="BiasLadder.Strands"/>: shares that are parameters in the ladder become rows of each path.</summary>
internal static class Mixture
{
    /// <summary>The ladder for rungs whose first strand has the whole share. It costs no more than that strand.</summary>
    public static BiasLadder FirstStrand(BiasLadder ladder)
    {
        Expr[] Alone(params Expr[] formulas) =>
            Expr.Substitute(formulas, node => node.Op == Op.Parameter && node.Value < ladder.Strands ? (node.Value == 0 ? 1 : 0) : (Expr?)null);
        return ladder with { Shift = Alone(ladder.Shift), Rate = Alone(ladder.Rate)[0], Bends = Array.ConvertAll(ladder.Bends, Alone), Strands = 0 };
    }

    /// <summary>Multiplies each share by the likelihood of the step under its strand. Errors here cost variance only, since weights do not use it.</summary>
    public static IEnumerable<Assignment> Update(Move move, Layout layout)
    {
        var noise = Array.ConvertAll((move.Stretch ?? Stretch.None(layout)).Normals, normal => Expr.Sqrt(move.Duration) * normal);
        Expr[] raw = [.. Enumerable.Range(0, layout.Strands).Select(Expr.Parameter).Select(share =>
        {
            Expr[] excess = [.. Derivatives.Of(move.Shift, share).Zip(move.Shift, (own, blend) => own - blend)];
            var log = Expr.Dot(excess, noise) - (0.5 * move.Duration * Expr.Dot(excess, excess));

            // The floor keeps a share from the slow arithmetic of subnormal numbers.
            return Expr.If(Expr.Less(0, share), Expr.Greater(share * Expr.Exp(Expr.Greater(Expr.Lesser(log, 30), -30)), 1e-100), 0);
        })];
        return raw.Select((share, k) => new Assignment(layout.Shares + k, share / Expr.Sum(raw)));
    }

    public static Expr[] OnPaths(IEnumerable<Expr> formulas, Layout layout) => layout.Strands == 0 ? [.. formulas] : Expr.Substitute(
        [.. formulas], node => node.Op == Op.Parameter && node.Value < layout.Strands ? Expr.Variable(layout.Shares + (int)node.Value) : null);

    public static Assignment[] OnPaths(IReadOnlyList<Assignment> assignments, Layout layout) =>
        [.. OnPaths(assignments.Select(item => item.Value), layout).Select((value, i) => new Assignment(assignments[i].Row, value))];
}
