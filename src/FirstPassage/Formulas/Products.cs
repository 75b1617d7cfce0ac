namespace FirstPassage.Formulas;

/// <summary>
/// Simplifies products: constants gather in front and common factors cancel, so V′/V for m²φ²/2 is 2/φ.
/// </summary>
internal static class Products
{
    // Looking only this far into a product keeps the cost of building a formula in proportion to its length.
    private const int MostFactors = 12;

    /// <summary>The constant in front, and the rest.</summary>
    public static (double Coefficient, Expr Body) Split(Expr e) => e.Op switch
    {
        Op.Constant => (e.Value, 1),
        Op.Multiply when e.Arguments[0].IsConstant => (e.Arguments[0].Value, e.Arguments[1]),
        _ => (1, e),
    };

    public static Expr Multiply(Expr a, Expr b) => Combine(a, b, 1);

    public static Expr Divide(Expr a, Expr b) => Combine(a, b, -1);

    public static Expr Power(Expr a, double p)
    {
        if (a.IsConstant || p is 0 or 1)
        {
            return a.IsConstant ? Arithmetic.Power(a.Value, p) : p == 0 ? 1 : a;
        }

        var (coefficient, body) = Split(a);
        if (coefficient != 1 && double.IsNormal(Arithmetic.Power(coefficient, p)))
        {
            return Scale(Arithmetic.Power(coefficient, p), Power(body, p));
        }

        if (a.Op == Op.Power && (double.IsInteger(p) || double.IsEvenInteger(a.Value)))
        {
            var losesSign = double.IsEvenInteger(a.Value) && !double.IsEvenInteger(a.Value * p);
            return Power(losesSign ? Expr.Abs(a.Arguments[0]) : a.Arguments[0], a.Value * p);
        }

        return a.Op == Op.Abs && double.IsEvenInteger(p) ? Power(a.Arguments[0], p) : new(Op.Power, p, null, a);
    }

    private static Expr Combine(Expr a, Expr b, int sign)
    {
        var op = sign > 0 ? Op.Multiply : Op.Divide;
        var (first, left) = Split(a);
        var (second, right) = Split(b);
        var coefficient = sign > 0 ? first * second : first / second;
        if (a.IsConstant && b.IsConstant)
        {
            return coefficient;
        }

        if (a.IsZero || (sign > 0 && b.IsZero))
        {
            return 0;
        }

        if (!double.IsNormal(coefficient))
        {
            return new(op, 0, null, a, b);
        }

        var factors = new List<Factor>();
        var budget = MostFactors;
        var cancels = Gather(left, 1, factors, ref budget) | Gather(right, sign, factors, ref budget);
        return Scale(
            coefficient,
            right.Is(1) ? left
            : left.Is(1) && sign > 0 ? right
            : cancels ? Quotient(Product(factors, 1), Product(factors, -1))
            : new(op, 0, null, left, right));
    }

    private static Expr Scale(double coefficient, Expr e)
    {
        var (inner, body) = Split(e);
        return e.IsConstant ? coefficient * inner
            : !double.IsNormal(coefficient * inner) ? new(Op.Multiply, 0, null, coefficient, e)
            : coefficient * inner == 1 ? body
            : new(Op.Multiply, 0, null, coefficient * inner, body);
    }

    // Returns whether a base turned up that was already among the factors.
    private static bool Gather(Expr e, double exponent, List<Factor> factors, ref int budget)
    {
        if (e.Is(1))
        {
            return false;
        }

        if (e.Op is Op.Multiply or Op.Divide && budget-- > 0)
        {
            return Gather(e.Arguments[0], exponent, factors, ref budget)
                | Gather(e.Arguments[1], e.Op == Op.Multiply ? exponent : -exponent, factors, ref budget);
        }

        var factor = e.Op == Op.Power ? new Factor(e.Arguments[0], exponent * e.Value) : new Factor(e, exponent);
        var known = factors.Find(other => other.Base.Equals(factor.Base));
        if (known is null)
        {
            factors.Add(factor);
            return false;
        }

        known.Exponent += factor.Exponent;
        return true;
    }

    private static Expr Product(List<Factor> factors, int sign)
    {
        Expr product = 1;
        foreach (var factor in factors.Where(factor => sign * factor.Exponent > 0))
        {
            var power = Power(factor.Base, sign * factor.Exponent);
            product = product.Is(1) ? power : new(Op.Multiply, 0, null, product, power);
        }

        return product;
    }

    private static Expr Quotient(Expr above, Expr below) => below.Is(1) ? above : new(Op.Divide, 0, null, above, below);

    private sealed class Factor(Expr @base, double exponent)
    {
        public Expr Base { get; } = @base;

        public double Exponent { get; set; } = exponent;
    }
}
