using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Tests.Problems;

public sealed class SingularStartTests
{
    [Theory]
    [InlineData("sin(t) / t", 1)]
    [InlineData("x * (1 - exp(-t)) / t", 3)]
    [InlineData("t * (1 / t - 1 / 30)", 1)]
    [InlineData("2 + t * log(t)", 2)]
    public void AFormulaTakesItsLimitAtTheStartAndIsUnchangedAfterIt(string drift, double limit)
    {
        var problem = Problem.Create(drift, 1, 3, "5 * sinh(t) / t");
        var plain = new Evaluator(Parser.Parse(drift, Symbols.Empty, ["x"], "drift"));
        Assert.Equal(limit, new Evaluator(problem.Drift).At(3, 0), 1e-6);
        Assert.Equal(plain.At(3, 1e-12), new Evaluator(problem.Drift).At(3, 1e-12));
        Assert.Equal(5, problem.Interval!.Upper!.At(0), 1e-12);
        Assert.False(TimeBreaks.CanOccur(problem.Formulas));
    }

    [Theory]
    [InlineData("1 / sqrt(t)", "1", "drift diverges")]
    [InlineData("log(t)", "1", "drift diverges")]
    [InlineData("1", "1 / t", "absorb diverges")]
    public void ADivergenceAtTheStartIsAProblemButIsNotSampled(string drift, string absorb, string cause)
    {
        var problem = Problem.Create(drift, 1, 0, absorb);
        Assert.NotNull(problem.Interval!.Upper);
        AssertRefused(cause, () => Sampler.Run(problem, null, null, Token));
    }

    [Fact]
    public void AFormulaThatStaysUndefinedIsRefused() =>
        AssertRefused("at the start", () => Problem.Create("sqrt(t - 1)", 1, 0, 1));
}
