namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Rewrites functions as arithmetic, selections and lookups, each good to a few units in the last place.
/// They then run inside the vector loop with no call, and give the same bits at every width.
/// </summary>
internal static class Lowering
{
    /// <summary>Whole and half powers up to this one are multiplied out, which is quicker than exp and log.</summary>
    public const int LargestPower = 64;

    public static Expr[] Apply(Expr[] outputs)
    {
        var splines = new SplineLowering();
        return ShareReciprocals(Expr.Rewrite(outputs, (node, arguments) => !node.DependsOnState ? node : node.Op switch
        {
            Op.Power => Power(arguments[0], node.Value),
            Op.Exp => VectorMath.Exp(arguments[0]),
            Op.Log => VectorMath.Log(arguments[0]),
            Op.Sin => VectorMath.Sin(arguments[0]),
            Op.Cos => VectorMath.Cos(arguments[0]),
            Op.Sinh => Odd(arguments[0], VectorMath.Sinh),
            Op.Cosh => VectorMath.Cosh(Expr.Abs(arguments[0])),
            Op.Sech => VectorMath.Sech(Expr.Abs(arguments[0])),
            Op.Tanh => Odd(arguments[0], VectorMath.Tanh),
            Op.Asin => Odd(arguments[0], VectorMath.Asin),
            Op.Acos => VectorMath.Acos(arguments[0]),
            Op.Atan => Odd(arguments[0], VectorMath.Atan),
            Op.Asinh => Odd(arguments[0], VectorMath.Asinh),
            Op.Acosh => VectorMath.Acosh(arguments[0]),
            Op.Atanh => Odd(arguments[0], VectorMath.Atanh),
            Op.Erf => Odd(arguments[0], VectorMath.Erf),
            Op.Erfc => VectorMath.Erfc(arguments[0]),
            Op.Spline => splines.Lower((Table)node.Payload!, arguments[0], (int)node.Value),
            _ => Raw(node, arguments),
        }));
    }

    /// <summary>c₀ + c₁x + c₂x² + …</summary>
    public static Expr Polynomial(Expr x, params IEnumerable<Expr> coefficients) =>
        coefficients.Reverse().Aggregate((sum, coefficient) => new(Op.Add, 0, null, Times(sum, x), coefficient));

    // These build nodes as they stand. Simplifying could merge powers into one that the emitter does not know.
    public static Expr Times(Expr a, Expr b) => new(Op.Multiply, 0, null, a, b);

    public static Expr Over(Expr a, Expr b) => new(Op.Divide, 0, null, a, b);

    public static Expr Square(Expr a) => new(Op.Power, 2, null, a);

    public static Expr Root(Expr a) => new(Op.Power, 0.5, null, a);

    private static Expr Raw(Expr node, Expr[] arguments) => new(node.Op, node.Value, node.Payload, arguments);

    // Division is the scarcest unit of the processor, so a denominator that recurs is inverted once.
    private static Expr[] ShareReciprocals(Expr[] outputs)
    {
        static (Expr Base, double Exponent) Below(Expr e) =>
            e.Op == Op.Power && double.IsInteger(e.Value) ? (e.Arguments[0], e.Value) : (e, 1);

        var uses = new Dictionary<Expr, int>();
        foreach (var node in Expr.InOrder(outputs).Where(node => node.Op == Op.Divide))
        {
            uses[Below(node.Arguments[1]).Base] = uses.GetValueOrDefault(Below(node.Arguments[1]).Base) + 1;
        }

        return Expr.Rewrite(outputs, (node, arguments) =>
        {
            if (node.Op != Op.Divide || !node.DependsOnState
                || (arguments[1].DependsOnState && uses[Below(node.Arguments[1]).Base] == 1))
            {
                return arguments.Length == 0 ? node : Raw(node, arguments);
            }

            var (below, exponent) = Below(arguments[1]);
            var inverse = exponent == 1 ? Over(1, below) : new(Op.Power, exponent, null, Over(1, below));
            return arguments[0].Is(1) ? inverse : Times(arguments[0], inverse);
        });
    }

    private static Expr Power(Expr a, double p)
    {
        var size = Math.Abs(p);
        var whole = Math.Floor(size);
        if (size > LargestPower || !double.IsInteger(2 * p))
        {
            var magnitude = VectorMath.Exp(p * VectorMath.Log(double.IsInteger(p) ? Expr.Abs(a) : a));
            return double.IsOddInteger(p) ? Expr.If(Expr.Less(a, 0), -magnitude, magnitude) : magnitude;
        }

        var power = whole == 0 ? 1 : whole == 1 ? a : new Expr(Op.Power, whole, null, a);
        power = size == whole ? power : whole == 0 ? Root(a) : Times(power, Root(a));
        return p > 0 ? power : Over(1, power);
    }

    private static Expr Odd(Expr x, Func<Expr, Expr> positive)
    {
        var value = positive(Expr.Abs(x));
        return Expr.If(Expr.Less(x, 0), -value, value);
    }
}
