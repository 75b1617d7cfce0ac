using MathNet.Numerics;
using static FirstPassage.Formulas.Vectors.Lowering;

namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// The elementary functions as arithmetic, selections and lookups. Those that are odd or even take an argument that is
/// not negative. Each series stops where its next term is below rounding over the reduced range.
/// </summary>
internal static class VectorMath
{
    // ln 2 and π in two parts, so that subtracting a whole multiple of either loses no digits.
    private const double Ln2High = 0.6931471803691238, Ln2Low = 1.9082149292705877e-10, PiLow = 1.2246467991473532e-16;

    // Outside these, exp is 0 or ∞.
    private const double LeastExponent = -746, GreatestExponent = 710;

    // Log takes a smaller or larger argument as this limit, so that its power of two is a normal double.
    private const double LeastLogArgument = 2.3e-308, GreatestLogArgument = 3e307;

    // Adding 1 to a number beyond this changes nothing.
    private const double Huge = 1e17;

    // Rows of the error functions, out to where erf rounds to 1 and erfc to 0. The relative error of erfc needs more.
    private const int ErfRowsPerUnit = 32, ErfEnd = 6, ErfcRowsPerUnit = 64, ErfcEnd = 28;

    private static readonly Lazy<double[]> ErfRows = new(() => Rows(SpecialFunctions.Erf, 1, ErfRowsPerUnit, ErfEnd));

    private static readonly Lazy<double[]> ErfcRows =
        new(() => Rows(SpecialFunctions.Erfc, -1, ErfcRowsPerUnit, ErfcEnd));

    // Two factors let the result overflow and underflow as it should.
    public static Expr Exp(Expr x)
    {
        var (n, rest) = Reduce(x);
        var half = Expr.Floor(0.5 * n);
        var first = Expr.Apply(Op.TwoTo, half);
        return Times(Polynomial(rest, first, first), Expr.Apply(Op.TwoTo, n - half));
    }

    /// <summary>Good to 1e-8, for half of the work. The argument must lie within ±700, or be NaN.</summary>
    public static Expr RoughExp(Expr x)
    {
        var n = Expr.Floor((x / Math.Log(2)) + 0.5);
        var rest = Series(x - (Math.Log(2) * n), terms: 8, k => 1 / SpecialFunctions.Factorial(k));
        return Times(rest, Expr.Apply(Op.TwoTo, n));
    }

    public static Expr Log(Expr x)
    {
        var bounded = Expr.Clamp(x, LeastLogArgument, GreatestLogArgument);
        var e = Expr.Apply(Op.Exponent, Math.Sqrt(2) * bounded);
        var m = bounded * Expr.Apply(Op.TwoTo, -e);
        var z = (m - 1) / (m + 1);
        var value = Polynomial(z, Math.Log(2) * e, Series(Square(z), terms: 11, k => 2.0 / ((2 * k) + 1)));
        return Expr.If(Expr.Less(0, x), value, Expr.If(Expr.Equal(x, 0), double.NegativeInfinity, double.NaN));
    }

    public static Expr Sin(Expr x) => Wave(x, Expr.Floor((x / Math.PI) + 0.5), 0);

    public static Expr Cos(Expr x) => Wave(x, Expr.Floor(x / Math.PI) + 1, 0.5);

    public static Expr Sinh(Expr a) => 0.5 * ExpM1(a) * (1 + (1 / Exp(a)));

    public static Expr Cosh(Expr a) => 0.5 * (Exp(a) + (1 / Exp(a)));

    public static Expr Sech(Expr a) => Over(Exp(-a), 0.5 + (0.5 * Square(Exp(-a))));

    public static Expr Tanh(Expr a) => -ExpM1(-2 * a) / (1 + Exp(-2 * a));

    public static Expr Asin(Expr a) => Atan(Over(a, Root(Times(1 - a, 1 + a))));

    public static Expr Acos(Expr x) => 2 * Atan(Root(Over(1 - x, 1 + x)));

    public static Expr Atan(Expr a)
    {
        Expr large = Expr.Less(Math.Sqrt(2) + 1, a), middling = Expr.Less(Math.Sqrt(2) - 1, a);
        var z = Expr.If(large, -1, Expr.If(middling, a - 1, a)) / Expr.If(large, a, Expr.If(middling, a + 1, 1));
        var offset = Expr.If(large, Math.PI / 2, Expr.If(middling, Math.PI / 4, 0));
        return Polynomial(z, offset, Series(Square(z), terms: 20, k => Alternating(k) / ((2 * k) + 1)));
    }

    public static Expr Asinh(Expr a) => InverseHyperbolic(a, a + Over(Square(a), 1 + Root(1 + Square(a))));

    public static Expr Acosh(Expr x) => InverseHyperbolic(x, x - 1 + Times(Root(x - 1), Root(x + 1)));

    public static Expr Atanh(Expr a) =>
        Expr.If(Expr.Equal(a, 1), double.PositiveInfinity, 0.5 * Log1P(Over(2 * a, 1 - a)));

    public static Expr Erf(Expr a) => ErrorFunction(Expr.Min(a, ErfEnd), ErfRows.Value, ErfRowsPerUnit, terms: 9);

    public static Expr Erfc(Expr x)
    {
        var tail = ErrorFunction(Expr.Min(Expr.Abs(x), ErfcEnd), ErfcRows.Value, ErfcRowsPerUnit, terms: 14);
        return Expr.If(Expr.Less(x, 0), 2 - tail, tail);
    }

    private static double Alternating(int k) => k % 2 == 0 ? 1 : -1;

    private static Expr Series(Expr x, int terms, Func<int, double> coefficient) =>
        Polynomial(x, Enumerable.Range(0, terms).Select(k => (Expr)coefficient(k)));

    // e^x = 2ⁿ(1 + Excess), with |Excess| under a half.
    private static (Expr N, Expr Excess) Reduce(Expr x)
    {
        var bounded = Expr.Clamp(x, LeastExponent, GreatestExponent);
        var n = Expr.Floor((bounded / Math.Log(2)) + 0.5);
        var r = bounded - (Ln2High * n) - (Ln2Low * n);
        return (n, Series(r, terms: 14, k => k == 0 ? 0 : 1 / SpecialFunctions.Factorial(k)));
    }

    private static Expr ExpM1(Expr x)
    {
        var (n, rest) = Reduce(x);
        return Expr.If(Expr.Equal(n, 0), rest, Exp(x) - 1);
    }

    // ln(1 + u). The second term puts back what rounding took from the sum.
    private static Expr Log1P(Expr u)
    {
        var sum = 1 + u;
        return Log(sum) + Over(u - (sum - 1), sum);
    }

    // ln(1 + excess), or its limit ln 2a where the square of a might overflow.
    private static Expr InverseHyperbolic(Expr a, Expr excess)
    {
        var isHuge = Expr.Less(Huge, a);
        return Log1P(Expr.If(isHuge, Expr.Min(a, GreatestLogArgument), excess)) + Expr.If(isHuge, Math.Log(2), 0);
    }

    // (−1)^k sin(x − (k − shift)π).
    private static Expr Wave(Expr x, Expr k, double shift)
    {
        var turns = k - shift;
        var r = Polynomial(turns, Polynomial(turns, x, -Math.PI), -PiLow);
        var overR = Series(Square(r), terms: 11, i => Alternating(i) / SpecialFunctions.Factorial((2 * i) + 1));
        var sine = Polynomial(r, 0, overR);
        return Expr.If(Expr.Equal(k, 2 * Expr.Floor(0.5 * k)), sine, -sine);
    }

    // Each row holds the value of erf or erfc and its slope.
    private static double[] Rows(Func<double, double> function, int sign, int perUnit, int end)
    {
        var rows = new double[4 * ((end * perUnit) + 1)];
        for (var row = 0; row <= end * perUnit; row++)
        {
            var x = (double)row / perUnit;
            (rows[4 * row], rows[(4 * row) + 1]) = (function(x), sign * 2 / Math.Sqrt(Math.PI) * Math.Exp(-x * x));
        }

        return rows;
    }

    // Taylor's series about the nearest row; its coefficients are Hermite polynomials.
    private static Expr ErrorFunction(Expr a, double[] rows, int perUnit, int terms)
    {
        var row = Expr.Floor((perUnit * a) + 0.5);
        var centre = row / perUnit;
        List<Expr> series = [Expr.Lookup(rows, row, 0), Expr.Lookup(rows, row, 1)];
        for (var k = 2; k < terms; k++)
        {
            series.Add((-2.0 / k * centre * series[k - 1]) - (2.0 * (k - 2) / (k * (k - 1)) * series[k - 2]));
        }

        return Polynomial(a - centre, series);
    }
}
