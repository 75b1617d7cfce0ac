using FirstPassage.Estimation;
using FirstPassage.Simulation;
using static FirstPassage.Tests.Estimation.TiltedNormal;

namespace FirstPassage.Tests.Estimation;

public class TotalsTests
{
    [Fact]
    public void CensoredPathsCountInTheNormalisation()
    {
        static PathEnd Censor(PathEnd end) => end.Exit < 0 ? end with { Exit = PathEnd.Censored } : end;
        var tally = new Tally(Grid(-6, 2, 8), 1, null);
        foreach (var block in new TiltedNormal([0], 20_000) { StopTime = _ => 0.5 }.Blocks(seed: 1))
        {
            tally.Add(block with { Ends = [.. block.Ends.Select(Censor)] });
        }

        var density = tally.Estimate();
        var ended = 1 - density.Censored / 20_000.0;
        Assert.Equal(0.69146, ended, 4 * Math.Sqrt(0.69 * 0.31 / 20_000));
        Assert.Equal(Math.Log10(ended), density.InRange!.Log10, 1e-12);
        Assert.Equal(Math.Sqrt((1 - ended) / ended / 20_000), density.InRange.RelativeError, 1e-5);
        Assert.Equal([null, "beyond-horizon", "beyond-horizon"], density.Bins.TakeLast(3).Select(bin => bin.Flag));
        var last = density.Bins[5];
        AssertNear(0.5, new(last.Log10Survival!.Value, last.SurvivalError!.Value, last.SurvivalReliable));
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
        Assert.True(ErrorBarTests.Covers(bins.Select(SurvivalScore)));
    }

    [Fact]
    public void ExitsSplitTheDensityButNotTheSurvival()
    {
        var tally = new Tally(Grid(-1, 5, 12), 3, exit: 1);
        var random = new Random(1);
        PathEnd ChooseExit(PathEnd end) => end with { Exit = random.NextDouble() < 0.2 ? 1 : 0 };
        foreach (var block in new TiltedNormal([0, 2, 4], 30_000).Blocks(seed: 2))
        {
            tally.Add(block with { Ends = [.. block.Ends.Select(ChooseExit)] });
        }

        var density = tally.Estimate();
        AssertNear(0.8, density.Exits[0]);
        AssertNear(0.2, density.Exits[1]);
        AssertNear(0.841345, density.SurvivalAtStart);
        var whole = density.Bins.Select(bin => bin with { Log10Density = bin.Log10Density - Math.Log10(0.2) });
        ZScores.AssertStandard([.. whole.Select(Score)]);
    }

    [Fact]
    public void MomentsAreGivenOnlyWhereThePathsCoverTheDistribution()
    {
        var ladder = new TiltedNormal([-2, 0, 2, 4, 6], 2000) { StopTime = _ => 7 };
        SampleMoments Moments(int seed) => ladder.Tally(Grid(-3, 7, 20), seed).Estimate().Moments!;
        var runs = Enumerable.Range(1, 100).Select(Moments).ToList();
        Assert.True(ErrorBarTests.Covers(runs.Select(run => run.Mean / run.MeanError)));
        (double Truth, IEnumerable<double> Values)[] moments =
        [
            (1, runs.Select(run => run.Variance)),
            (0, runs.Select(run => run.Skewness)),
            (0, runs.Select(run => run.ExcessKurtosis)),
        ];
        foreach (var (truth, values) in moments)
        {
            var mean = values.Average();
            Assert.Equal(truth, mean, 4 * Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2)) / runs.Count));
        }

        var tailOnly = new TiltedNormal([8], 20_000).Tally(Grid(6, 10, 20), seed: 1).Estimate();
        Assert.Null(tailOnly.Moments);
        Assert.False(tailOnly.Exits[0]!.Reliable);
        var cutShort = new TiltedNormal([0], 20_000) { StopTime = _ => 2 };
        Assert.Null(cutShort.Tally(Grid(-3, 2, 20), seed: 1).Estimate().Moments);
    }

    private static void AssertNear(double truth, Probability? estimate)
    {
        Assert.True(estimate!.Reliable);
        Assert.InRange(estimate.RelativeError, 0, 0.05);
        Assert.Equal(Math.Log(truth), estimate.Log10 * Math.Log(10), 4 * estimate.RelativeError);
    }
}
