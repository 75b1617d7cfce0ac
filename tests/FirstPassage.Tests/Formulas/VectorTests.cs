using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Tests.Formulas;

public sealed class VectorTests
{
    private const int Lanes = VectorProgram.Lanes;

    [Fact]
    public void CompiledFormulasMatchPlainOnesWithTheSameBitsAtEveryWidth()
    {
        var random = new Random(3);
        for (var i = 0; i < 40; i++)
        {
            var formula = RandomFormula.Draw(random, 2 + (i % 3));
            double[] xs = [.. Enumerable.Range(0, Lanes).Select(_ => (4 * random.NextDouble()) - 2)];
            var values = Run(FormulaTests.Parse(formula.Text), xs, 512);
            bool Matches(double x, double y) => Math.Abs(y - formula.Value(x, 0.4)) <= 1e-11 * (1 + Math.Abs(y));
            Assert.True(xs.Zip(values, Matches).All(matches => matches), formula.Text);
            Assert.Equal(values, Run(FormulaTests.Parse(formula.Text), xs, 256));
            Assert.Equal(values, Run(FormulaTests.Parse(formula.Text), xs, 128));
        }
    }

    [Fact]
    public void CollectingLikeTermsKeepsEveryValue()
    {
        var random = new Random(5);
        for (var i = 0; i < 200; i++)
        {
            var (a, b) = (RandomFormula.Draw(random, 2).Text, RandomFormula.Draw(random, 2).Text);
            var formula = FormulaTests.Parse($"0.3 * (2 * ({a}) - ({b})) + 0.7 * (({b}) + x - 0.1 * ({a}))");
            var values = new Evaluator(formula, LikeTerms.Collect(formula)[0]).Evaluate([random.NextDouble()], 0.4);
            Assert.Equal(values[0], values[1], 1e-10 * (1 + Math.Abs(values[0])));
        }

        var turnedTwice = FormulaTests.Parse("0.6 * (0.6 * x + 0.8 * t) + 0.8 * (0.8 * x - 0.6 * t)");
        Assert.False(LikeTerms.Collect(turnedTwice)[0].DependsOnTime);
    }

    [Theory]
    [InlineData("exp(x)", 700)]
    [InlineData("log(x)", 1e300)]
    [InlineData("sqrt(x)", 1e300)]
    [InlineData("x^1.7", 1e10)]
    [InlineData("x^-3", 1e10)]
    [InlineData("sin(x)", 100)]
    [InlineData("cos(x)", 100)]
    [InlineData("sinh(x)", 700)]
    [InlineData("cosh(x)", 700)]
    [InlineData("tanh(x)", 1000)]
    [InlineData("atan(x)", 1e20)]
    [InlineData("erf(x)", 30)]
    public void FunctionsKeepTheirRelativeAccuracyAndTheirDomain(string text, double largest)
    {
        double Size(int i) => 1e-9 * Math.Pow(largest, i / 126.0) * Math.Pow(1e9, i / 126.0);
        double[] xs = [.. Enumerable.Range(0, Lanes - 1).Select(i => i % 2 == 0 ? Size(i) : -Size(i)), double.NaN];
        xs = Array.ConvertAll(xs, x => Math.Clamp(x, -largest, largest));
        var formula = FormulaTests.Parse(text);
        Assert.All(xs.Zip(Run(formula, xs, VectorAssembler.WidestBits)), pair =>
        {
            var expected = new Evaluator(formula).At(pair.First);
            var matches = expected.Equals(pair.Second) || Math.Abs((pair.Second / expected) - 1) < 1e-13;
            Assert.True(matches, $"{pair.First}: {pair.Second}, not {expected}");
        });
    }

    [Theory]
    [InlineData(1, 512)]
    [InlineData(3, 512)]
    [InlineData(3, 256)]
    [InlineData(3, 128)]
    public void TablesAreSmoothFunctionsWhateverTheirSpacing(double crowding, int bits)
    {
        double[] knots = [.. Enumerable.Range(0, 400).Select(i => 3 * Math.Pow(i / 399.0, crowding))];
        var sine = Table.Create(knots, Array.ConvertAll(knots, Math.Sin));
        var table = FormulaTests.Parse("V(x)", Symbols.Empty.With("V", sine));
        double[] xs = [.. Enumerable.Range(0, Lanes - 1).Select(i => 3.0 * i / (Lanes - 2)), 3.1];
        var (values, slopes) = (Run(table, xs, bits), Run(table.Derivative(Expr.Variable(0)), xs, bits));
        Assert.All(Enumerable.Range(0, Lanes - 1), i => Assert.Equal(Math.Sin(xs[i]), values[i], 1e-7));
        Assert.All(Enumerable.Range(0, Lanes - 1), i => Assert.Equal(Math.Cos(xs[i]), slopes[i], 1e-5));
        Assert.True(double.IsNaN(values[^1]));
    }

    [Theory]
    [InlineData(128)]
    [InlineData(512)]
    public void AFormulaTooLongForOneMethodIsCutIntoParts(int bits)
    {
        // Each wave is used again at the far end, so that it has to outlive its part.
        Expr[] waves = [.. Enumerable.Range(1, 150).Select(k => Expr.Apply(Op.Sin, k * Expr.Variable(0)))];
        var formula = Expr.Sum(waves) + Expr.Dot(waves, [.. waves.Reverse()]);
        double[] xs = [.. Enumerable.Range(0, Lanes).Select(i => 0.01 * i)];
        var (values, exact) = (Run(formula, xs, bits), new Evaluator(formula));
        Assert.All(Enumerable.Range(0, Lanes), i => Assert.Equal(exact.At(xs[i]), values[i], 1e-10));
    }

    // The time is passed as a parameter, so that the factors that all lanes share are exercised too.
    private static unsafe double[] Run(Expr formula, double[] xs, int bits)
    {
        var timed = Expr.At([formula], [Expr.Variable(0)], Expr.Parameter(0))[0];
        var program = new VectorProgram([new(1, timed)], [Expr.Less(Expr.Variable(2), 1)], [], bits);
        using var frame = program.Begin(3, [0.4]);
        xs.CopyTo(new Span<double>(frame.Rows, Lanes));
        Assert.Equal(0, frame.Run(Lanes));
        return new Span<double>(frame.Rows + VectorProgram.RowStride, Lanes).ToArray();
    }
}
