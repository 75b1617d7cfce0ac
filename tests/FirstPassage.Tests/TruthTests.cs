using MathNet.Numerics.Distributions;
using Xunit.Sdk;

namespace FirstPassage.Tests;

/// <summary>The harness itself must pass what is right and fail what is wrong.</summary>
public sealed class TruthTests
{
    private const int Bins = 20, Seeds = 200;
    private const double Error = 0.01;

    [Theory]
    [InlineData(1.02)]
    [InlineData(0.98)]
    public void ARunMovedBy2PercentAt1PercentErrorsFails(double factor)
    {
        var problem = Problem.Create(-1, 1, 1, 0);
        var density = Simulate(problem, new() { Range = new(0.2, 3), Bins = 10, Precision = Error, Seed = 1 });
        var exact = Truth.Averages(density, t => Math.Exp(Solving.Known.InverseGaussian(t)));
        Truth.Agrees(density, exact, new() { Resolves = 0.02 });

        var moved = density.Bins.Select(bin => bin with { Log10Density = bin.Log10Density + Math.Log10(factor) });
        var failure = Assert.ThrowsAny<XunitException>(() => Truth.Agrees(density with { Bins = [.. moved] }, exact));
        Assert.StartsWith("The mean z", failure.Message, StringComparison.Ordinal);
    }

    // A shift of one error lies 1.0 standard deviations of the mean z past its limit, so 84% of such results fail.
    [Theory]
    [InlineData(0, 1, 0, 0.01)]
    [InlineData(1, 1, 0.75, 1)]
    [InlineData(2, 1, 1, 1)]
    [InlineData(-2, 1, 1, 1)]
    [InlineData(0, 2.5, 0.95, 1)]
    public void ShiftsAndScatterAreCaught(double shift, double scatter, double leastFailing, double mostFailing) =>
        Assert.InRange(ShareFailing(random => Draw(random, shift, scatter, 0), new()), leastFailing, mostFailing);

    [Fact]
    public void CorrelatedBinsPassOnlyIfTheCallerSaysSo()
    {
        // A chain whose neighbours have the correlation ρ is worth at least n(1 − ρ)/(1 + ρ) independent bins.
        const double Correlation = 0.8;
        var demands = new Demands { IndependentBins = Bins * (1 - Correlation) / (1 + Correlation) };
        Assert.InRange(ShareFailing(random => Draw(random, 0, 1, Correlation), new()), 0.1, 1);
        Assert.InRange(ShareFailing(random => Draw(random, 0, 1, Correlation), demands), 0, 0.01);
        Assert.Equal(1, ShareFailing(random => Draw(random, 5, 1, Correlation), demands));
    }

    [Fact]
    public void NeitherWideErrorsNorFlagsHideAnything()
    {
        Density Changed(Random random, Func<Bin, int, Bin> change) =>
            new() { Bins = [.. Draw(random, 0, 1, 0).Bins.Select(change)] };

        Density Vague(Random random) => Changed(random, (bin, _) => bin with { RelativeError = 0.5 });
        Density Flagged(Random random) => Changed(random, (bin, index) => bin with { Reliable = index > 0 });
        Assert.Equal(1, ShareFailing(Vague, new()));
        Assert.Equal(1, ShareFailing(Flagged, new()));
        Assert.InRange(ShareFailing(Flagged, new() { Unreliable = 1 }), 0, 0.01);
    }

    private static double ShareFailing(Func<Random, Density> draw, Demands demands)
    {
        var random = new Random(1);
        bool Fails() => Record.Exception(() => Truth.Agrees(draw(random), new double[Bins], demands)) is XunitException;
        return Enumerable.Range(0, Seeds).Count(_ => Fails()) / (double)Seeds;
    }

    /// <summary>Bins around a true density of 1. The shift and the scatter are in errors.</summary>
    private static Density Draw(Random random, double shift, double scatter, double correlation)
    {
        var (bins, z) = (new List<Bin>(), Normal.Sample(random, 0, 1));
        while (bins.Count < Bins)
        {
            z = Normal.Sample(random, correlation * z, Math.Sqrt(1 - (correlation * correlation)));
            var log = (shift + (scatter * z)) * Error;
            bins.Add(new() { Log10Density = log / Math.Log(10), RelativeError = Error, Reliable = true });
        }

        return new() { Bins = bins };
    }
}
