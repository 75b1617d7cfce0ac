namespace FirstPassage.Inflation.Tests;

/// <summary>Compares sampled bins with an exact density, in standard errors.</summary>
internal static class Agreement
{
    /// <summary>The logarithm of a density's average over a bin.</summary>
    public static double LogAverage(Func<double, double> logDensity, Bin bin)
    {
        double[] logs = [.. Enumerable.Range(0, 200).Select(i => logDensity(double.Lerp(bin.Low, bin.High, (i + 0.5) / 200)))];
        var most = logs.Max();
        return most + Math.Log(logs.Average(log => Math.Exp(log - most)));
    }

    public static double[] Scores(IEnumerable<Bin> bins, Func<double, double> logDensity) =>
        [.. bins.Select(bin => ((bin.Log10Density!.Value * Math.Log(10)) - LogAverage(logDensity, bin)) / bin.RelativeError!.Value)];

    /// <summary>A χ² test that independent standard normal scores fail once in 10,000 times.</summary>
    public static bool Holds(double[] scores) => scores.Sum(z => z * z) < MathNet.Numerics.Distributions.ChiSquared.InvCDF(scores.Length, 1 - 1e-4);

    /// <summary>Asserts that the bins follow the density, and as a control that they do not follow it once it is moved in time.</summary>
    public static void Follows(IReadOnlyCollection<Bin> bins, Func<double, double> logDensity, double shift)
    {
        var scores = Scores(bins, logDensity);
        Assert.True(Holds(scores), $"z = {string.Join(' ', scores.Select(z => Math.Round(z, 1)))}");
        Assert.False(Holds(Scores(bins, time => logDensity(time - shift))), "The test cannot tell the density from a shifted one.");
    }
}
