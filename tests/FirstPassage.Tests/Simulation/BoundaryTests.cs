using MathNet.Numerics.Distributions;

namespace FirstPassage.Tests.Simulation;

/// <summary>Boundaries at which a plain Brownian bridge is wrong, with no bias.</summary>
public class BoundaryTests
{
    public static TheoryData<SamplerKind> Samplers => [SamplerKind.Independent, SamplerKind.Population];

    /// <summary>The log of the price is a driftless Brownian motion, so the reflection principle holds.</summary>
    [Theory]
    [MemberData(nameof(Samplers))]
    public void ABarrierThatSwitchesOffKeepsWhatCrossedBefore(SamplerKind sampler)
    {
        var problem = Problem.Create("0.02 * x", "0.2 * x", 100, "if(t < 0.25, 90, 0)");
        AssertIs(2 * Normal.CDF(0, 1, Math.Log(0.9) / 0.1), 0.03, Run(problem, sampler, 100_000, 0, 0.5).InRange!);
    }

    [Theory]
    [MemberData(nameof(Samplers))]
    public void ABarrierThatSwitchesOnMakesAnAtomInTheBinThatEndsThere(SamplerKind sampler)
    {
        var problem = Problem.Create("0.02 * x", "0.2 * x", 100, "if(t < 0.25, 1, 90)");
        AssertIs(Normal.CDF(0, 1, Math.Log(0.9) / 0.1), 0.05, Run(problem, sampler, 100_000, 0.2, 0.25).InRange!);
    }

    /// <summary>The truth is the first bin of examples/hard-cases/small-hole.csv.</summary>
    [Theory]
    [MemberData(nameof(Samplers))]
    public void AHoleInAWallAbsorbsOnlyWhereItIs(SamplerKind sampler)
    {
        const string Rim = "x^2 + y^2 >= 1";
        var problem = Problem.Create(["x", "y"], [0, 0], [[1, 0], [0, 1]], [0, 0], [$"{Rim} and x >= cos(0.1)"], [Rim]);
        AssertIs(6 * Math.Pow(10, -0.995161228), 0.06, Run(problem, sampler, 12_000, 0.2, 6.2).InRange!);
    }

    /// <summary>
    /// A half disc with a reflecting rim empties at the rate j²/2, for the first zero j of J₁′. Pushing back from the
    /// end of each step would slow the diffusion along the rim, and this rate with it.
    /// </summary>
    [Fact]
    public void ACurvedWallKeepsTheDiffusionAlongIt()
    {
        const double Rate = 0.5 * 1.8411837813 * 1.8411837813;
        var problem = Problem.Create(["x", "y"], [0, 0], [[1, 0], [0, 1]], [0.5, 0], ["x <= 0"], ["x^2 + y^2 >= 1"]);
        var options = new RunOptions { Sampler = SamplerKind.Population, Edges = [2, 3, 12, 13], Paths = 20_000 };
        var bins = Simulate(problem, options with { Seed = 1 }).Bins;
        var error = double.Hypot(bins[0].RelativeError!.Value, bins[2].RelativeError!.Value);
        var fall = bins[2].Log10Density!.Value - bins[0].Log10Density!.Value;
        AssertIs(Math.Exp(-10 * Rate), 0.12, new(fall, error, bins[2].Reliable));
    }

    /// <summary>The truth is the second bin of examples/hard-cases/random-acceleration.csv.</summary>
    [Theory]
    [MemberData(nameof(Samplers))]
    public void AnAbsorberWithNoNoiseAcrossItIsRightOnAnyRange(SamplerKind sampler)
    {
        const double Low = 0.970697728228, High = 2.09389795464;
        var problem = Problem.Create(["x", "v"], ["v", 0], [[0], [1]], [1, 0], ["x <= 0"]);
        var bin = Run(problem, sampler, 30_000, Low, High, 1e8).Bins[0];
        var found = new Probability(bin.Log10Density!.Value, bin.RelativeError!.Value, bin.Reliable);
        AssertIs(Math.Pow(10, -0.647114155), 0.09, found);
    }

    /// <summary>Heston's model far from Feller's condition, with the truth of examples/user-cases.</summary>
    [Fact]
    public void NoiseMayVanishWhereParticlesGo()
    {
        Formula[][] noise = [["sqrt(v) * S", 0], [0, "sqrt(v)"]];
        var problem = Problem.Create(["S", "v"], [0, "0.5 * (0.04 - v)"], noise, [100, 0.04], ["S <= 80"]);
        AssertIs(0.1402, 0.2, Run(problem, SamplerKind.Population, 12_000, 0, 1).InRange!);
    }

    private static Density Run(Problem problem, SamplerKind sampler, long paths, params double[] edges)
    {
        var options = new RunOptions { Sampler = sampler, Bias = Bias.Amplitudes(0), Paths = paths, Edges = edges };
        return Sampler.Run(problem, options with { Horizon = edges[^1], Seed = 1, Threads = 1 }, null, Token);
    }

    // Within four errors. As a control, a truth that is off by the given part must not be.
    private static void AssertIs(double exact, double resolves, Probability found)
    {
        double Score(double truth) => ((Math.Log(10) * found.Log10) - Math.Log(truth)) / found.RelativeError;
        Assert.True(found.Reliable);
        Assert.InRange(Score(exact), -4, 4);
        Assert.True(Score(exact * (1 + resolves)) < -4 && Score(exact / (1 + resolves)) > 4, $"{found}");
    }
}
