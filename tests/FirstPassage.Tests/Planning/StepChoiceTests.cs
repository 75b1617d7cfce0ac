namespace FirstPassage.Tests.Planning;

public sealed class StepChoiceTests
{
    private static readonly Problem Quadratic = Solving.Known.Quadratic(0.1, null);

    // The second step is so long that only the boundary limits it, and a longer one would look no different.
    [Theory]
    [InlineData(Scheme.Euler, 0.02)]
    [InlineData(Scheme.Auto, 1000)]
    public void AStepFixedTooCoarselyGetsAWarningWithItsBias(Scheme scheme, double step)
    {
        var options = new RunOptions { Bins = 10, Scheme = scheme, TimeStep = step, Paths = 200_000, Seed = 1 };
        var problem = scheme == Scheme.Euler ? Quadratic : Problem.Create("-x^3", "x", 2, 0.5);
        options = scheme == Scheme.Euler
            ? options with { Range = new(11, 13), Paths = 50_000 }
            : options with { Range = new(0.1, 2), Bias = Bias.Amplitudes(0) };
        var density = Simulate(problem, options);
        AssertWarns(density.Warnings, "step-bias", "dt");

        var exact = Truth.Averages(density, problem);
        var actual = density.Bins.Zip(exact, (bin, log10) => Math.Abs(bin.Log10Density!.Value - log10)).Average();
        actual *= Math.Log(10);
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

    // The step is chosen for one precision and then run to a finer one, so that its bias can be seen against the truth.
    [Theory]
    [InlineData(Scheme.Euler, 0.1)]
    [InlineData(Scheme.Auto, 0.05)]
    public void TheChosenStepKeepsItsBiasUnderAThirdOfTheError(Scheme scheme, double precision)
    {
        const int Bins = 20;
        var options = new RunOptions { Range = new(10, 13), Bins = Bins, Scheme = scheme, Seed = 2 };
        var plan = Sampler.MakePlan(Quadratic, options with { Precision = precision }, Token);
        var finer = plan with { Options = plan.Options with { Precision = precision / 3 } };
        var density = Sampler.RunPlan(finer, cancellation: Token);

        var misses = density.Bins.Zip(Truth.Averages(density, Quadratic), (bin, log10) => bin.Log10Density - log10);
        var (bias, noise) = (misses.Average()!.Value * Math.Log(10), precision / 3 / Math.Sqrt(Bins));
        Assert.InRange(density.Bins.Max(bin => bin.RelativeError!.Value), 0, precision / 3);
        Assert.InRange(Math.Abs(bias), 0, (precision / 3) + (2 * noise));
    }

    // With noise that grows as the gap does, the absorber sets every step until η is under 0.1.
    // Pilots at 0.3 and 0.15 could share a bias of 8%.
    [Fact]
    public void StepsThatABoundarySetsAreRefinedToo()
    {
        var problem = Problem.Create("-1.18 / (x + 0.34)", "0.72 * (x + 0.47)", 1, 0);
        var density = Simulate(problem, new() { Range = new(100, 350), Bins = 20, Precision = 0.03, Seed = 1 });
        Truth.Agrees(density, problem, new() { Resolves = 0.06 });
    }

    [Fact]
    public void WithoutNoiseAllPathsEndAtTheNoiselessTime()
    {
        var density = Simulate(Problem.Create("-x", 0, 1, 0.1), new() { Range = new(2.3, 2.31), Bins = 10, Seed = 1 });
        var bin = Assert.Single(density.Bins, bin => bin.Count > 0);
        Assert.InRange(Math.Log(10), bin.Low, bin.High);
        Assert.Equal(3, bin.Log10Density!.Value, 9);
    }

    private static Density Run(RunOptions options) => Simulate(Quadratic, options);
}
