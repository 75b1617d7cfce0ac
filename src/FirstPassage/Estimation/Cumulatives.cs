using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>What both samplers do with the cumulative probability.</summary>
internal static class Cumulatives
{
    /// <summary>The density with P(T ≤ t) at each edge.</summary>
    /// <param name="density">The estimate.</param>
    /// <param name="atEdges">The probabilities.</param>
    /// <param name="sawEarlier">Whether the paths show how much probability lies before the range.</param>
    public static Density With(Density density, Probability?[] atEdges, bool sawEarlier)
    {
        // Paths that are biased towards a range in the late tail may never end before it, though most should.
        var first = density.Bins.Select(bin => bin.Log10Density).OfType<double>().Take(2).ToArray();
        var isWhole = sawEarlier || (first is [var lower, var higher] && lower < higher);
        Bin Filled(Bin bin, int index) => bin.Flag == Flags.BeyondHorizon ? bin : bin with
        {
            Log10Cumulative = atEdges[index + 1]?.Log10,
            CumulativeError = atEdges[index + 1]?.RelativeError,
            CumulativeReliable = isWhole && atEdges[index + 1] is { Reliable: true },
        };
        return density with
        {
            Bins = [.. density.Bins.Select(Filled)],
            CumulativeAtStart = atEdges[0] is { } start ? start with { Reliable = start.Reliable && isWhole } : null,
        };
    }

    /// <summary>
    /// Passes on the doubt about bins that a check has flagged, to each later sum in which they exceed the error.
    /// </summary>
    public static Density AfterChecks(Density density)
    {
        var (bins, doubted) = (density.Bins.ToArray(), double.NegativeInfinity);
        for (var i = 0; i < bins.Length; i++)
        {
            var bin = bins[i];
            if (bin.Flag is not (null or Flags.FewPaths or Flags.FewPopulations))
            {
                doubted = LogSpace.Add(doubted, Math.Log(10) * bin.Log10Probability);
            }

            var logError = (Math.Log(10) * bin.Log10Cumulative) + Math.Log(bin.CumulativeError ?? 0);
            bins[i] = doubted > logError ? bin with { CumulativeReliable = false } : bin;
        }

        return density with { Bins = bins };
    }
}
