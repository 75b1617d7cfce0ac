using FirstPassage.Estimation;
using static FirstPassage.Tests.Estimation.TiltedNormal;

namespace FirstPassage.Tests.Estimation;

/// <summary>Each check allows four standard errors, so a sound estimator fails it for one seed in 5,000.</summary>
public class ErrorBarTests
{
    [Theory]
    [InlineData(0, 5000)]
    [InlineData(1, 20_000)]
    public void ALadderCoversDownTo1eMinus340AndIsNotFlagged(double spread, int paths)
    {
        var ladder = new TiltedNormal(Grid(0, 40, 20), paths) { Noise = Lognormal(spread) };
        var bins = ladder.Repeat(Grid(0, 40, 50), runs: spread == 0 ? 30 : 6);

        // The deepest bins of the noisy ladder have effective sizes near 150, where a tail can look heavy by chance.
        Assert.InRange(bins.Count(bin => !bin.Reliable), 0, spread == 0 ? 0 : bins.Count / 100);
        Assert.True(Covers(bins.Select(Score)));
        Assert.True(Covers(bins.Select(SurvivalScore)));

        // Controls: errors that are a third too small or too large.
        Assert.False(Covers(bins.Select(bin => 1.5 * Score(bin))));
        Assert.False(Covers(bins.Select(bin => Score(bin) / 1.5)));
    }

    [Fact]
    public void WeightsThatFallSteeplyAcrossWideBinsAreTrusted()
    {
        var bins = new TiltedNormal(Grid(0, 40, 20), 3000).Repeat(Grid(0, 40, 10), runs: 20);
        Assert.InRange(bins[^1].LogWeightSpread!.Value, 10, 100);
        Assert.All(bins, bin => Assert.True(bin.Reliable));
        Assert.True(Covers(bins.Select(Score)));
    }

    [Fact]
    public void ManyHeavyRungsDoNotPullABinLow()
    {
        static double MostlyHeavy(Random random, int rung) => Lognormal(rung % 4 == 0 ? 0.3 : 4)(random, rung);
        var ladder = new TiltedNormal(Grid(0, 10, 40), 2000) { Noise = MostlyHeavy };
        Assert.True(Covers(ladder.Repeat(Grid(0, 10, 50), runs: 12).Select(Score)));
    }

    [Fact]
    public void ARungThatMissesHalfOfTheWeightIsOverruled()
    {
        // The second rung's missing half lies in weights too rare to be drawn.
        // Its equal weights make it look the better of the two.
        static double Noise(Random random, int rung) => rung == 0 ? Lognormal(0.5)(random, rung) : Math.Log(0.5);
        var ladder = new TiltedNormal([0, 0], 20_000) { Noise = Noise };
        Assert.True(Covers(ladder.Repeat(Grid(-1, 1, 8), runs: 20).Select(Score)));
    }

    [Fact]
    public void SubsampleErrorsMeasureTheSameError()
    {
        var samples = new TiltedNormal([1, 2], 10_000);
        var plain = samples.Repeat(Grid(0, 3, 30), runs: 10);
        var batches = samples.Repeat(Grid(0, 3, 30), runs: 10, subsamples: 20);
        static double Variance(Bin bin) => Math.Pow(bin.RelativeError!.Value, 2);
        var ratios = batches.Zip(plain, (a, b) => Variance(a) / Variance(b)).ToList();
        Assert.Equal(plain.Select(bin => bin.Log10Density), batches.Select(bin => bin.Log10Density));
        Assert.Equal(1, ratios.Average(), 4 * Math.Sqrt(2.0 / 19 / ratios.Count));
        Assert.True(ratios.Max() > 1.3);
    }

    [Theory]
    [InlineData(2.5, 0)]
    [InlineData(4, 0)]
    [InlineData(0, 0.8)]
    public void HeavyTailsAreFlaggedEvenWhereNoHeavyWeightWasDrawn(double spread, double paretoIndex)
    {
        var samples = new TiltedNormal([0], 100_000) { Noise = spread > 0 ? Lognormal(spread) : Pareto(paretoIndex) };
        var bins = samples.Repeat(Grid(-1.5, 1.5, 50), runs: 4);
        Assert.False(Covers(bins.Select(Score)));
        Assert.All(bins, bin => Assert.Equal("heavy-weights", bin.Flag));

        var density = samples.Tally(Grid(-1.5, 1.5, 50), seed: 1).Estimate();
        Assert.Contains("bias = auto", Assert.Single(density.Warnings).Message, StringComparison.Ordinal);
        Assert.Null(density.Moments);
        Assert.False(density.InRange!.Reliable);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(3, 2)]
    public void TheLognormalEstimatorCoversLognormalWeights(int rungs, double spread)
    {
        double[] means = [.. Enumerable.Range(0, rungs).Select(rung => (double)rung)];
        var samples = new TiltedNormal(means, 30_000) { Noise = Lognormal(spread) };
        var bins = samples.Repeat(Grid(-0.5, rungs, 50), runs: 10, Estimator.Lognormal);
        Assert.All(bins, bin => Assert.True(bin.Reliable));
        Assert.All(bins, bin => Assert.True(bin.ErrorBelow < bin.RelativeError && bin.RelativeError < bin.ErrorAbove));
        Assert.True(Covers(bins.Select(Score)));
    }

    [Fact]
    public void TheLognormalEstimatorIsFlaggedOnOtherWeights()
    {
        var samples = new TiltedNormal([0], 50_000) { Noise = Pareto(0.7) };
        var bins = samples.Repeat(Grid(-1.5, 1.5, 50), runs: 1, Estimator.Lognormal);
        Assert.False(Covers(bins.Select(Score)));
        Assert.All(bins, bin => Assert.Equal("not-lognormal", bin.Flag));
    }

    [Fact]
    public void AllocationReachesThePrecisionAndAvoidsCostlyRungs()
    {
        var (means, edges) = (Grid(0, 12, 12), Grid(0, 12, 30));
        var pilot = new Tally(edges, means.Length, null);
        static Block Priced(Block block) => block.Rung == 6 ? block with { Steps = 1000 * block.Steps } : block;
        new TiltedNormal(means, 2000).Blocks(seed: 1).ForEach(block => pilot.Add(Priced(block)));
        var paths = Allocation.ForPrecision(pilot, 0.03);

        var run = new Tally(edges, means.Length, null);
        foreach (var (rung, count) in paths.Index())
        {
            var blocks = new TiltedNormal([means[rung]], (int)count).Blocks(seed: 10 + rung);
            blocks.ForEach(block => run.Add(block with { Rung = rung }));
        }

        Assert.InRange(run.Estimate().Bins.Max(bin => bin.RelativeError!.Value), 0.027, 0.034);
        Assert.Equal(0, paths[6]);
        Assert.Equal(1, Allocation.Shares(pilot).Sum(), 1e-12);

        var more = Allocation.ForPrecision(run, 0.015, paths);
        Assert.All(more.Zip(paths), pair => Assert.True(pair.First >= pair.Second));
        Assert.InRange((double)more.Sum() / paths.Sum(), 3.3, 4.7);
        Assert.Equal(paths, Allocation.ForPrecision(run, 0.1, paths));
    }

    /// <summary>Whether the scores could be standard normal, by their mean and the fractions within 1 and 2.</summary>
    internal static bool Covers(IEnumerable<double> scores)
    {
        var z = scores.ToList();
        double Within(double limit) => z.Count(each => Math.Abs(each) < limit) / (double)z.Count;
        bool Near(double limit, double p) => Math.Abs(Within(limit) - p) < 4 * Math.Sqrt(p * (1 - p) / z.Count);

        // The log of an unbiased estimate is low by half its variance, and its error shrinks with it.
        // Together they move the mean by about 0.1.
        return Near(1, 0.6827) && Near(2, 0.9545) && Math.Abs(z.Average()) < 0.1 + 4 / Math.Sqrt(z.Count);
    }
}
