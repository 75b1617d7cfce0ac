using FirstPassage.Solving;
using MathNet.Numerics;

namespace FirstPassage.Tests;

/// <summary>What a comparison with the truth demands.</summary>
internal sealed record Demands
{
    /// <summary>
    /// The control: the result moved up or down by this fraction must fail. So a run whose errors are too large to
    /// show such a bias fails too. Twenty independent bins resolve about 1.5 times their error.
    /// </summary>
    public double Resolves { get; init; } = 0.12;

    /// <summary>
    /// How many independent bins the result is worth, where neighbours are correlated as those of a population are.
    /// 1 is safe for any correlation, and resolves about 7 times the error. The default is the number of bins.
    /// </summary>
    public double? IndependentBins { get; init; }

    /// <summary>How many bins may be marked unreliable. Those are left out of the comparison.</summary>
    public int Unreliable { get; init; }
}

/// <summary>Compares sampled bins with an exact density, in log space.</summary>
internal static class Truth
{
    public static void Agrees(Density density, Func<double, double> exact, Demands? demands = null) =>
        Agrees(density, Averages(density, exact), demands);

    public static void Agrees(Density density, Problem problem, Demands? demands = null) =>
        Agrees(density, Averages(density, problem), demands);

    /// <summary>Asserts that the bins are reliable and miss as their errors say, and that moved ones do not.</summary>
    public static void Agrees(Density density, double[] log10Averages, Demands? demands = null)
    {
        demands ??= new();
        Assert.Equal(density.Bins.Count, log10Averages.Length);

        // The run's own check against the solver flags the very bins that this comparison is looking for.
        Assert.DoesNotContain(density.Warnings, warning => warning.Code == "solver-disagrees");
        var unreliable = density.Bins.Count(bin => !bin.Reliable);
        var warnings = string.Join(" ", density.Warnings);
        Assert.True(unreliable <= demands.Unreliable, $"{unreliable} bins are unreliable. {warnings}");

        double[] Scores(double factor) => [.. density.Bins.Zip(log10Averages)
            .Where(pair => pair.First.Reliable)
            .Select(pair => ZScores.Of(pair.First, pair.Second - Math.Log10(factor)))];

        ZScores.AssertStandard(Scores(1), demands.IndependentBins);
        foreach (var factor in (double[])[1 + demands.Resolves, 1 / (1 + demands.Resolves)])
        {
            var unseen = ZScores.AreStandard(Scores(factor), demands.IndependentBins);
            Assert.False(unseen, $"The errors are too large for this test: the result times {factor:F3} passes too.");
        }
    }

    /// <summary>log₁₀ of a density's average over each bin.</summary>
    public static double[] Averages(Density density, Func<double, double> exact)
    {
        double Average(Bin bin) => Integrate.GaussLegendre(exact, bin.Low, bin.High, 64) / (bin.High - bin.Low);
        return [.. density.Bins.Select(bin => Math.Log10(Average(bin)))];
    }

    /// <summary>log₁₀ of the solver's density, averaged over each bin.</summary>
    public static double[] Averages(Density density, Problem problem) =>
        ReferenceDensity.Of(problem, Edges(density), null, 1e9)!.BinLog10Densities;

    public static double[] Edges(Density density) => [density.Bins[0].Low, .. density.Bins.Select(bin => bin.High)];
}
