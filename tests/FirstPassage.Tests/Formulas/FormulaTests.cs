using FirstPassage.Formulas;

namespace FirstPassage.Tests.Formulas;

public sealed class FormulaTests
{
    internal static Expr Parse(string text, Symbols? symbols = null) =>
        Parser.Parse(text, symbols ?? Symbols.Empty, ["x"], "drift");

    [Theory]
    [InlineData("-x^2", -9)]
    [InlineData("2^x^2", 512)]
    [InlineData("2**-x", 0.125)]
    [InlineData("12 / x / 2", 2)]
    [InlineData("1 - x - 1", -3)]
    [InlineData("if(x >= 3, 1, 2) + (x < 3)", 1)]
    [InlineData("sqrt((1 - x)^2)", 2)]
    [InlineData("((-x)^2)^1.5", 27)]
    [InlineData("(-x)^3", -27)]
    public void OperatorsBindAsDocumented(string text, double atThree) =>
        Assert.Equal(atThree, new Evaluator(Parse(text)).At(3), 12);

    [Fact]
    public void RandomFormulasKeepTheirValueThroughParsingAndSimplifying()
    {
        var random = new Random(1);
        for (var i = 0; i < 2000; i++)
        {
            var formula = RandomFormula.Draw(random, 1 + (i % 5));
            var (x, t) = ((4 * random.NextDouble()) - 2, random.NextDouble());
            var expected = formula.Value(x, t);
            var actual = new Evaluator(Parse(formula.Text)).At(x, t);
            Assert.True(Math.Abs(actual - expected) <= 1e-11 * (1 + Math.Abs(expected)), formula.Text);
        }
    }

    [Fact]
    public void DerivativesMatchFiniteDifferences()
    {
        const double H = 1e-4;
        var random = new Random(2);
        for (var i = 0; i < 1000; i++)
        {
            var formula = RandomFormula.Draw(random, 1 + (i % 4), smooth: true);
            var (x, t, inTime) = ((4 * random.NextDouble()) - 2, random.NextDouble(), i % 3 == 0);
            double At(int k) => inTime ? formula.Value(x, t + (k * H)) : formula.Value(x + (k * H), t);
            var expected = ((8 * (At(1) - At(-1))) - At(2) + At(-2)) / (12 * H);
            var actual = new Evaluator(Parse(formula.Text).Derivative(inTime ? Expr.Time : Expr.Variable(0))).At(x, t);
            Assert.True(Math.Abs(actual - expected) <= 1e-7 * (1 + Math.Abs(expected)), formula.Text);
        }
    }

    [Theory]
    [InlineData("abs(x - 4)", -1)]
    [InlineData("min(x^2, 10)", 6)]
    [InlineData("max(x^2, 10)", 0)]
    [InlineData("if(x > 1, x^3, x)", 27)]
    public void PiecesAreDifferentiatedWhereTheyHold(string text, double atThree) =>
        Assert.Equal(atThree, new Evaluator(Parse(text).Derivative(Expr.Variable(0))).At(3), 12);

    [Fact]
    public void TheSlowRollDriftOfAQuadraticCostsOneDivision()
    {
        var potential = Parse("m^2 * x^2 / 2", Symbols.Empty.With("m", 0.1));
        var drift = -potential.Derivative(Expr.Variable(0)) / potential;
        Assert.Equal(-0.5, new Evaluator(drift).At(4), 14);
        var operations = Expr.InOrder([drift]).Where(node => node.Arguments.Length > 0).Select(node => node.Op);
        Assert.Equal([Op.Divide, Op.Multiply], operations);
    }

    [Fact]
    public void RepeatedDifferentiationGrowsWithTheFormulaAndNoFaster()
    {
        static int Size(int depth)
        {
            var formula = Parse(Enumerable.Range(0, depth).Aggregate("x", (inner, _) => $"sin(x * {inner})"));
            var fourthDerivative = Enumerable.Range(0, 4).Aggregate(formula, (e, _) => e.Derivative(Expr.Variable(0)));
            return Expr.InOrder([fourthDerivative]).Count;
        }

        Assert.InRange(Size(80) / (double)Size(8), 5, 20);
    }
}
