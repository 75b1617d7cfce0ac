namespace FirstPassage.Tests.Running;

public sealed class SampledDistributionTests
{
    private static readonly Problem TwoExits = Problem.Create(1, 1, start: 0, absorb: -1, alsoAbsorb: 1);
    private static readonly Problem Drifting = Problem.Create(-1, 1, start: 1, absorb: 0);
    private static readonly RunOptions Whole = new() { Range = new(0.04, 6), Bins = 30, LogBins = true, Seed = 5 };

    [Fact]
    public void AnEarlyTailSurvivesInTheCumulative()
    {
        var density = Simulate(Drifting, new() { Range = new(0.005, 0.01), Bins = 5, Precision = 0.03, Seed = 1 });
        Assert.InRange(density.Bins[0].Log10Cumulative!.Value, -38, -36);
        AssertCumulative(density, Drifting, null);
    }

    [Theory]
    [InlineData(SamplerKind.Independent)]
    [InlineData(SamplerKind.Population)]
    public void ARangeInTheLateTailGivesNoWrongCumulativeAsReliable(SamplerKind sampler)
    {
        var options = new RunOptions { Range = new(60, 80), Bins = 4, Precision = 0.1, Seed = 1, Sampler = sampler };
        var density = Simulate(Drifting, options);
        Assert.All(density.Bins, bin => Assert.True(
            !bin.CumulativeReliable || Math.Abs(Math.Log(10) * bin.Log10Cumulative!.Value) < 5 * bin.CumulativeError));
    }

    [Theory]
    [InlineData(SamplerKind.Independent, null)]
    [InlineData(SamplerKind.Population, null)]
    [InlineData(SamplerKind.Population, 0)]
    public void BothSamplersGiveTheDistribution(SamplerKind sampler, int? exit)
    {
        // Between absorbers at equal distances, the time has the same law at both.
        double[] exact = [0.22571, 0.59235, 1.52142];
        var options = Whole with { Sampler = sampler, Exit = exit, Precision = 0.05 };
        var density = Simulate(TwoExits, options).WithQuantiles(0.1, 0.5, 0.9);
        AssertCumulative(density, TwoExits, exit);
        Assert.All(density.Quantiles.Zip(exact), pair =>
        {
            Assert.True(pair.First.Reliable, density.ToString());
            Assert.InRange(pair.First.Error, 0, 0.05 * pair.Second);
            Assert.Equal(pair.Second, pair.First.Time!.Value, 4 * pair.First.Error);
        });
        Assert.Equal(0.119203, density.ExitProbabilities[0], 4 * 0.119203 * density.Exits[0]!.RelativeError);

        var draws = density.Sample(40_000, seed: 2);
        var early = draws.Count(time => time <= density.Quantiles[0].Time) / 40_000.0;
        Assert.Equal(0.1, early, 4 * Math.Sqrt(0.1 * 0.9 / 40_000));
        Assert.Equal(draws, density.Sample(40_000, seed: 2));
        Assert.Contains("Quantile 0.5 at t = 0.", density.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void WhatTheRangeLacksIsSaid()
    {
        var options = new RunOptions { Range = new(0.3, 1), Paths = 50_000, Bias = Bias.Amplitudes(0), Seed = 1 };
        var density = Simulate(TwoExits, options).WithQuantiles(0.01, 0.5, 0.99);
        Assert.Equal([false, true, false], density.Quantiles.Select(quantile => quantile.Time is not null));
        Assert.DoesNotContain(density.Quantiles, quantile => quantile.Reliable);
        AssertWarns(density.Warnings, "unreached-quantile", "before the range begins");
        AssertWarns(density.Warnings, "unreached-quantile", "not reached in the range");
        AssertRefused("too little to draw from", () => density.Sample(1));
        AssertRefused("between 0 and 1", () => density.WithQuantiles(1));
    }

    private static void AssertCumulative(Density density, Problem problem, int? exit)
    {
        var question = new SolveOptions { Times = [.. density.Bins.Select(bin => bin.High)], Exit = exit };
        Assert.All(density.Bins.Zip(Solver.Solve(problem, question, Token).Points), pair =>
        {
            var (bin, exact) = (pair.First, pair.Second.Log10Cumulative!.Value);
            Assert.True(bin.CumulativeReliable, density.ToString());
            Assert.Equal(exact, bin.Log10Cumulative!.Value, 1e-4 + (4 * bin.CumulativeError!.Value / Math.Log(10)));
        });
    }
}
