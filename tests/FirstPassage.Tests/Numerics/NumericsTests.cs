using System.Numerics;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Tests.Numerics;

public sealed class NumericsTests
{
    [Fact]
    public void LogSumsWorkBeyondTheRangeOfADouble()
    {
        double[] logs = [-1000, -1000 + Math.Log(3), double.NegativeInfinity];
        Assert.Equal(-1000 + Math.Log(4), LogSpace.Sum(logs), 1e-12);
        Assert.Equal(-1000, LogSpace.Mean(logs, 4), 1e-12);
        Assert.Equal(1.6, LogSpace.EffectiveSize(logs), 1e-12);
        Assert.Equal([0.1, 0.9, 0], LogSpace.Normalize(logs, 2), (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(double.NegativeInfinity, LogSpace.Sum([]));
    }

    [Fact]
    public void TheNormalQuantileInvertsTheDistribution()
    {
        var random = new Random(1);
        var drawn = Enumerable.Range(0, 5000).Select(_ => random.NextDouble());
        double[] shares = [1e-15, 1.0 / 128, 0.5, 1 - 1e-9, .. drawn];
        double[] quantiles = [.. shares];
        NormalQuantile.Apply(quantiles);
        double Back(int i) => MathNet.Numerics.Distributions.Normal.CDF(0, 1, quantiles[i]);
        Assert.All(shares, (share, i) => Assert.Equal(Math.Log(share), Math.Log(Back(i)), 1e-5));
    }

    [Fact]
    public void TheComplexExponentialIsGoodToRounding()
    {
        var random = new Random(2);
        for (var i = 0; i < 5000; i++)
        {
            var z = new Complex(600 * (random.NextDouble() - 0.5), Math.ScaleB(random.NextDouble() - 0.5, i % 30));
            var (re, im) = ComplexExponential.Of(new(z.Real), new(z.Imaginary));
            Assert.InRange(((new Complex(re[0], im[0]) / Complex.Exp(z)) - 1).Magnitude, 0, 2e-15);
        }
    }

    [Fact]
    public void RoughFunctionsHoldTheirStatedError()
    {
        var random = new Random(3);
        for (var i = 0; i < 5000; i++)
        {
            var x = 1200 * (random.NextDouble() - 0.5);
            Assert.Equal(x, Math.Log(Rough.Exp(x)), 2e-4);
            Assert.Equal(x, Rough.Log(Math.Exp(x)), 2e-4);
            Assert.Equal(x / 8, Math.Log(Rough.Exp(Vector256.Create((float)x / 8))[3]), 2e-4);
        }

        double[] logs = [double.NaN, double.NegativeInfinity, -800, -3, -600, 2], values = new double[logs.Length];
        Rough.Exp(logs, 2, values);
        Assert.Equal([0, 0, 0], values[..3]);
        Assert.Equal(logs.Select(log => Rough.Exp(log - 2)), values);
    }

    [Fact]
    public void ExtremesPassOverNaN()
    {
        Assert.Equal((-2, 7), Extremes.Of([double.NaN, 3, -2, double.NaN, 1, double.NaN, 7]));
        Assert.Equal((double.PositiveInfinity, double.NegativeInfinity), Extremes.Of([double.NaN]));
    }

    [Fact]
    public void BisectionFindsAJumpToTheLastBitFromEitherSide()
    {
        Assert.Equal(0.3, Bisection.FirstWhere(-5, 7, x => x >= 0.3));
        Assert.Equal(Math.BitDecrement(0.3), Bisection.FirstWhere(7, -5, x => x < 0.3));
        Assert.Equal(Math.BitDecrement(0.3), Bisection.BeforeSignChange(x => x - 0.3, 0, 1));
    }

    [Fact]
    public void RoundingGivesShortDecimals()
    {
        Assert.Equal(0.3, Rounding.Up(0.21, within: 0.5));
        Assert.Equal(-1300, Rounding.Down(-1234, within: 100));
    }
}
