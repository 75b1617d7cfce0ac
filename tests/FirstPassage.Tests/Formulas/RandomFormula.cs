using System.Globalization;
using MathNet.Numerics;

namespace FirstPassage.Tests.Formulas;

/// <summary>The text of a random formula in x and t, beside a C# function that works it out without our code.</summary>
internal sealed record RandomFormula(string Text, Func<double, double, double> Value)
{
    // Arguments are bent into each function's domain, and kept small enough for rounding not to matter.
    private static readonly (string Pattern, Func<double, double> Function)[] Unary =
    [
        ("sqrt(1 + @^2)", a => Math.Sqrt(1 + (a * a))),
        ("exp(-@^2)", a => Math.Exp(-a * a)),
        ("log(2 + @**2)", a => Math.Log(2 + (a * a))),
        ("log10(1 + @^4)", a => Math.Log10(1 + Math.Pow(a, 4))),
        ("sin(@)", Math.Sin),
        ("cos(@)", Math.Cos),
        ("tan(sin(@))", a => Math.Tan(Math.Sin(a))),
        ("sinh(atan(@))", a => Math.Sinh(Math.Atan(a))),
        ("cosh(tanh(@))", a => Math.Cosh(Math.Tanh(a))),
        ("erf(@)", SpecialFunctions.Erf),
        ("(1 + @^2)^-0.7", a => Math.Pow(1 + (a * a), -0.7)),
        ("2^cos(@)", a => Math.Pow(2, Math.Cos(a))),
        ("(-@)", a => -a),
        ("(1.5 * @)", a => 1.5 * a),
    ];

    private static readonly (string Pattern, Func<double, double, double> Function)[] Binary =
    [
        ("(@ + #)", (a, b) => a + b),
        ("(@ - #)", (a, b) => a - b),
        ("(@ * #)", (a, b) => a * b),
        ("(@ / (1 + #^2))", (a, b) => a / (1 + (b * b))),
        ("min(@, #)", Math.Min),
        ("max(@, #)", Math.Max),
        ("abs(@ - #)", (a, b) => Math.Abs(a - b)),
        ("if(@ < 0.31, #, -#)", (a, b) => a < 0.31 ? b : -b),
    ];

    public static RandomFormula Draw(Random random, int depth, bool smooth = false)
    {
        if (depth == 0)
        {
            var number = Math.Round(0.1 + (2 * random.NextDouble()), 3);
            return random.Next(4) switch
            {
                0 => new(number.ToString(CultureInfo.InvariantCulture), (_, _) => number),
                1 => new("t", (_, t) => t),
                _ => new("x", (x, _) => x),
            };
        }

        var first = Draw(random, depth - 1, smooth);
        if (random.Next(2) == 0)
        {
            var (pattern, function) = Unary[random.Next(Unary.Length)];
            return new(first.Fill(pattern, "@"), (x, t) => function(first.Value(x, t)));
        }

        var second = Draw(random, random.Next(depth), smooth);
        var (form, combine) = Binary[random.Next(smooth ? 4 : Binary.Length)];
        return new(second.Fill(first.Fill(form, "@"), "#"), (x, t) => combine(first.Value(x, t), second.Value(x, t)));
    }

    private string Fill(string pattern, string blank) => pattern.Replace(blank, $"({Text})", StringComparison.Ordinal);
}
