namespace FirstPassage.Tests.Planning;

public sealed class StepChoiceTests
{
    private static readonly Problem Quadratic = Problem.Create("-2 / x", "0.1 * x / (pi * sqrt(24))", "sqrt(42)", "sqrt(2)");

    // The second step is so long that only the boundary limits it, and a longer one would look no different.
    [Theory]
    [InlineData(Scheme.Euler, 0.02)]
    [InlineData(Scheme.Auto, 1000)]
    public void AStepFixedTooCoarselyGetsAWarningWithItsBias(Scheme scheme, double step)
    {
        var options = new RunOptions { Bins = 10, Scheme = scheme, TimeStep = step, Paths = 200_000, Seed = 1 };
        var problem = scheme == Scheme.Euler ? Quadratic : Problem.Create("-x^3", "x", 2, 0.5);
        options = scheme == Scheme.Euler ? options with { Range = new(11, 13), Paths = 50_000 } : options with { Range = new(0.1, 2), Bias = Bias.Amplitudes(0) };
        var density = Sampler.Run(problem, options, cancellationToken: TestContext.Current.CancellationToken);
        Assert.Contains(density.Warnings, warning => warning.Code == "step-bias" && warning.Message.Contains("--dt auto", StringComparison.Ordinal));

        var exact = Truth.Averages(density, problem);
        var actual = density.Bins.Select((bin, i) => Math.Abs(bin.Log10Density!.Value - exact[i]) * Math.Log(10)).Average();
        Assert.InRange(density.Bins.Average(bin => Math.Abs(Math.Log(1 + bin.StepBias!.Value))) / actual, 0.5, 2);
        Assert.Contains(density.Bins, bin => bin is { Reliable: false, Flag: "step-bias" });
    }

    [Fact]
    public void AFineStepGetsNoWarningEvenWhereTheWeightsAreWild()
    {
        for (var seed = 0; seed < 6; seed++)
        {
            var density = Run(new() { Bias = Bias.Amplitudes(3), TimeStep = 0.1, Paths = 40_000, Seed = seed });
            Assert.DoesNotContain(density.Warnings, warning => warning.Code == "step-bias");
        }
    }

    [Theory]
    [InlineData(Scheme.Euler, 0.1)]
    [InlineData(Scheme.Auto, 0.02)]
    public void TheChosenStepKeepsItsBiasUnderAThirdOfTheError(Scheme scheme, double precision)
    {
        var density = Run(new() { Range = new(10, 13), Bins = 20, Scheme = scheme, Precision = precision, Seed = 2 });
        Assert.All(density.Bins, bin => Assert.InRange(Math.Abs(bin.StepBias!.Value) / bin.RelativeError!.Value, 0, 1.0 / 3));
        Truth.Agrees(density, Quadratic);
    }

    // With noise that grows as the gap does, the absorber sets every step until η is under 0.1. Pilots at 0.3 and 0.15 could share a bias of 8%.
    [Fact]
    public void StepsThatABoundarySetsAreRefinedToo()
    {
        var problem = Problem.Create("-1.18 / (x + 0.34)", "0.72 * (x + 0.47)", 1, 0);
        var density = Sampler.Run(problem, new() { Range = new(100, 350), Bins = 20, Precision = 0.03, Seed = 1 }, cancellationToken: TestContext.Current.CancellationToken);
        Truth.Agrees(density, problem);
    }

    [Fact]
    public void WithoutNoiseAllPathsEndAtTheNoiselessTime()
    {
        var density = Sampler.Run(Problem.Create("-x", 0, 1, 0.1), new() { Range = new(2.3, 2.31), Bins = 10, Seed = 1 }, cancellationToken: TestContext.Current.CancellationToken);
        var bin = Assert.Single(density.Bins, bin => bin.Count > 0);
        Assert.InRange(Math.Log(10), bin.Low, bin.High);
        Assert.Equal(3, bin.Log10Density!.Value, 9);
    }

    private static Density Run(RunOptions options) => Sampler.Run(Quadratic, options, cancellationToken: TestContext.Current.CancellationToken);
}
