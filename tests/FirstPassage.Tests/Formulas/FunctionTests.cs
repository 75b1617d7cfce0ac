using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Tests.Formulas;

public sealed class FunctionTests
{
    private const int Lanes = VectorProgram.Lanes;

    // The values are mpmath's.
    [Theory]
    [InlineData("sech(x)", 30, 1.8715245937680349e-13)]
    [InlineData("asin(x)", -0.5, -Math.PI / 6)]
    [InlineData("acos(x)", -0.5, 2 * Math.PI / 3)]
    [InlineData("asinh(x)", -0.75, -0.69314718055994531)]
    [InlineData("acosh(x)", 1.25, 0.69314718055994531)]
    [InlineData("atanh(x)", 0.6, 0.69314718055994531)]
    [InlineData("erfc(x)", 10, 2.0884875837625448e-45)]
    [InlineData("x * sign(x)", -2.5, 2.5)]
    [InlineData("x * floor(x)", -2.25, 6.75)]
    public void FunctionsHaveTheirValuesAndDerivatives(string text, double x, double value)
    {
        var formula = Parse(text);
        var (plain, slope) = (new Evaluator(formula), new Evaluator(formula.Derivative(Expr.Variable(0))));
        Assert.Equal(1, plain.At(x) / value, 1e-14);
        Assert.Equal(1, (plain.At(x + 1e-6) - plain.At(x - 1e-6)) / 2e-6 / slope.At(x), 1e-7);
    }

    [Theory]
    [InlineData("sech", 700)]
    [InlineData("asin", 1)]
    [InlineData("acos", 1)]
    [InlineData("asinh", 1e300)]
    [InlineData("acosh", 1e300)]
    [InlineData("acosh", 3)]
    [InlineData("atanh", 1)]
    [InlineData("erfc", 26)]
    [InlineData("sign", 5)]
    [InlineData("floor", 1e17)]
    public void VectorsKeepAccuracyAndDomainWithTheSameBitsAtEveryWidth(string name, double largest)
    {
        double[] special = [0, 1, 1 - 1e-12, 1 + 1e-12, 1e-200, 1e-9, 1.5, 0.49999999999999994];
        var even = Enumerable.Range(1, 28).Select(i => largest * Math.Sqrt(i / 28.0));
        var spread = Enumerable.Range(1, 28).Select(i => 1e-3 * Math.Pow(1e3 * largest, i / 28.1));
        double[] xs = [.. special.Concat(even).Concat(spread).SelectMany(x => new[] { x, -x })];
        var (formula, plain) = (Parse($"{name}(x)"), new Evaluator(Parse($"{name}(x)")));
        var values = Run(formula, xs, 512);
        Assert.All(xs.Zip(values), pair => Assert.True(
            plain.At(pair.First).Equals(pair.Second) || Math.Abs((pair.Second / plain.At(pair.First)) - 1) < 1e-13,
            $"{pair.First}: {pair.Second}, not {plain.At(pair.First)}"));
        Assert.Equal(values, Run(formula, xs, 256));
        Assert.Equal(values, Run(formula, xs, 128));
    }

    [Theory]
    [InlineData(Interpolation.Hold, new[] { double.NaN, 1, 1, 3, 3, -1, -1, 0, double.NaN })]
    [InlineData(Interpolation.Linear, new[] { double.NaN, 1, 2, 3, 0, -1, -0.5, 2, double.NaN })]
    public void TablesHoldOrJoinTheirRows(Interpolation interpolation, double[] expected)
    {
        var table = Table.Create([0, 1, 3, 4, 6], [1, 3, -1, 0, 4], interpolation);
        double[] xs = [-0.1, 0, 0.5, 1, 2.5, 3, 3.5, 5, 6.1];
        foreach (var formula in new[] { table.Apply(Expr.Variable(0)), table.Derivative(Expr.Variable(0), 0) })
        {
            Assert.Equal(expected, xs.Select(x => new Evaluator(formula).At(x)));
            Assert.Equal(expected, Run(formula, xs, VectorAssembler.WidestBits));
        }
    }

    [Fact]
    public void ATableMayBeNamedAfterAFunctionThatIsNotReserved()
    {
        var symbols = Symbols.Empty.With("floor", Table.Create([0, 1], [7, 9]));
        Assert.Equal(8, symbols.Evaluate("floor(0.5)"), 1e-12);
    }

    [Fact]
    public void AFormulaWithThousandsOfFunctionsCallsThemAndStaysRight()
    {
        var symbols = Symbols.Empty.With("V", Table.Create([0, 1, 3, 200], [1, 3, -1, 0]));
        var terms = Enumerable.Range(1, 280)
            .Select(k => $"sin({k} * x) * erf(x / {k}) + V({k} * x / 2) + tanh(x)^1.{k}");
        var formula = Parser.Parse(string.Join(" + ", terms), symbols, ["x"], "drift");
        double[] xs = [.. Enumerable.Range(1, Lanes).Select(i => 0.01 * i)];
        Assert.Equal(6, new ProgramShape([formula]).Subroutines.Length);
        var (values, plain) = (Run(formula, xs, 256), new Evaluator(formula));
        Assert.Equal(xs.Select(x => plain.At(x)), values, (a, b) => Math.Abs((a / b) - 1) < 1e-11);
        Assert.Equal(values, Run(formula, xs, 128));
    }

    [Fact]
    public void FormulasOfOneShapeShareCodeButNotNumbersOrTables()
    {
        foreach (var k in (double[])[3, 7, 11])
        {
            var table = Table.Create([0, k], [k, k], Interpolation.Hold);
            var formula = table.Apply(Expr.Variable(0)) + ((k + 0.25) * Expr.Variable(0));
            Assert.Equal([k + (2 * (k + 0.25))], Run(formula, [2], VectorAssembler.WidestBits));
            var evaluator = new Evaluator(formula);
            Assert.All(Enumerable.Range(0, 21_000), _ => Assert.Equal(k + (2 * (k + 0.25)), evaluator.At(2)));
        }
    }

    private static Expr Parse(string text) => Parser.Parse(text, Symbols.Empty, ["x"], "drift");

    private static unsafe double[] Run(Expr formula, double[] xs, int bits)
    {
        var program = new VectorProgram([new(1, formula)], [Expr.Less(Expr.Variable(2), 1)], [], bits);
        using var frame = program.Begin(3, []);
        xs.CopyTo(new Span<double>(frame.Rows, Lanes));
        frame.Run(Lanes);
        return new Span<double>(frame.Rows + VectorProgram.RowStride, xs.Length).ToArray();
    }
}
