namespace FirstPassage.Formulas;

// Builders that simplify as they go. There is no node for subtraction: a − b is a + (−1)·b, which rounds alike.
internal sealed partial class Expr
{
    public static Expr operator -(Expr a) => Products.Multiply(-1, a);

    public static Expr operator -(Expr a, Expr b) => a + -b;

    public static Expr operator *(Expr a, Expr b) => Products.Multiply(a, b);

    public static Expr operator /(Expr a, Expr b) => Products.Divide(a, b);

    public static Expr operator +(Expr a, Expr b)
    {
        if (a.IsZero || b.IsZero)
        {
            return a.IsZero ? b : a;
        }

        var (first, left) = Products.Split(a);
        var (second, right) = Products.Split(b);
        return left.Equals(right) ? (first + second) * left : new(Op.Add, 0, null, a, b);
    }

    public static Expr Sum(IEnumerable<Expr> terms) => terms.Aggregate((Expr)0, (sum, term) => sum + term);

    public static Expr Dot(IReadOnlyList<Expr> a, IReadOnlyList<Expr> b) => Sum(a.Select((item, i) => item * b[i]));

    public static Expr Power(Expr a, Expr exponent) =>
        exponent.IsConstant ? Products.Power(a, exponent.Value) : Exp(exponent * Log(a));

    public static Expr Sqrt(Expr a) => Products.Power(a, 0.5);

    public static Expr Exp(Expr a) => Apply(Op.Exp, a);

    public static Expr Log(Expr a) => a.Op == Op.Exp ? a.Arguments[0] : Apply(Op.Log, a);

    public static Expr Abs(Expr a) => a.Op is Op.Abs or Op.Exp ? a : Apply(Op.Abs, a);

    public static Expr Floor(Expr a) => Apply(Op.Floor, a);

    /// <summary>The smaller; NaN if either is.</summary>
    public static Expr Min(Expr a, Expr b) => a.Equals(b) ? a : Apply(Op.Min, a, b);

    /// <summary>The larger; NaN if either is.</summary>
    public static Expr Max(Expr a, Expr b) => a.Equals(b) ? a : Apply(Op.Max, a, b);

    /// <summary>
    /// The smaller, and <paramref name="b"/> if either is NaN. It is one instruction, where <see cref="Min"/> is three.
    /// </summary>
    public static Expr Lesser(Expr a, Expr b) => If(Less(a, b), a, b);

    /// <summary>The larger, and <paramref name="b"/> if either is NaN.</summary>
    public static Expr Greater(Expr a, Expr b) => If(Less(b, a), a, b);

    public static Expr Clamp(Expr a, Expr low, Expr high) => Min(Max(a, low), high);

    public static Expr Less(Expr a, Expr b) => Apply(Op.Less, a, b);

    public static Expr LessOrEqual(Expr a, Expr b) => Apply(Op.LessOrEqual, a, b);

    public static Expr Equal(Expr a, Expr b) => Apply(Op.Equal, a, b);

    /// <summary>Chooses by whether the condition is other than 0. NaN in the branch not taken does no harm.</summary>
    public static Expr If(Expr condition, Expr then, Expr otherwise) =>
        condition.IsConstant ? (condition.IsZero ? otherwise : then)
        : then.Equals(otherwise) ? then
        : new(Op.If, 0, null, condition, then, otherwise);

    /// <summary>
    /// <c>rows[4 * row + column]</c>, with the row cut to a whole number and clamped. The array must not change
    /// afterwards.
    /// </summary>
    public static Expr Lookup(double[] rows, Expr row, int column) => Fold(new(Op.Lookup, column, rows, row));

    public static Expr Call(Func<double, double, double> function, Expr a, Expr b) =>
        Fold(new(Op.Call, 0, function, a, b));

    /// <summary>A function that needs nothing but its arguments.</summary>
    public static Expr Apply(Op op, params Expr[] arguments) => Fold(new(op, 0, null, arguments));

    /// <summary>The node itself, or its value when all its arguments are constants.</summary>
    public static Expr Fold(Expr node) => Array.TrueForAll(node.Arguments, argument => argument.IsConstant)
        ? Arithmetic.Apply(node, node.Arguments[0].Value, node.Arguments[^1].Value)
        : node;

    /// <summary>The same operation on other arguments, simplified.</summary>
    public Expr With(Expr[] arguments) => arguments.AsSpan().SequenceEqual(Arguments) ? this : Op switch
    {
        Op.Add => arguments[0] + arguments[1],
        Op.Multiply => arguments[0] * arguments[1],
        Op.Divide => arguments[0] / arguments[1],
        Op.Power => Products.Power(arguments[0], Value),
        Op.If => If(arguments[0], arguments[1], arguments[2]),
        _ => Fold(new(Op, Value, Payload, arguments)),
    };
}
