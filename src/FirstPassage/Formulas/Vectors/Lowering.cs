namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Rewrites functions as arithmetic, selections and lookups, each good to a few units in the last place.
/// They then run inside the vector loop with no call, and give the same bits at every width.
/// </summary>
internal static class Lowering
{
    /// <summary>Whole and half powers up to this one are multiplied out, which is quicker than exp and log.</summary>
    public const int LargestPower = 64;

    // Written out, a function takes some 25 operations, and the JIT a second for this many of them.
    private const int MostWrittenOut = 1000;

    // The variables from this one on are the arguments of subroutines.
    private const int FirstArgument = 1 << 24;

    /// <summary>
    /// The lowered formulas. If they use very many functions, each kind is lowered only once, as a subroutine of
    /// <see cref="Argument"/>. A use of it is then a call with no payload, whose value is the subroutine's number.
    /// </summary>
    public static (Expr[] Outputs, Expr[] Subroutines) Apply(Expr[] outputs)
    {
        var splines = new SplineLowering();
        var isLong = Expr.InOrder(outputs).Count(node => node.DependsOnState && IsFunction(node)) > MostWrittenOut;
        var numbers = new Dictionary<Expr, int>();
        var subroutines = new List<Expr>();
        Expr Lower(Expr function, Expr argument)
        {
            if (!isLong)
            {
                return WrittenOut(function, argument, splines);
            }

            var kind = new Expr(function.Op, function.Value, function.Payload);
            if (numbers.TryAdd(kind, subroutines.Count))
            {
                subroutines.Add(WrittenOut(function, Argument(subroutines.Count), splines));
            }

            return new(Op.Call, numbers[kind], null, argument);
        }

        var lowered = Expr.Rewrite(outputs, (node, arguments) =>
            !node.DependsOnState ? node
            : node.Op == Op.Power ? Power(arguments[0], node.Value, (op, argument) => Lower(new(op, 0, null), argument))
            : IsFunction(node) ? Lower(node, arguments[0])
            : Raw(node, arguments));
        return (ShareReciprocals(lowered), ShareReciprocals([.. subroutines]));
    }

    /// <summary>The argument of a subroutine.</summary>
    public static Expr Argument(int subroutine) => Expr.Variable(FirstArgument + subroutine);

    /// <summary>c₀ + c₁x + c₂x² + …</summary>
    public static Expr Polynomial(Expr x, params IEnumerable<Expr> coefficients) =>
        coefficients.Reverse().Aggregate((sum, coefficient) => new(Op.Add, 0, null, Times(sum, x), coefficient));

    // These build nodes as they stand. Simplifying could merge powers into one that the emitter does not know.
    public static Expr Times(Expr a, Expr b) => new(Op.Multiply, 0, null, a, b);

    public static Expr Over(Expr a, Expr b) => new(Op.Divide, 0, null, a, b);

    public static Expr Square(Expr a) => new(Op.Power, 2, null, a);

    public static Expr Root(Expr a) => new(Op.Power, 0.5, null, a);

    private static bool IsFunction(Expr node) => node.Op == Op.Power
        ? !IsMultipliedOut(node.Value)
        : node.Op is (>= Op.Exp and <= Op.Erf) or Op.Spline or (>= Op.Sech and <= Op.Erfc);

    private static bool IsMultipliedOut(double power) => Math.Abs(power) <= LargestPower && double.IsInteger(2 * power);

    private static Expr WrittenOut(Expr function, Expr a, SplineLowering splines) => function.Op switch
    {
        Op.Exp => VectorMath.Exp(a),
        Op.Log => VectorMath.Log(a),
        Op.Sin => VectorMath.Sin(a),
        Op.Cos => VectorMath.Cos(a),
        Op.Sinh => Odd(a, VectorMath.Sinh),
        Op.Cosh => VectorMath.Cosh(Expr.Abs(a)),
        Op.Sech => VectorMath.Sech(Expr.Abs(a)),
        Op.Tanh => Odd(a, VectorMath.Tanh),
        Op.Asin => Odd(a, VectorMath.Asin),
        Op.Acos => VectorMath.Acos(a),
        Op.Atan => Odd(a, VectorMath.Atan),
        Op.Asinh => Odd(a, VectorMath.Asinh),
        Op.Acosh => VectorMath.Acosh(a),
        Op.Atanh => Odd(a, VectorMath.Atanh),
        Op.Erf => Odd(a, VectorMath.Erf),
        Op.Erfc => VectorMath.Erfc(a),
        _ => splines.Lower((Table)function.Payload!, a, (int)function.Value),
    };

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

    private static Expr Power(Expr a, double p, Func<Op, Expr, Expr> function)
    {
        var size = Math.Abs(p);
        var whole = Math.Floor(size);
        if (!IsMultipliedOut(p))
        {
            var magnitude = function(Op.Exp, p * function(Op.Log, double.IsInteger(p) ? Expr.Abs(a) : a));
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
