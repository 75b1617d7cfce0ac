using MathNet.Numerics.Distributions;

namespace FirstPassage.Testing;

/// <summary>
/// Tests whether z-scores, which are misses in units of their standard errors, could be standard normal.
/// χ² sees misses that scatter too widely, and the mean sees a small miss that they all share.
/// </summary>
internal static class ZScores
{
    // The suite makes about a hundred comparisons, and a change to a sampler draws them all afresh.
    // These two rates keep the chance that a sound change fails any of them near 5%.
    private const double ScatterFalseAlarms = 1e-4, MeanFalseAlarms = 5e-4;

    /// <summary>Why the scores cannot be standard normal, or null if they can.</summary>
    /// <param name="scores">The z-scores.</param>
    /// <param name="independent">How many independent scores they are worth. The default is all of them.</param>
    public static string? Fault(IReadOnlyCollection<double> scores, double? independent = null)
    {
        var freedom = Math.Min(independent ?? scores.Count, scores.Count);
        var (mean, meanSquare) = (scores.Average(), scores.Average(z => z * z));
        var meanLimit = Normal.InvCDF(0, 1 / Math.Sqrt(freedom), 1 - (MeanFalseAlarms / 2));
        var meanSquareLimit = ChiSquared.InvCDF(freedom, 1 - ScatterFalseAlarms) / freedom;

        // Written so that a score that is not a number fails.
        if (Math.Abs(mean) < meanLimit && meanSquare < meanSquareLimit)
        {
            return null;
        }

        return $"The mean z is {mean:F2} (limit {meanLimit:F2}), "
            + $"and the rms z {Math.Sqrt(meanSquare):F2} (limit {Math.Sqrt(meanSquareLimit):F2}). "
            + $"z = {string.Join(", ", scores.Select(z => Math.Round(z, 1)))}";
    }

    public static bool AreStandard(IReadOnlyCollection<double> scores, double? independent = null) =>
        Fault(scores, independent) is null;

    public static void AssertStandard(IReadOnlyCollection<double> scores, double? independent = null) =>
        Assert.True(AreStandard(scores, independent), Fault(scores, independent));

    /// <summary>The miss of a bin from log₁₀ of its true average density.</summary>
    public static double Of(Bin bin, double log10Truth) =>
        (bin.Log10Density!.Value - log10Truth) * Math.Log(10) / bin.RelativeError!.Value;
}
