namespace FirstPassage.Estimation;

/// <summary>
/// The paper's estimator for widely spread weights: the mean of a lognormal fitted to them, with Cox's error.
/// </summary>
internal static class LognormalEstimator
{
    // The chance of rejecting weights that are lognormal, over all bins together.
    private const double FalseAlarms = 0.005;

    // Beyond this error in ln P, which is a factor of two, the error is itself too uncertain.
    private const double LargestError = 0.7;

    // A difference of this many standard errors arises by chance once in 16,000.
    private const double Significant = 4;

    // The exponential of more than this overflows.
    private const double LargestExponent = 700;

    // Fewer paths in a half do not give a variance to share by.
    private const int FewestInHalf = 10;

    /// <summary>The bins with their naive densities, errors and flags replaced.</summary>
    public static Bin[] Replace(Bin[] naive, SlotEstimate[] slots, IReadOnlyList<RungTally> rungs)
    {
        var logs = Array.ConvertAll(slots, slot => Array.ConvertAll(slot.Cells, cell => cell?.Logs() ?? default));
        var shares = slots.Select((slot, bin) => Shares(slot, logs[bin], rungs)).ToArray();
        bool Used(int bin, int rung) => shares[bin][0][rung] + shares[bin][1][rung] > 0;
        List<LogMoments> Tested(int rung) =>
            [.. logs.Select(each => each[rung]).Where((cell, bin) => cell.Testable && Used(bin, rung))];

        var tested = Enumerable.Range(0, rungs.Count).Select(Tested).ToList();
        var level = FalseAlarms / Math.Max(1, tested.Sum(cells => cells.Count));
        var rejected = tested.ConvertAll(cells => RejectsNormality(cells, level));
        var skews = tested.ConvertAll(SkewnessBound);

        return [.. naive.Select((bin, index) =>
        {
            if (bin.Log10Density is not { } plain || !shares[index][0].Any(share => share > 0))
            {
                return bin;
            }

            var used = Enumerable.Range(0, rungs.Count).Where(rung => Used(index, rung)).ToList();
            var (log, error) = Combine(slots[index], logs[index], shares[index], rungs, used);
            var log10 = (log - Math.Log(bin.High - bin.Low)) / Math.Log(10);
            var difference = Math.Abs(log10 - plain) * Math.Log(10);
            var normal = !used.Exists(rung => rejected[rung]);
            var agrees = difference < error / 2 || (normal && difference < Significant * bin.RelativeError);

            // A skewness g adds g σ³/6 to ln P, so at a large spread one too slight for any test still matters.
            double SkewBias(int rung) => skews[rung] * Math.Pow(logs[index][rung].Variance, 1.5) / 6;

            // Where the naive estimate is sound it is the better test: any shape will do if the spread is small.
            var flag = used.Sum(rung => logs[index][rung].Count) < Flags.FewestEffective ? Flags.FewPaths
                : bin.Flag is null ? (agrees ? null : Flags.NotLognormal)
                : !normal ? Flags.NotLognormal
                : error > LargestError || !used.TrueForAll(rung => logs[index][rung].Testable) ? Flags.FewPaths
                : used.Exists(rung => SkewBias(rung) > 2 * error) ? Flags.NotLognormal
                : bin.Flag == Flags.BiasesDisagree ? bin.Flag : null;
            return bin with
            {
                Log10Density = log10,
                RelativeError = error,
                ErrorBelow = 1 - Math.Exp(-error),
                ErrorAbove = Math.Exp(Math.Min(error, LargestExponent)) - 1,
                Flag = flag,
            };
        })];
    }

    // One bin has little power, so a failure anywhere, or a skew that the bins share, counts against the whole rung.
    private static bool RejectsNormality(List<LogMoments> cells, double level)
    {
        var sharedSkew = Math.Abs(cells.Sum(cell => cell.SkewnessScore * Math.Sqrt(cell.Count)));
        return cells.Exists(cell => cell.RejectsNormality(level))
            || sharedSkew > Significant * Math.Sqrt(cells.Sum(cell => cell.Count));
    }

    // The size of the mean skewness, plus its standard error.
    private static double SkewnessBound(List<LogMoments> cells) =>
        cells.Sum(cell => (double)cell.Count) is > 0 and var count
            ? Math.Abs(cells.Sum(cell => cell.Count * cell.Skewness) / count) + Math.Sqrt(6 / count)
            : 0;

    /// <summary>ln P and its variance, with the counting error, without which it vanishes with the spread.</summary>
    private static (double Log, double Variance) Fit(LogMoments logs, long paths)
    {
        double n = logs.Count, spread = logs.Variance;
        var ofMeanWeight = spread / n + spread * spread / (2 * Math.Max(1, n - 1));
        return (Math.Log(n / paths) + logs.Mean + spread / 2, ofMeanWeight + 1 / n - 1.0 / (paths + 1));
    }

    // For each half, shares by inverse variance in the other half. If no rung has enough paths in both, the fullest
    // takes all.
    private static double[][] Shares(SlotEstimate slot, LogMoments[] logs, IReadOnlyList<RungTally> rungs)
    {
        double[] For(int half) => RungShares.Normalised(RungShares.Trimmed([.. slot.Cells.Select((cell, rung) =>
            cell is not null && Math.Min(cell.Half(0).Count, cell.Half(1).Count) >= FewestInHalf
                ? 1 / Fit(cell.HalfLogs(1 - half), rungs[rung].Halves[1 - half]).Variance
                : 0)]));
        double[][] shares = [For(0), For(1)];
        if (slot.Count > 0 && shares[0].Sum() == 0)
        {
            var fullest = logs.Index().MaxBy(each => each.Item.Count).Index;
            shares[0][fullest] = shares[1][fullest] = 1;
        }

        return shares;
    }

    private static (double Log, double Error) Combine(
        SlotEstimate slot, LogMoments[] logs, double[][] shares, IReadOnlyList<RungTally> rungs, List<int> used)
    {
        double log = 0, variance = 0;
        foreach (var rung in used)
        {
            // Each half with its own share, written as the fit to both plus a correction, so that one rung gives the
            // paper's formula.
            double share = (shares[0][rung] + shares[1][rung]) / 2, excess = (shares[0][rung] - shares[1][rung]) / 2;
            var fit = Fit(logs[rung], rungs[rung].Paths);
            double HalfLog(int half) => Fit(slot.Cells[rung]!.HalfLogs(half), rungs[rung].Halves[half]).Log;
            log += share * fit.Log + (excess == 0 ? 0 : excess * (HalfLog(0) - HalfLog(1)) / 2);
            variance += (share * share + excess * excess) * fit.Variance;
        }

        return (log, Math.Sqrt(variance));
    }
}
