using MathNet.Numerics;

namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Rewrites functions as arithmetic, selections and lookups, each good to a few units in the last place.
/// They then run inside the vector loop with no call, and give the same bits at every width.
/// </summary>
internal static class Lowering
{
    public const int LargestPower = 64;

    private const double Ln2High = 0.6931471803691238, Ln2Low = 1.9082149292705877e-10, PiLow = 1.2246467991473532e-16;
    private const int ErfRowsPerUnit = 32;

    private static readonly Lazy<double[]> ErfRows = new(() => [.. Enumerable.Range(0, (6 * ErfRowsPerUnit) + 1)
        .Select(row => (double)row / ErfRowsPerUnit)
        .SelectMany(x => new[] { SpecialFunctions.Erf(x), 2 / Math.Sqrt(Math.PI) * Math.Exp(-x * x), 0, 0 })]);

    public static Expr[] Apply(Expr[] outputs)
    {
        var splines = new SplineLowering();
        return ShareReciprocals(Expr.Rewrite(outputs, (node, arguments) => !node.DependsOnState ? node : node.Op switch
        {
            Op.Power => Power(arguments[0], node.Value),
            Op.Exp => Exp(arguments[0]),
            Op.Log => Log(arguments[0]),
            Op.Sin => Wave(arguments[0], Expr.Floor((arguments[0] / Math.PI) + 0.5), 0),
            Op.Cos => Wave(arguments[0], Expr.Floor(arguments[0] / Math.PI) + 1, 0.5),
            Op.Sinh => Odd(arguments[0], a => 0.5 * ExpM1(a) * (1 + (1 / Exp(a)))),
            Op.Cosh => 0.5 * (Exp(Expr.Abs(arguments[0])) + (1 / Exp(Expr.Abs(arguments[0])))),
            Op.Tanh => Odd(arguments[0], a => -ExpM1(-2 * a) / (1 + Exp(-2 * a))),
            Op.Atan => Odd(arguments[0], Atan),
            Op.Erf => Odd(arguments[0], Erf),
            Op.Spline => splines.Lower((Table)node.Payload!, arguments[0], (int)node.Value),
            _ => Raw(node, arguments),
        }));
    }

    /// <summary>c₀ + c₁x + c₂x² + …</summary>
    public static Expr Polynomial(Expr x, params IEnumerable<Expr> coefficients) =>
        coefficients.Reverse().Aggregate((sum, coefficient) => new(Op.Add, 0, null, new(Op.Multiply, 0, null, sum, x), coefficient));

    private static Expr Raw(Expr node, Expr[] arguments) => new(node.Op, node.Value, node.Payload, arguments);

    // Division is the scarcest unit of the processor, so a denominator that recurs is inverted once.
    private static Expr[] ShareReciprocals(Expr[] outputs)
    {
        static (Expr Base, double Exponent) Below(Expr e) => e.Op == Op.Power && double.IsInteger(e.Value) ? (e.Arguments[0], e.Value) : (e, 1);
        var uses = new Dictionary<Expr, int>();
        foreach (var node in Expr.InOrder(outputs).Where(node => node.Op == Op.Divide))
        {
            uses[Below(node.Arguments[1]).Base] = uses.GetValueOrDefault(Below(node.Arguments[1]).Base) + 1;
        }

        return Expr.Rewrite(outputs, (node, arguments) =>
        {
            if (node.Op != Op.Divide || !node.DependsOnState || (arguments[1].DependsOnState && uses[Below(node.Arguments[1]).Base] == 1))
            {
                return arguments.Length == 0 ? node : Raw(node, arguments);
            }

            var (below, exponent) = Below(arguments[1]);
            var inverse = new Expr(Op.Divide, 0, null, 1, below);
            inverse = exponent == 1 ? inverse : new(Op.Power, exponent, null, inverse);
            return arguments[0].Is(1) ? inverse : new(Op.Multiply, 0, null, arguments[0], inverse);
        });
    }

    private static Expr Power(Expr a, double p)
    {
        var size = Math.Abs(p);
        var whole = Math.Floor(size);
        if (size > LargestPower || !double.IsInteger(2 * p))
        {
            var magnitude = Exp(p * Log(double.IsInteger(p) ? Expr.Abs(a) : a));
            return double.IsOddInteger(p) ? Expr.If(Expr.Less(a, 0), -magnitude, magnitude) : magnitude;
        }

        var power = whole == 0 ? 1 : whole == 1 ? a : new Expr(Op.Power, whole, null, a);
        power = size == whole ? power : whole == 0 ? new(Op.Power, 0.5, null, a) : new(Op.Multiply, 0, null, power, new(Op.Power, 0.5, null, a));
        return p > 0 ? power : new(Op.Divide, 0, null, 1, power);
    }

    private static Expr Odd(Expr x, Func<Expr, Expr> positive)
    {
        var value = positive(Expr.Abs(x));
        return Expr.If(Expr.Less(x, 0), -value, value);
    }

    private static IEnumerable<Expr> Series(int terms, Func<int, double> coefficient) => Enumerable.Range(0, terms).Select(k => (Expr)coefficient(k));

    // e^x = 2ⁿ(1 + Excess), with |Excess| under a half.
    private static (Expr N, Expr Excess) Reduce(Expr x)
    {
        var bounded = Expr.Clamp(x, -746, 710);
        var n = Expr.Floor((bounded / Math.Log(2)) + 0.5);
        var r = bounded - (Ln2High * n) - (Ln2Low * n);
        return (n, Polynomial(r, Series(14, k => k == 0 ? 0 : 1 / SpecialFunctions.Factorial(k))));
    }

    // Two factors let the result overflow and underflow as it should.
    private static Expr Exp(Expr x)
    {
        var (n, rest) = Reduce(x);
        var half = Expr.Floor(0.5 * n);
        var first = Expr.Apply(Op.TwoTo, half);
        return new(Op.Multiply, 0, null, Polynomial(rest, first, first), Expr.Apply(Op.TwoTo, n - half));
    }

    private static Expr ExpM1(Expr x)
    {
        var (n, rest) = Reduce(x);
        return Expr.If(Expr.Equal(n, 0), rest, Exp(x) - 1);
    }

    // Arguments below 2e-308 or above 3e307 count as those limits.
    private static Expr Log(Expr x)
    {
        var bounded = Expr.Clamp(x, 2.3e-308, 3e307);
        var e = Expr.Apply(Op.Exponent, Math.Sqrt(2) * bounded);
        var m = bounded * Expr.Apply(Op.TwoTo, -e);
        var z = (m - 1) / (m + 1);
        var value = Polynomial(z, Math.Log(2) * e, Polynomial(new(Op.Power, 2, null, z), Series(11, k => 2.0 / ((2 * k) + 1))));
        return Expr.If(Expr.Less(0, x), value, Expr.If(Expr.Equal(x, 0), double.NegativeInfinity, double.NaN));
    }

    // (−1)^k sin(x − (k − shift)π).
    private static Expr Wave(Expr x, Expr k, double shift)
    {
        var turns = k - shift;
        var r = Polynomial(turns, Polynomial(turns, x, -Math.PI), -PiLow);
        var sine = Polynomial(r, 0, Polynomial(new(Op.Power, 2, null, r), Series(11, i => (i % 2 == 0 ? 1 : -1) / SpecialFunctions.Factorial((2 * i) + 1))));
        return Expr.If(Expr.Equal(k, 2 * Expr.Floor(0.5 * k)), sine, -sine);
    }

    private static Expr Atan(Expr a)
    {
        Expr large = Expr.Less(Math.Sqrt(2) + 1, a), middling = Expr.Less(Math.Sqrt(2) - 1, a);
        var z = Expr.If(large, -1, Expr.If(middling, a - 1, a)) / Expr.If(large, a, Expr.If(middling, a + 1, 1));
        var offset = Expr.If(large, Math.PI / 2, Expr.If(middling, Math.PI / 4, 0));
        return Polynomial(z, offset, Polynomial(new(Op.Power, 2, null, z), Series(20, k => (k % 2 == 0 ? 1.0 : -1.0) / ((2 * k) + 1))));
    }

    // Taylor's series about the nearest row; its coefficients are Hermite polynomials.
    private static Expr Erf(Expr a)
    {
        var bounded = Expr.Min(a, 6);
        var row = Expr.Floor((ErfRowsPerUnit * bounded) + 0.5);
        var centre = row / ErfRowsPerUnit;
        List<Expr> terms = [Expr.Lookup(ErfRows.Value, row, 0), Expr.Lookup(ErfRows.Value, row, 1)];
        for (var k = 2; k < 9; k++)
        {
            terms.Add((-2.0 / k * centre * terms[k - 1]) - (2.0 * (k - 2) / (k * (k - 1)) * terms[k - 2]));
        }

        return Polynomial(bounded - centre, terms);
    }
}
