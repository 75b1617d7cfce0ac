using FirstPassage.Estimation;

namespace FirstPassage.Tests.Estimation;

public class FromSamplesTests
{
    [Fact]
    public void BinsHoldTheirUpperEdgeAndThePlainMeanOfTheWeights()
    {
        double[] logs = [0, Math.Log(3), Math.Log(5), double.NegativeInfinity, 0];
        var density = Density.FromSamples([1, 2, 2, 4, 9], logs, new() { Edges = [1, 2, 4] }, paths: 10);
        Assert.Equal((10, 2, 0), (density.Paths, density.Bins[0].Count, density.Bins[1].Count));
        Assert.Equal(Math.Log10(0.8), density.Bins[0].Log10Density!.Value, 1e-13);
        Assert.Equal(64.0 / 34, density.Bins[0].EffectiveSize, 1e-12);
        Assert.Equal(["few-paths", "empty-bins"], density.Warnings.Select(warning => warning.Code));
        Assert.Null(density.Bins[0].Log10Survival);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1000)]
    public void StatisticsMatchSciPyAndThePapersFormulas(double shift)
    {
        double[] times = [.. Enumerable.Range(1, 200).Select(i => (double)i)];
        static double Skewed(double wave) => wave + 0.4 * wave * wave;
        double[] logs = [.. times.Select(i => shift + Skewed(Math.Sin(i * i)) + Math.Cos(3 * i) + Math.Sin(7 * i))];
        var options = new EstimateOptions { Edges = [0, 200], Estimator = Estimator.Lognormal };
        var density = Density.FromSamples(times, logs, options, paths: 1000);
        var bin = density.Bins[0];

        // From scipy.stats.normaltest, numpy.corrcoef, numpy.mean and numpy.std(ddof=1).
        const double Mean = 0.20291392748705142, Spread = 1.193081523271656;
        Assert.Equal(0.2263962905786681, bin.NormalityPValue!.Value, 1e-10);
        Assert.Equal(0.002430581410251446, density.Correlation!.Value, 1e-12);
        Assert.Equal(Spread, bin.LogWeightSpread!.Value, 1e-12);

        var error = Math.Sqrt(Math.Pow(Spread, 2) / 200 + Math.Pow(Spread, 4) / 398 + 1.0 / 200 - 1.0 / 1000);
        var logMeanWeight = shift + Mean + Spread * Spread / 2;
        Assert.Equal(logMeanWeight - Math.Log(1000), bin.Log10Density!.Value * Math.Log(10), 1e-11);
        Assert.Equal(Math.Exp(error) - 1, bin.ErrorAbove!.Value, 1e-5);
        Assert.Equal(1 - Math.Exp(-error), bin.ErrorBelow!.Value, 1e-5);
    }

    [Fact]
    public void TheDefaultRangeHoldsEverySample()
    {
        Assert.Equal(3, Density.FromSamples([-2, 0.5, 7]).Bins.Sum(bin => bin.Count));
        var logBinned = Density.FromSamples([1e-9, 1, 1e9], options: new() { LogBins = true });
        Assert.Equal(3, logBinned.Bins.Sum(bin => bin.Count));
        Assert.Equal(2, Density.FromSamples([5, 5]).Bins.Sum(bin => bin.Count));
    }

    [Fact]
    public void SlotsMatchALinearSearch()
    {
        for (var bins = 1; bins < 20; bins++)
        {
            var edges = TiltedNormal.Grid(0, bins, bins);
            var times = TiltedNormal.Grid(-1, bins + 1, 2 * bins + 4);
            Assert.All(times, time => Assert.Equal(edges.Count(edge => edge < time), Binning.Slot(edges, time)));
        }
    }

    [Fact]
    public void BadSamplesAndBinsAreRefused()
    {
        static Func<Density> With(EstimateOptions options) => () => Density.FromSamples([1, 2], options: options);

        AssertRefused("no samples", () => Density.FromSamples([]));
        AssertRefused("2 times but 1 weights", () => Density.FromSamples([1, 2], [0]));
        AssertRefused("index 1", () => Density.FromSamples([1, double.NaN]));
        AssertRefused("index 0", () => Density.FromSamples([1], [double.PositiveInfinity]));
        AssertRefused("fewer than", () => Density.FromSamples([1, 2], paths: 1));
        AssertRefused("from 1 to 10000", With(new() { Bins = 10_001 }));
        AssertRefused("is empty", With(new() { Range = new(2, 1) }));
        AssertRefused("not finite", With(new() { Range = new(-1e308, 1e308) }));
        AssertRefused("too narrow", With(new() { Range = new(1, 1 + 1e-15) }));
        AssertRefused("log bins", With(new() { Range = new(0, 1), LogBins = true }));
        AssertRefused("increasing order", With(new() { Edges = [0, 2, 2] }));
        AssertRefused("one or the other", With(new() { Edges = [0, 2], Range = new(0, 2) }));
    }
}
