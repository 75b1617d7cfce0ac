using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>The weighted moments of the passage time, put together from each slot's.</summary>
internal static class TimeMoments
{
    // The share of the fourth moment that may rest on suspect slots or on unfinished paths.
    private const double MostDoubtful = 0.01;

    // A variance under this part of the second moments that it is a difference of leaves the fourth few digits.
    private const double LeastResolved = 1e-6;

    /// <summary>The moments; null if they rest on few paths, on unfinished ones, or on rounding.</summary>
    public static SampleMoments? Of(double[] edges, SlotEstimate[] row, double logUnfinished)
    {
        var unit = edges[^1] - edges[0];
        var logTotal = row.Aggregate(double.NegativeInfinity, (log, slot) => LogSpace.Add(log, slot.Sum.Log));
        var parts = row.Index().Where(each => each.Item.Sum.Weights.Count > 0).Select(each => new SlotMoments(
            Math.Exp(each.Item.Sum.Log - logTotal),
            each.Item.Sum.Weights.Size,
            each.Item.Suspect,
            (BlockSummary.Origin(edges, each.Index) - edges[0]) / unit,
            [1, .. Enumerable.Range(1, 4).Select(power => Moment(each.Item, power))])).ToList();

        var mean = parts.Sum(part => part.Probability * part.About(0, 1));
        double Central(int power) => parts.Sum(part => part.Probability * part.About(mean, power));
        double variance = Central(2), fourth = Central(4);
        var meanVariance = parts.Sum(part => part.Probability * part.Probability / part.Size * part.About(mean, 2));
        var meanError = Math.Sqrt(meanVariance);

        // The fourth moment leans hardest on the tail: it needs enough paths of its own, and few doubtful ones.
        double PartOfFourth(SlotMoments part) => part.Probability * part.About(mean, 4) / fourth;
        var wellSampled = parts.Sum(part => Math.Pow(PartOfFourth(part), 2) / part.Size) < 1 / Flags.FewestEffective
            && parts.Where(part => part.Suspect).Sum(PartOfFourth) < MostDoubtful;

        // Unfinished paths are taken to last twice as far beyond the mean as the range does.
        var unfinished = Math.Exp(logUnfinished - logTotal);
        var beyond = 2 * Math.Max(Math.Abs(1 - mean), Math.Sqrt(variance));
        var complete = unfinished * beyond < meanError / 3 && unfinished * Math.Pow(beyond, 4) < MostDoubtful * fourth;
        var resolved = variance > LeastResolved * parts.Sum(part => part.Probability * part.Moments[2].High)
            && variance * unit * unit is > 0 and < double.PositiveInfinity;
        var (skewness, kurtosis) = (Central(3) / Math.Pow(variance, 1.5), fourth / (variance * variance));
        return wellSampled && complete && resolved
            ? new(edges[0] + mean * unit, meanError * unit, variance * unit * unit, skewness, kurtosis - 3)
            : null;
    }

    private static double Moment(SlotEstimate slot, int power) =>
        slot.Used.Sum(each => each.Share * each.Cell.TimeMoment(power));

    /// <summary>A slot's probability, and its moments 0 to 4 of time counted from <paramref name="Origin"/>.</summary>
    private sealed record SlotMoments(
        double Probability, double Size, bool Suspect, double Origin, DoubleDouble[] Moments)
    {
        public double About(double centre, int power)
        {
            Span<DoubleDouble> moments = stackalloc DoubleDouble[power + 1];
            Moments.AsSpan(0, power + 1).CopyTo(moments);
            DoubleDouble.ShiftPowerSums(moments, Origin - centre);
            return moments[power].High;
        }
    }
}
