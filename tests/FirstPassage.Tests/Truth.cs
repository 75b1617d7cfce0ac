using FirstPassage.Running;
using FirstPassage.Solving;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace FirstPassage.Tests;

/// <summary>Compares sampled bins with an exact density, in log space.</summary>
internal static class Truth
{
    public static void Agrees(Density density, Func<double, double> exact) => Agrees(density, Averages(density, exact));

    public static void Agrees(Density density, Problem problem) => Agrees(density, Averages(density, problem));

    public static double[] Averages(Density density, Func<double, double> exact) =>
        [.. density.Bins.Select(bin => Math.Log10(Integrate.GaussLegendre(exact, bin.Low, bin.High, 64) / (bin.High - bin.Low)))];

    public static double[] Averages(Density density, Problem problem) =>
        ReferenceDensity.Of(problem, [density.Bins[0].Low, .. density.Bins.Select(bin => bin.High)], null, 1e9)!.BinLog10Densities;

    /// <summary>χ² at a false-alarm rate of 1e-4. As a control, the same bins moved by five errors must fail.</summary>
    public static void Agrees(Density density, double[] log10Averages)
    {
        Assert.DoesNotContain(density.Warnings, warning => warning.Code == CrossCheck.Code);
        var scores = density.Bins.Zip(log10Averages).Where(pair => pair.First.Reliable)
            .Select(pair => (pair.First.Log10Density!.Value - pair.Second) * Math.Log(10) / pair.First.RelativeError!.Value).ToArray();
        Assert.True(scores.Length >= 0.8 * density.Bins.Count, string.Join(" ", density.Warnings));
        var limit = ChiSquared.InvCDF(scores.Length, 1 - 1e-4);
        Assert.True(scores.Sum(z => z * z) < limit, "z = " + string.Join(", ", scores.Select(z => Math.Round(z, 1))));
        Assert.True(scores.Sum(z => (z + 5) * (z + 5)) > limit);
    }
}
