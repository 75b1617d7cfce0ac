using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// The law of the passage time that a density's bins give, for quantiles and draws. Within a bin the density is taken
/// to be exponential, with the slope that the neighbours show. Probabilities are natural logs.
/// </summary>
internal sealed class BinnedLaw
{
    // The two neighbours' slopes must agree on a time to this part of the bin, or the bins do not resolve the density.
    private const double Resolved = 0.1;

    // Draws from bins that hold less of the arrivals than this would not pass for draws from the density.
    private const double LeastCovered = 0.99;

    // Under this, a slope across a bin changes a time by less than rounding would.
    private const double Flat = 1e-8;

    private static readonly double Ln10 = Math.Log(10);

    private readonly Bin[] bins;

    // For each edge, the probability of arriving by then, and that of arriving later but within the bins.
    private readonly double[] earlier, later;

    // Of the paths that outlive the bins: all, and those that are expected to arrive.
    private readonly double running, expected;

    public BinnedLaw(Density density)
    {
        bins = [.. density.Bins.TakeWhile(bin => bin.Flag != Flags.BeyondHorizon)];
        (earlier, later) = (new double[bins.Length + 1], new double[bins.Length + 1]);
        (earlier[0], later[^1]) = (Ln10 * density.CumulativeAtStart?.Log10 ?? Never, Never);
        for (var (up, down) = (0, bins.Length - 1); down >= 0; up++, down--)
        {
            earlier[up + 1] = LogSpace.Add(earlier[up], Ln10 * bins[up].Log10Probability);
            later[down] = LogSpace.Add(later[down + 1], Ln10 * bins[down].Log10Probability);
        }

        var unaccounted = 1 - density.ExitProbabilities.Where(double.IsFinite).Sum();
        running = Ln10 * bins.LastOrDefault()?.Log10Survival ?? Math.Log(Math.Max(unaccounted, 0));

        // They are shared between the exits as the earlier paths were.
        var ended = Math.Log(Math.Max(1 - Math.Exp(running), 0));
        expected = running + (ended > earlier[^1] ? earlier[^1] - ended : 0);
    }

    private static double Never => double.NegativeInfinity;

    private bool IsKnown => bins.Length > 0 && bins[^1].Log10Cumulative is not null && later[0] > Never;

    private string StillRunning => $"a share of {Words.Rough(Math.Exp(running))} of the paths is still running at "
        + $"t = {Words.Number(bins[^1].High)}, and may never arrive";

    public static void Validate(IEnumerable<double> shares)
    {
        foreach (var share in shares.Where(share => share is not (> 0 and < 1)))
        {
            var cause = $"There is no quantile for {Words.Number(share)}.";
            throw new InputException($"{cause} Give shares between 0 and 1, such as 0.5.", "quantiles");
        }
    }

    /// <summary>A quantile, and unless it is reliable, the cause and the remedy.</summary>
    public (DensityQuantile Quantile, string? Fault) Quantile(double share)
    {
        var missing = new DensityQuantile(share, null, double.NaN, false);
        if (!IsKnown)
        {
            return (missing, "the result holds no cumulative probability. Run it again, over times at which paths end");
        }

        var (index, part) = Find(share, expected);
        if (index < 0 || index == bins.Length)
        {
            return (missing, index < 0
                ? $"it comes before the range begins, at t = {Words.Number(bins[0].Low)}. Begin the range earlier"
                : $"it is not reached in the range: {StillRunning}. End the range later");
        }

        var (bin, time) = (bins[index], TimeAt(index, part));
        var (fromLeft, fromRight) = (Slope(index - 1, index, index), Slope(index, index + 1, index));
        var shapeError = Math.Abs(Place(part, fromLeft) - Place(part, fromRight)) / 2;
        var (sampling, isSound) = SamplingError(share, index);
        var error = (bin.High - bin.Low) * double.Hypot(sampling, double.IsNaN(shapeError) ? 0.5 : shapeError);

        // The two extremes: that none of the paths still running will arrive, and that all will.
        (int Bin, double Part)[] extremes = [Find(share, Never), Find(share, running)];
        var openEnd = extremes.Max(extreme => Math.Abs(TimeAt(extreme.Bin, extreme.Part) - time));
        var fault = openEnd > error ? $"{StillRunning}. End the range later"
            : !(shapeError <= Resolved) ? "the bins are too wide there, or end there. Use more bins, or log-bins"
            : !isSound ? "the probability on one side of it is not reliable. Use more paths, or a wider range"
            : null;
        return (new(share, time, double.Hypot(error, openEnd), fault is null), fault);
    }

    public double[] Draw(int count, Random random)
    {
        var covered = IsKnown ? Math.Exp(later[0] - LogSpace.Add(earlier[^1], expected)) : 0;
        if (covered < LeastCovered)
        {
            throw new InputException(
                $"The bins are known to hold only a share of {Words.Rough(covered)} of the paths that may arrive, "
                + "which is too little to draw from. Run over a wider range.",
                "range");
        }

        double[] shares = [.. later.Select(log => 1 - Math.Exp(log - later[0]))];
        double Next(int _)
        {
            var share = 1 - random.NextDouble();
            var index = FirstFrom(shares, share) - 1;
            return TimeAt(index, (share - shares[index]) / (shares[index + 1] - shares[index]));
        }

        return [.. Enumerable.Range(0, count).Select(Next)];
    }

    // The first place at which a list that never falls has reached a value; or its length.
    private static int FirstFrom(double[] rising, double value) =>
        ~Array.BinarySearch(rising, value, Comparer<double>.Create((entry, sought) => entry < sought ? -1 : 1));

    // Where in a bin, from 0 to 1, a part of its probability has come, if the log density rises by so much across it.
    private static double Place(double part, double slope) =>
        Math.Abs(slope) < Flat ? part
        : slope > 0 ? 1 - Place(1 - part, -slope)
        : Math.Min(Math.Log(1 - part + (part * Math.Exp(slope))) / slope, 1);

    // Counts from the nearer end, so that a share far into either tail keeps its digits.
    private (int Bin, double Part) Find(double share, double arriving)
    {
        var (total, isEarly) = (LogSpace.Add(earlier[^1], arriving), share <= 0.5);
        var level = total + Math.Log(isEarly ? share : 1 - share);
        double[] rising = isEarly ? earlier : [.. later.Reverse().Select(log => LogSpace.Add(log, arriving))];
        var passed = FirstFrom(rising, level) - 1;
        var index = isEarly ? passed : bins.Length - 1 - passed;
        if (index < 0 || index == bins.Length)
        {
            return (index, 0);
        }

        var mass = Ln10 * bins[index].Log10Probability;
        var part = Math.Clamp(Math.Exp(level - mass) - Math.Exp(rising[passed] - mass), 0, 1);
        return (index, isEarly ? part : 1 - part);
    }

    private double TimeAt(int index, double part)
    {
        if (index < 0 || index == bins.Length)
        {
            return index < 0 ? bins[0].Low : bins[^1].High;
        }

        double[] slopes = [Slope(index - 1, index, index), Slope(index, index + 1, index)];
        var slope = slopes.Where(double.IsFinite).DefaultIfEmpty().Average();
        var width = bins[index].High - bins[index].Low;
        return bins[index].Low + (width * Place(part, slope));
    }

    // The rise of the log density across the bin `own`, on the line between two bins; NaN if one of them is missing.
    private double Slope(int left, int right, int own)
    {
        if (left < 0 || right == bins.Length)
        {
            return double.NaN;
        }

        var rise = Ln10 * (bins[right].Log10Density - bins[left].Log10Density) ?? double.NaN;
        return rise * (bins[own].High - bins[own].Low) / (0.5 * (bins[right].High - bins[left].Low));
    }

    // In widths of the bin. The errors of the later bins are added as if they all erred alike, which is cautious.
    private (double Error, bool IsSound) SamplingError(double share, int index)
    {
        var (bin, last) = (bins[index], bins[^1]);
        var level = LogSpace.Add(earlier[^1], expected) + Math.Log(Math.Min(share, 1 - share));
        double PartOfLater(Bin other) => Math.Exp((Ln10 * other.Log10Probability) - later[index]);
        var ofSide = share <= 0.5
            ? Math.Max(bin.CumulativeError ?? 1, bins[Math.Max(index - 1, 0)].CumulativeError ?? 0)
            : bins[index..].Sum(other => PartOfLater(other) * (other.RelativeError ?? 0));
        var doubted = share <= 0.5 ? 0 : bins[index..].Where(other => !other.Reliable).Sum(PartOfLater);
        var relative = double.Hypot(ofSide, last.CumulativeError ?? 1);
        var isSound = bin.Reliable && last.CumulativeReliable && (share > 0.5 || bin.CumulativeReliable);
        return (relative * Math.Exp(level - (Ln10 * bin.Log10Probability)), isSound && doubted <= relative);
    }
}
