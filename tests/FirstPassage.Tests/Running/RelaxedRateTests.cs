using FirstPassage.Running;

namespace FirstPassage.Tests.Running;

public sealed class RelaxedRateTests
{
    [Theory]
    [InlineData("-x", 3.0)]
    [InlineData("-x", 0.7)]
    public void ThreeVariablesHaveTheRateOfTheOneThatLeaves(string drift, double absorber)
    {
        var exact = EscapeRate.Of(Problem.Create(drift, 1, 0, absorber), null, Token);
        var found = EscapeRate.Of(Beside(drift, $"x >= {Words.Exact(absorber)}"), Options, Token);
        Assert.True(found is { Reliable: true, Method: "population", Seed: 1 }, found.ToString());
        Assert.InRange(Math.Log(found.Rate!.Value / exact.Rate!.Value) / found.RateError!.Value, -3, 3);
        Assert.InRange(Math.Log(found.Mean!.Value / exact.Mean!.Value) / found.MeanError!.Value, -3, 3);
    }

    [Fact]
    public void APowerLawGetsNoRate()
    {
        var found = EscapeRate.Of(Beside("0", "x >= 1"), Options with { MaxSteps = 2e7 }, Token);
        Assert.True(found is { Reliable: false, Log10Mean: null, Log10Rate: null }, found.ToString());
        AssertWarns(found.Warnings, "unsettled-rate");
    }

    [Theory]
    [InlineData("-x", "x >= 3", true)]
    [InlineData("-20 * x * (x - 1) * (x - 2)", "x >= 2", true)]
    [InlineData("-20 * x * (x + 1) * (x + 2)", "x >= 0.7", false)]
    [InlineData("-x - x^2 / 2", "x >= 2", false)]
    [InlineData("0", "x >= 1", false)]
    public void OnlyOneWellCountsAsOne(string drift, string absorber, bool isSingle) =>
        Assert.Equal(isSingle, new SingleWell(Beside(drift, absorber)).RelaxationTime() is not null);

    [Theory]
    [InlineData(SamplerKind.Independent)]
    [InlineData(SamplerKind.Population)]
    public void ARunThatEndsOnAPlateauHasMoments(SamplerKind sampler)
    {
        var problem = Problem.Create("-x", 1, 0, 2.5);
        var options = new RunOptions { Range = new(2, 20), Bins = 9, Precision = 0.05, Sampler = sampler, Seed = 1 };
        var (density, exact) = (Simulate(problem, options), Solver.Moments(problem, null, Token).Mean!.Value);
        Assert.InRange((density.Moments!.Mean - exact) / density.Moments.MeanError, -3, 3);
        Assert.InRange(density.Moments.MeanError / exact, 0, 0.07);
        Assert.Equal(2, density.Moments.Skewness, 0.05);
        Assert.Equal(6, density.Moments.ExcessKurtosis, 0.2);
        AssertWarns(density.Warnings, "extrapolated-moments");
    }

    // The hazard of free diffusion is level about T = 0.4, and yet the mean is infinite.
    [Theory]
    [InlineData(0.7)]
    [InlineData(20)]
    public void FreeDiffusionHasNoMoments(double end)
    {
        var options = new RunOptions { Range = new(0.1, end), Bins = 12, Precision = 0.05, Seed = 1 };
        Assert.Null(Simulate(Problem.Create(0, 1, 0, 1), options).Moments);
    }

    private static RateOptions Options => new() { Precision = 0.05, Seed = 1, Threads = 1 };

    private static Problem Beside(string drift, string absorber) => Problem.Create(
        ["x", "y", "z"], [drift, "x - y", "-z"], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], [0, 0, 0], [absorber]);
}
