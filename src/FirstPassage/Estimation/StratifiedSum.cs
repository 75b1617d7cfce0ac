using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// A sum over strata (the halves of the rungs) of the mean of share × weight, over any set of slots.
/// Each stratum has a fixed number of paths, so its slots are correlated negatively, and the error allows for that.
/// </summary>
internal sealed class StratifiedSum(IReadOnlyList<RungTally> rungs)
{
    private readonly SortedList<(int Rung, int Half), WeightSums> strata = [];
    private double logExtraVariance = double.NegativeInfinity;
    private double? logSlotVariances;
    private bool isNarrowed;

    /// <summary>The sums of the paths' contributions, each of which is share × weight / paths.</summary>
    public WeightSums Weights { get; private set; } = WeightSums.None;

    public double Log => Weights.Log1;

    /// <summary>
    /// For independent paths it is exact. Paths in cohorts have each slot's variance exact, and their slots are
    /// correlated negatively too, so the sum of those variances is a bound.
    /// </summary>
    public double RelativeError =>
        isNarrowed ? Math.Min(IndependentError, Math.Exp((0.5 * LogSlotVariances) - Log)) : IndependentError;

    private double LogSlotVariances =>
        logSlotVariances ?? (Weights.Count > 0 ? 2 * (Log + Math.Log(IndependentError)) : double.NegativeInfinity);

    private double IndependentError
    {
        get
        {
            var variance = Math.Exp(logExtraVariance - 2 * Log);
            foreach (var ((rung, half), sums) in strata)
            {
                double paths = rungs[rung].Halves[half], squares = Math.Exp(sums.Log2 - 2 * Log);

                // No sample resolves less than one path, even if all of its paths agree.
                variance += paths > 1 ? squares * Math.Max(paths - sums.Size, 0.5) / (paths - 1) : squares;
            }

            return Math.Sqrt(variance);
        }
    }

    public void Add(int rung, int half, WeightSums sums, double share)
    {
        var log = Math.Log(share / rungs[rung].Halves[half]);
        Add((rung, half), new WeightSums(sums.Count, sums.Log1 + log, sums.Log2 + 2 * log, sums.Log4 + 4 * log));
    }

    /// <summary>Adds a relative variance that the strata do not show.</summary>
    public void Widen(double variance) =>
        logExtraVariance = LogSpace.Add(logExtraVariance, Math.Log(variance) + 2 * Log);

    /// <summary>Takes the variance of one slot's sum to be this part of what independent paths would have.</summary>
    public void Narrow(double ratio) => (logSlotVariances, isNarrowed) = (LogSlotVariances + Math.Log(ratio), true);

    /// <summary>Adds a sum over other slots.</summary>
    public void Add(StratifiedSum other)
    {
        logSlotVariances = LogSpace.Add(LogSlotVariances, other.LogSlotVariances);
        isNarrowed |= other.isNarrowed;
        logExtraVariance = LogSpace.Add(logExtraVariance, other.logExtraVariance);
        foreach (var (stratum, sums) in other.strata)
        {
            Add(stratum, sums);
        }
    }

    private void Add((int Rung, int Half) stratum, WeightSums sums)
    {
        if (sums.Count > 0)
        {
            strata[stratum] = strata.GetValueOrDefault(stratum, WeightSums.None) + sums;
            Weights += sums;
        }
    }
}
