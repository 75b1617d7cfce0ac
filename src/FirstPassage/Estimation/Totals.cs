using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// Probabilities that span many slots. Each slot keeps its own shares, so a rung counts only at the times it samples well,
/// and the paths that outlive the range have shares of their own.
/// </summary>
internal sealed class Totals
{
    private readonly Tally _tally;
    private readonly Reach _reach;
    private readonly SlotEstimate[] _row;
    private readonly SlotEstimate[] _anyExit;
    private readonly bool _addsUp;
    private readonly double _logStopped;

    /// <param name="tally">The paths.</param>
    /// <param name="reach">The slots that each rung speaks for.</param>
    /// <param name="row">The estimates for the tally's exit.</param>
    public Totals(Tally tally, Reach reach, SlotEstimate[] row)
    {
        (_tally, _reach, _row) = (tally, reach, row);
        var seen = (tally.Exit is null ? row : DensityEstimator.Row(tally, reach, null))[..(reach.LastSlot + 1)];
        _anyExit = [.. seen, SlotEstimate.After(tally.Strata, seen, reach.Beyond())];

        var whole = Sum(_anyExit);
        _addsUp = tally.Unrecorded == 0 && whole is { Reliable: true } && Math.Abs(whole.Log10 * Math.Log(10)) < 5 * whole.RelativeError;
        _logStopped = LogProbability(PathEnd.Stopped);
        LogUnfinished = LogSpace.Add(_logStopped, LogProbability(PathEnd.Censored));
    }

    /// <summary>The log of the probability carried by paths that were censored or stopped.</summary>
    public double LogUnfinished { get; }

    /// <summary>Whether the weights account for all of the probability, and for the chosen exit's reliably.</summary>
    public bool CoversEverything => _addsUp && Sum(_row) is { Reliable: true };

    /// <summary>P(T &gt; t) at each edge.</summary>
    public Probability?[] Survival()
    {
        var result = new Probability?[_tally.Edges.Length];
        var later = new RunningSum(_tally);
        for (var slot = _anyExit.Length - 1; slot > 0 && _tally.Unrecorded == 0; slot--)
        {
            result[slot - 1] = later.Add(_anyExit[slot]);
        }

        // Before the median, 1 − P(T ≤ t) is usually the more precise.
        var earlier = new RunningSum(_tally);
        for (var edge = 0; edge < _anyExit.Length - 1; edge++)
        {
            if (earlier.Add(_anyExit[edge]) is { Reliable: true } ended && Math.Pow(10, ended.Log10) is < 0.5 and var p)
            {
                var error = ended.RelativeError * p / (1 - p);
                if (result[edge] is not { Reliable: true } direct || error < direct.RelativeError)
                {
                    result[edge] = new(p < 1e-8 ? -p / Math.Log(10) : Math.Log10(1 - p), error, true);
                }
            }
        }

        return Array.ConvertAll(result, AtMostOne);
    }

    public Probability? InRange() => AtMostOne(Sum(_row[1..^1]));

    public Probability?[] Exits()
    {
        var exits = _tally.Strata.Select(rung => rung.Exits).DefaultIfEmpty().Max();
        return [.. Enumerable.Range(0, exits).Select(exit =>
        {
            var sum = Sum(_tally.Exit == exit || (_tally.Exit is null && exits == 1) ? _row : DensityEstimator.Row(_tally, _reach, exit));

            // A stopped path would have left by some exit, and which is not known.
            return sum is null ? null : AtMostOne(sum with
            {
                Reliable = sum.Reliable && _addsUp && _logStopped < sum.Log10 * Math.Log(10) + Math.Log(sum.RelativeError / 3),
            });
        })];
    }

    private static Probability? AtMostOne(Probability? probability) => probability is { Log10: > 0 } ? probability with { Log10 = 0 } : probability;

    private double LogProbability(int kind) => SlotEstimate.After(_tally.Strata, [], _reach.Unfinished(kind)).Sum.Log;

    private Probability? Sum(SlotEstimate[] slots)
    {
        var sum = new RunningSum(_tally);
        return slots.Select(sum.Add).ToList().LastOrDefault();
    }

    private sealed class RunningSum(Tally tally)
    {
        private readonly StratifiedSum _sum = new(tally.Strata);
        private double _logSuspect = double.NegativeInfinity;

        /// <summary>Adds a slot and gives the sum so far.</summary>
        public Probability? Add(SlotEstimate slot)
        {
            _sum.Add(slot.Sum);
            _logSuspect = slot.Suspect ? LogSpace.Add(_logSuspect, slot.Sum.Log) : _logSuspect;
            if (_sum.Weights.Count == 0)
            {
                return null;
            }

            // Suspect slots may be several times too low, so they must be a small part of the error.
            var error = _sum.RelativeError;
            return new(_sum.Log / Math.Log(10), error, _sum.Weights.Size >= Flags.FewestEffective && _logSuspect < _sum.Log + Math.Log(error / 3));
        }
    }
}
