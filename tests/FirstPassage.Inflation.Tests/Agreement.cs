namespace FirstPassage.Inflation.Tests;

/// <summary>Compares sampled bins with an exact density, in standard errors.</summary>
internal static class Agreement
{
    /// <summary>The logarithm of a density's average over a bin.</summary>
    public static double LogAverage(Func<double, double> logDensity, Bin bin)
    {
        const int Points = 200;
        var times = Enumerable.Range(0, Points).Select(i => double.Lerp(bin.Low, bin.High, (i + 0.5) / Points));
        double[] logs = [.. times.Select(logDensity)];
        var most = logs.Max();
        return most + Math.Log(logs.Average(log => Math.Exp(log - most)));
    }

    public static double[] Scores(IEnumerable<Bin> bins, Func<double, double> logDensity) =>
        [.. bins.Select(bin => ZScores.Of(bin, LogAverage(logDensity, bin) / Math.Log(10)))];

    /// <summary>Whether the scores could be standard normal, if they are worth so many independent ones.</summary>
    public static bool Holds(double[] scores, double? independent = null) => ZScores.AreStandard(scores, independent);

    /// <summary>Asserts that the bins follow the density, and as a control not that density moved in time.</summary>
    public static void Follows(
        IReadOnlyCollection<Bin> bins, Func<double, double> logDensity, double shift, double? independent = null)
    {
        ZScores.AssertStandard(Scores(bins, logDensity), independent);
        var shifted = Scores(bins, time => logDensity(time - shift));
        Assert.False(Holds(shifted, independent), "The test cannot tell the density from a shifted one.");
    }
}
