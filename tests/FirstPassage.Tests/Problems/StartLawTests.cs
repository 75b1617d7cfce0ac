using FirstPassage.Problems;

namespace FirstPassage.Tests.Problems;

public sealed class StartLawTests
{
    private static readonly Problem Line = Problem.Create(2, 1, 0, 1.2, reflect: -1);

    private static readonly Problem Disc =
        Problem.Create(["x", "y"], [0, 0], [[1, 0], [0, 1]], [0, 0], ["x^2 + y^2 >= 1"]);

    // Each row has a density, its ends, and a place with the distribution function and normalised density there.
    [Theory]
    [InlineData("7", 0, 0.5, 0.1, 0.2, 2)]
    [InlineData("x^2", 0, 1, 0.5, 0.125, 0.75)]
    [InlineData("1 / sqrt(x * (1 - x))", 0, 1, 0.25, 1.0 / 3, 0.735105193895723)]
    [InlineData("if(x < 0.3, 0, 1) + (x > 0.9)", 0, 1, 0.7, 0.5, 1.25)]
    [InlineData("exp(x)", -200, 0, -150, 7.175095973164411e-66, 7.175095973164411e-66)]
    public void ADensityIsIntegratedAndInverted(string density, double low, double high, double x, double p, double pdf)
    {
        var law = StartLaw.FromDensity(density, low, high);
        Assert.Equal(Math.Log(p), Math.Log(law.Mass(low, x)), 1e-6);
        Assert.Equal(1 - p, law.Mass(x, high), 1e-6);
        Assert.Equal(Math.Log(pdf), Math.Log(law.Density(x)), 1e-6);
        Assert.Equal(x, law.Quantile(p), 1e-6);
    }

    [Fact]
    public void ANormalLawKeepsItsTailsAndIsCutAtTheBoundaries()
    {
        var law = StartLaw.Normal(1, 2);
        Assert.Equal(1 + (2 * 1.959963984540054), law.Quantile(0.975), 1e-12);
        Assert.Equal(Math.Log(7.619853024160527e-24), Math.Log(law.Mass(21, 1000)), 1e-10);
        Assert.Equal(-19, law.Quantile(7.619853024160527e-24), 1e-10);

        var cut = Line.WithStart(StartLaw.Normal(0.1, 0.25)).StartLaws[0];
        Assert.Equal(-1, cut.Quantile(0), 1e-9);
        Assert.Equal(1.2, cut.Quantile(1), 1e-9);
        Assert.Equal(1 / (0.25 * Math.Sqrt(Math.Tau) * (1 - 1.0825087815e-5)), cut.Density(0.1), 1e-9);
    }

    [Fact]
    public void TheTypicalStartIsTheMedianAndALawSurvivesStoring()
    {
        var problem = Disc.WithStart(0.1, StartLaw.FromDensity("y", 0, 0.5, "y"));
        Assert.Equal([0.1, Math.Sqrt(0.125)], problem.Start, (a, b) => Math.Abs(a - b) < 1e-9);
        var law = problem.StartLaws[1];
        Assert.Equal(law.Quantile(0.3), StartLaw.FromFormulas(law.Formulas).Quantile(0.3));
        Assert.False(problem.WithStart(0.2, 0.3).HasRandomStart);
    }

    [Fact]
    public void DrawsThatFallOutsideAreDrawnAgain()
    {
        var region = new StartRegion(Disc.WithStart(StartLaw.Normal(0, 0.1), StartLaw.Uniform(0, 0.4)));
        var (uniforms, state) = (new Queue<double>([1e-30, 0.5, 0.5, 0.25]), new double[2]);
        region.Draw(state, uniforms.Dequeue);
        Assert.Equal([0, 0.1], state, (a, b) => Math.Abs(a - b) < 1e-15);
    }

    [Fact]
    public void LawsThatLeaveTheRegionAreRefused()
    {
        Assert.True(Line.WithStart(StartLaw.Uniform(-1, 1.2)).HasRandomStart);
        AssertRefused("past the absorber at 1.2: a share of 0.4", () => Line.WithStart(StartLaw.Uniform(0, 2)));
        AssertRefused("past the absorber at 1.2: a share of 1", () => Line.WithStart(StartLaw.Uniform(2, 3)));
        AssertRefused("past the wall at -1", () => Line.WithStart(StartLaw.Normal(-0.5, 0.2)));
        var side = StartLaw.Uniform(0, 0.7072);
        AssertRefused("past absorber 1", () => Disc.WithStart(side, side));
        AssertRefused("past absorber 1", () => Disc.WithStart(StartLaw.Normal(0, 0.3), StartLaw.Normal(0, 0.3)));
        AssertRefused("not finite", () => Problem.Create(1, "sqrt(x)", 1, 3).WithStart(StartLaw.Uniform(-1, 2)));
        AssertRefused("for 2 variables", () => Disc.WithStart(StartLaw.Uniform(0, 0.1)));
    }

    [Theory]
    [InlineData("x - 0.5", "not negative")]
    [InlineData("0", "is 0 between")]
    [InlineData("1 / x", "is Infinity at")]
    [InlineData("1 / (1 - x)", "no finite integral")]
    [InlineData("t", "cannot depend on t")]
    public void FormulasThatAreNoDensityAreRefused(string density, string cause) =>
        AssertRefused(cause, () => StartLaw.FromDensity(density, 0, 1));

    [Fact]
    public void ATableThatEndsIsNamed()
    {
        var symbols = Symbols.Empty.With("m", Table.Create([0, 1, 2], [1, 2, 3], Interpolation.Hold));
        Problem With(string drift) => Problem.Create(drift, 1, 1, 5, symbols: symbols);
        var end = TableLimits.EndOfTime(With("m(t / 2)"));
        Assert.Equal((4, "The table m ends at 2, and has no value beyond that."), end);
        Assert.Null(TableLimits.EndOfTime(With("if(t < 2, m(t), 0) + m(min(t, 2))")));
        var cause = TableLimits.Explain(With("m(x)"), [-1], 0);
        Assert.StartsWith("The table m begins at 0", cause, StringComparison.Ordinal);
        Assert.Null(TableLimits.Explain(With("m(x) + sqrt(x - 1)"), [0.5], 0));
    }
}
