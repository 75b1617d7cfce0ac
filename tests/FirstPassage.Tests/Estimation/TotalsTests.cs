using FirstPassage.Estimation;
using FirstPassage.Simulation;
using static FirstPassage.Tests.Estimation.TiltedNormal;

namespace FirstPassage.Tests.Estimation;

public class TotalsTests
{
    [Fact]
    public void CensoredPathsCountInTheNormalisation()
    {
        var tally = new Tally(Grid(-6, 2, 8), 1, null);
        foreach (var block in new TiltedNormal([0], 20_000) { StopTime = _ => 0.5 }.Blocks(seed: 1))
        {
            tally.Add(block with { Ends = [.. block.Ends.Select(end => end.Exit < 0 ? end with { Exit = PathEnd.Censored } : end)] });
        }

        var density = tally.Estimate();
        var ended = 1 - density.Censored / 20_000.0;
        Assert.Equal(0.69146, ended, 4 * Math.Sqrt(0.69 * 0.31 / 20_000));
        Assert.Equal(Math.Log10(ended), density.InRange!.Log10, 1e-12);
        Assert.Equal(Math.Sqrt((1 - ended) / ended / 20_000), density.InRange.RelativeError, 1e-5);
        Assert.Equal([null, "beyond-horizon", "beyond-horizon"], density.Bins.TakeLast(3).Select(bin => bin.Flag));
        AssertNear(0.5, new(density.Bins[5].Log10Survival!.Value, density.Bins[5].SurvivalError!.Value, density.Bins[5].SurvivalReliable));
        Assert.Null(density.Bins[6].Log10Survival);
        Assert.Null(density.Moments);
    }

    [Fact]
    public void ARungSaysNothingAboutABinThatItStoppedIn()
    {
        var ladder = new TiltedNormal(Grid(0, 10, 5), 6000) { StopTime = rung => Math.Min(10, 2 * rung + 0.7) };
        var bins = ladder.Repeat(Grid(0, 10, 20), runs: 15);
        Assert.All(bins, bin => Assert.True(bin.Reliable && bin.SurvivalReliable));
        Assert.True(ErrorBarTests.Covers(bins.Select(Score)));
        Assert.True(ErrorBarTests.Covers(bins.Select(bin => (bin.Log10Survival!.Value * Math.Log(10) - LogSurvival(bin.High)) / bin.SurvivalError!.Value)));
    }

    [Fact]
    public void ExitsSplitTheDensityButNotTheSurvival()
    {
        var tally = new Tally(Grid(-1, 5, 12), 3, exit: 1);
        var random = new Random(1);
        foreach (var block in new TiltedNormal([0, 2, 4], 30_000).Blocks(seed: 2))
        {
            tally.Add(block with { Ends = [.. block.Ends.Select(end => end with { Exit = random.NextDouble() < 0.2 ? 1 : 0 })] });
        }

        var density = tally.Estimate();
        AssertNear(0.8, density.Exits[0]);
        AssertNear(0.2, density.Exits[1]);
        AssertNear(0.841345, density.SurvivalAtStart);
        Assert.All(density.Bins, bin => Assert.InRange(Score(bin with { Log10Density = bin.Log10Density - Math.Log10(0.2) }), -4, 4));
    }

    [Fact]
    public void MomentsAreGivenOnlyWhereThePathsCoverTheDistribution()
    {
        var runs = Enumerable.Range(1, 100).Select(seed => new TiltedNormal([-2, 0, 2, 4, 6], 2000) { StopTime = _ => 7 }.Tally(Grid(-3, 7, 20), seed).Estimate().Moments!).ToList();
        Assert.True(ErrorBarTests.Covers(runs.Select(run => run.Mean / run.MeanError)));
        foreach (var (truth, values) in new[] { (1, runs.Select(run => run.Variance)), (0, runs.Select(run => run.Skewness)), (0, runs.Select(run => run.ExcessKurtosis)) })
        {
            var mean = values.Average();
            Assert.Equal(truth, mean, 4 * Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2)) / runs.Count));
        }

        var tailOnly = new TiltedNormal([8], 20_000).Tally(Grid(6, 10, 20), seed: 1).Estimate();
        Assert.Null(tailOnly.Moments);
        Assert.False(tailOnly.Exits[0]!.Reliable);
        Assert.Null(new TiltedNormal([0], 20_000) { StopTime = _ => 2 }.Tally(Grid(-3, 2, 20), seed: 1).Estimate().Moments);
    }

    private static void AssertNear(double truth, Probability? estimate)
    {
        Assert.True(estimate!.Reliable);
        Assert.InRange(estimate.RelativeError, 0, 0.05);
        Assert.Equal(Math.Log(truth), estimate.Log10 * Math.Log(10), 4 * estimate.RelativeError);
    }
}
