namespace FirstPassage.Tests.Planning;

public sealed class RangeChoiceTests
{
    // The mean time to climb out of this well is 2.6e10.
    private static readonly Problem Barrier = Problem.Create("-x", 0.2, 0, 1);

    [Fact]
    public void BehindAHighBarrierTheDefaultRangeEndsOnceTheEscapeRateShows()
    {
        var density = Simulate(Barrier, new() { Bins = 8, Precision = 0.1, Seed = 1 });
        Assert.InRange(density.Bins[^1].High, 20, 1000);
        Truth.Agrees(density, Barrier, new() { Resolves = 0.25 });
    }

    [Fact]
    public void ARangeThatNoPathCanBeFollowedThroughIsRefused()
    {
        var options = new RunOptions { Range = new(0, 1e11), Bias = Bias.Amplitudes(0), Seed = 1 };
        AssertRefused("solve", () => Simulate(Barrier, options));
    }

    [Fact]
    public void AtVeryWeakNoiseTheRangeStillHoldsThePeak()
    {
        var options = new RunOptions { Bins = 10, Bias = Bias.Amplitudes(0), Paths = 5000, Seed = 1 };
        var density = Simulate(Problem.Create("-x", 1e-7, 1, 0.1), options);
        var variance = 1e-14 * 0.5 * (100 - 1);
        Assert.InRange(density.Bins.Sum(bin => bin.Count), 4900, 5000);
        Assert.InRange((density.Moments!.Mean - Math.Log(10)) / Math.Sqrt(variance / 5000), -4, 4);
    }
}
