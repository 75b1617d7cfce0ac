using FirstPassage.Formulas;

namespace FirstPassage.Solving.Meshing;

/// <summary>Finds where a formula passes from one piece to the next in x.</summary>
internal static class StateSwitches
{
    /// <summary>Functions of x that change sign where a formula has a jump, or a kink if those count.</summary>
    public static IEnumerable<Expr> Of(Expr formula, bool kinks) => Expr.InOrder([formula])
        .Where(node => node.DependsOnState)
        .Select(node => node.Op switch
        {
            Op.Less or Op.LessOrEqual => node.Arguments[0] - node.Arguments[1],
            Op.Floor => Expr.Apply(Op.Sin, Math.PI * node.Arguments[0]),
            Op.Min or Op.Max when kinks => node.Arguments[0] - node.Arguments[1],
            Op.Abs when kinks => node.Arguments[0],
            _ => null,
        })
        .OfType<Expr>().Distinct();
}
