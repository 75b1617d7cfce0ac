using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// Probabilities that span many slots. Each slot keeps its own shares, so a rung counts only at the times it samples
/// well, and the paths that outlive the range have shares of their own.
/// </summary>
internal sealed class Totals
{
    // The total probability may miss 1 by this many standard errors, which chance does once in two million.
    public const double MostErrors = 5;

    // A bias of a third of the standard error adds 5% to the total error, and is let pass.
    private const double ErrorsPerBias = 3;

    // Under this, ln(1 − p) is −p to more digits than the difference keeps.
    private const double Small = 1e-8;

    private readonly Tally tally;
    private readonly CensoringLimits limits;
    private readonly SlotEstimate[] row;
    private readonly SlotEstimate[] anyExit;
    private readonly bool addsUp;
    private readonly double logStopped;

    /// <param name="tally">The paths.</param>
    /// <param name="limits">The slots that each rung speaks for.</param>
    /// <param name="row">The estimates for the tally's exit.</param>
    public Totals(Tally tally, CensoringLimits limits, SlotEstimate[] row)
    {
        (this.tally, this.limits, this.row) = (tally, limits, row);
        var seen = (tally.Exit is null ? row : DensityEstimator.Row(tally, limits, null))[..(limits.LastSlot + 1)];
        anyExit = [.. seen, SlotEstimate.After(tally.Strata, seen, limits.Beyond())];

        var whole = Sum(anyExit);
        addsUp = tally.Unrecorded == 0 && whole is { Reliable: true }
            && Math.Abs(whole.Log10 * Math.Log(10)) < MostErrors * whole.RelativeError;
        logStopped = LogProbability(PathEnd.Stopped);
        LogUnfinished = LogSpace.Add(logStopped, LogProbability(PathEnd.Censored));
    }

    /// <summary>The log of the probability carried by paths that were censored or stopped.</summary>
    public double LogUnfinished { get; }

    /// <summary>Whether the weights account for all of the probability, and for the chosen exit's reliably.</summary>
    public bool CoversEverything => addsUp && Sum(row) is { Reliable: true };

    /// <summary>Whether the paths show how much probability lies before the range.</summary>
    public bool SawEarlier => addsUp || row[0].Flag is null;

    /// <summary>The probability in some slots of a tally; null if they are empty.</summary>
    public static Probability? Sum(Tally tally, SlotEstimate[] slots) =>
        slots.Select(new RunningSum(tally).Add).ToList().LastOrDefault();

    /// <summary>P(T ≤ t) at each edge, by the tally's exit.</summary>
    public Probability?[] Cumulative() => [.. row[..^1].Select(new RunningSum(tally).Add).Select(AtMostOne)];

    /// <summary>P(T &gt; t) at each edge.</summary>
    public Probability?[] Survival()
    {
        var result = new Probability?[tally.Edges.Length];
        var later = new RunningSum(tally);
        for (var slot = anyExit.Length - 1; slot > 0 && tally.Unrecorded == 0; slot--)
        {
            result[slot - 1] = later.Add(anyExit[slot]);
        }

        // Before the median, 1 − P(T ≤ t) is usually the more precise.
        var earlier = new RunningSum(tally);
        for (var edge = 0; edge < anyExit.Length - 1; edge++)
        {
            if (earlier.Add(anyExit[edge]) is { Reliable: true } ended && Math.Pow(10, ended.Log10) is < 0.5 and var p)
            {
                var error = ended.RelativeError * p / (1 - p);
                if (result[edge] is not { Reliable: true } direct || error < direct.RelativeError)
                {
                    result[edge] = new(p < Small ? -p / Math.Log(10) : Math.Log10(1 - p), error, true);
                }
            }
        }

        return Array.ConvertAll(result, AtMostOne);
    }

    public Probability? InRange() => AtMostOne(Sum(row[1..^1]));

    public Probability?[] Exits()
    {
        var exits = tally.Strata.Select(rung => rung.Exits).DefaultIfEmpty().Max();
        return [.. Enumerable.Range(0, exits).Select(exit =>
        {
            var isOwn = tally.Exit == exit || (tally.Exit is null && exits == 1);
            if (Sum(isOwn ? row : DensityEstimator.Row(tally, limits, exit)) is not { } sum)
            {
                return null;
            }

            // A stopped path would have left by some exit, and which is not known.
            var fewStopped = logStopped < sum.Log10 * Math.Log(10) + Math.Log(sum.RelativeError / ErrorsPerBias);
            return AtMostOne(sum with { Reliable = sum.Reliable && addsUp && fewStopped });
        })];
    }

    private static Probability? AtMostOne(Probability? probability) =>
        probability is { Log10: > 0 } ? probability with { Log10 = 0 } : probability;

    private double LogProbability(int kind) => SlotEstimate.After(tally.Strata, [], limits.Unfinished(kind)).Sum.Log;

    private Probability? Sum(SlotEstimate[] slots) => Sum(tally, slots);

    private sealed class RunningSum(Tally tally)
    {
        private readonly StratifiedSum total = new(tally.Strata);
        private double logSuspect = double.NegativeInfinity;

        /// <summary>Adds a slot and gives the sum so far.</summary>
        public Probability? Add(SlotEstimate slot)
        {
            total.Add(slot.Sum);
            logSuspect = slot.Suspect ? LogSpace.Add(logSuspect, slot.Sum.Log) : logSuspect;
            if (total.Weights.Count == 0)
            {
                return null;
            }

            // Suspect slots may be several times too low, so they must be a small part of the error.
            var error = total.RelativeError;
            var fewSuspect = logSuspect < total.Log + Math.Log(error / ErrorsPerBias);
            return new(total.Log / Math.Log(10), error, total.Weights.Size >= Flags.FewestEffective && fewSuspect);
        }
    }
}
