namespace FirstPassage.Formulas;

/// <summary>
/// Symbolic differentiation. Jumps count for nothing: a piecewise formula has the derivative of its pieces.
/// </summary>
internal static class Derivatives
{
    // A central difference is best near the cube root of the rounding error. The offset keeps it from vanishing at 0.
    private const double RelativeStep = 3e-5, LeastScale = 1e-3;

    public static Expr[] Of(Expr[] outputs, Expr by) => Along(outputs, input => input.Equals(by) ? 1 : 0);

    /// <summary>The derivatives with respect to each of the first <paramref name="dimension"/> variables.</summary>
    public static Expr[] Gradient(Expr e, int dimension) =>
        [.. Enumerable.Range(0, dimension).Select(i => e.Derivative(Expr.Variable(i)))];

    /// <summary>
    /// The rate of change when variable i moves at <c>velocity[i]</c> and the time at <paramref name="clock"/>.
    /// </summary>
    public static Expr[] Along(Expr[] outputs, Expr[] velocity, double clock = 0) =>
        Along(outputs, input => input.Op switch
        {
            Op.Variable when input.Value < velocity.Length => velocity[(int)input.Value],
            Op.Time => clock,
            _ => 0,
        });

    private static Expr[] Along(Expr[] outputs, Func<Expr, Expr> rate) => Expr.Rewrite(outputs, (node, slopes) =>
        slopes.Length == 0 ? rate(node) : Array.TrueForAll(slopes, slope => slope.IsZero) ? 0 : Chain(node, slopes));

    private static Expr Chain(Expr node, Expr[] slopes)
    {
        var (a, b, da, db) = (node.Arguments[0], node.Arguments[^1], slopes[0], slopes[^1]);
        return node.Op switch
        {
            Op.Add => da + db,
            Op.Multiply => (da * b) + (a * db),
            Op.Divide => (da - (node * db)) / b,
            Op.Power => node.Value < 1
                ? node.Value * da / Products.Power(a, 1 - node.Value)
                : node.Value * Products.Power(a, node.Value - 1) * da,
            Op.Exp => node * da,
            Op.Log => da / a,
            Op.Sin => Expr.Apply(Op.Cos, a) * da,
            Op.Cos => -Expr.Apply(Op.Sin, a) * da,
            Op.Sinh => Expr.Apply(Op.Cosh, a) * da,
            Op.Cosh => Expr.Apply(Op.Sinh, a) * da,

            // 1 − tanh² would lose every digit on the plateau of a potential.
            Op.Tanh => Products.Power(1 / Expr.Apply(Op.Cosh, a), 2) * da,
            Op.Atan => da / (1 + (a * a)),
            Op.Erf => 2 / Math.Sqrt(Math.PI) * Expr.Exp(-(a * a)) * da,
            Op.Erfc => -2 / Math.Sqrt(Math.PI) * Expr.Exp(-(a * a)) * da,
            Op.Sech => -node * Expr.Apply(Op.Tanh, a) * da,
            Op.Asin => da / Expr.Sqrt((1 - a) * (1 + a)),
            Op.Acos => -da / Expr.Sqrt((1 - a) * (1 + a)),
            Op.Asinh => da / Expr.Sqrt(1 + (a * a)),
            Op.Acosh => da / Expr.Sqrt((a - 1) * (a + 1)),
            Op.Atanh => da / ((1 - a) * (1 + a)),
            Op.Abs => Expr.If(Expr.Less(a, 0), -1, 1) * da,
            Op.Min => Expr.If(Expr.Less(b, a), db, da),
            Op.Max => Expr.If(Expr.Less(a, b), db, da),
            Op.If => Expr.If(a, slopes[1], slopes[2]),
            Op.Spline => ((Table)node.Payload!).Derivative(a, (int)node.Value + 1) * da,
            Op.Call => (Difference(x => node.With([x, b]), a) * da) + (Difference(t => node.With([a, t]), b) * db),
            _ => 0,
        };
    }

    // A C# function is opaque, so it gets a central difference, good to about 1e-9 where it varies on the scale of its
    // argument.
    private static Expr Difference(Func<Expr, Expr> function, Expr at)
    {
        var step = RelativeStep * (Expr.Abs(at) + LeastScale);
        return (function(at + step) - function(at - step)) / (2 * step);
    }
}
