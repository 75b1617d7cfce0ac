namespace FirstPassage.Tests.Planning;

public sealed class RangeChoiceTests
{
    // The mean time to climb out of this well is 2.6e10.
    private static readonly Problem Barrier = Problem.Create("-x", 0.2, 0, 1);

    [Fact]
    public void BehindAHighBarrierTheDefaultRangeEndsOnceTheEscapeRateShows()
    {
        var density = Run(Barrier, new() { Bins = 8, Precision = 0.1, Seed = 1 });
        Assert.InRange(density.Bins[^1].High, 20, 1000);
        Truth.Agrees(density, Barrier);
    }

    [Fact]
    public void ARangeThatNoPathCanBeFollowedThroughIsRefused()
    {
        var error = Assert.Throws<InputException>(() => Run(Barrier, new() { Range = new(0, 1e11), Bias = Bias.Amplitudes(0), Seed = 1 }));
        Assert.Contains("fpt solve", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AtVeryWeakNoiseTheRangeStillHoldsThePeak()
    {
        var density = Run(Problem.Create("-x", 1e-7, 1, 0.1), new() { Bins = 10, Bias = Bias.Amplitudes(0), Paths = 5000, Seed = 1 });
        var variance = 1e-14 * 0.5 * (100 - 1);
        Assert.InRange(density.Bins.Sum(bin => bin.Count), 4900, 5000);
        Assert.InRange((density.Moments!.Mean - Math.Log(10)) / Math.Sqrt(variance / 5000), -4, 4);
    }

    private static Density Run(Problem problem, RunOptions options) => Sampler.Run(problem, options, cancellationToken: TestContext.Current.CancellationToken);
}
