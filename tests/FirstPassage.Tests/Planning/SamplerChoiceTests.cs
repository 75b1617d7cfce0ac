using FirstPassage.Planning;

namespace FirstPassage.Tests.Planning;

public sealed class SamplerChoiceTests
{
    /// <summary>A Brownian bridge to 0.5 at t = 1 reaches 1 with the probability exp(−1).</summary>
    [Fact]
    public void ADriftThatBlowsUpAtTheEndTakesPopulations()
    {
        var bridge = Problem.Create("(0.5 - x) / (1 - t)", 1, 0, 1);
        var density = Simulate(bridge, new() { Range = new(0, 1), Bins = 8, Precision = 0.04, Seed = 1 });
        double Score(double truth) => Math.Log(density.InRange!.Value / truth) / density.InRange.RelativeError;
        Assert.Equal(SamplerKind.Population, density.Plan!.Sampler);
        Assert.InRange(Score(Math.Exp(-1)), -4, 4);
        Assert.True(Score(1.1 * Math.Exp(-1)) < -4);
    }

    [Fact]
    public void BinsThatNothingReachesAreNoReasonToTakePaths()
    {
        var window = Problem.Create("0.02 * x", "0.2 * x", 100, "if(t < 0.25, 90, 1)");
        var options = new RunOptions { Range = new(0.05, 0.5), Bins = 9, Seed = 1 };
        Assert.IsType<PopulationPlan>(Planner.Make(window, options, Token));
    }

    [Fact]
    public void ADesignThatWasGivenUpCanBeTriedAgain()
    {
        var problem = Problem.Create(["x", "y"], [-1, "-y"], [[0.2, 0], [0, 1]], [1, 0], ["x + 0.1 * y <= 0"]);
        var sampler = new IndependentSampler(new(problem, new() { Precision = 0.2, Seed = 1 }, Token));
        Assert.Null(sampler.TryPlan([1.5, 2, 2.5], forBiases: 3e5, inAll: 1e9));
        Assert.NotNull(sampler.TryPlan([1.5, 2, 2.5], forBiases: 1e9, inAll: 1e9));
    }
}
