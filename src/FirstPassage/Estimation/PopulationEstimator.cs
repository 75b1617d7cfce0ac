using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>Turns the tally of populations into a density.</summary>
internal sealed class PopulationEstimator(PopulationTally tally, int rungIndex, double? horizon)
{
    // Weight that is left out of a sum must stay under this part of the sum's error.
    private const double Harmless = 1.0 / 3;

    // Weight that outlived the range may hold at most this part of the fourth moment.
    private const double MostUnseen = 0.01;

    // Below this, 1 − p would lose p to rounding.
    private const double Tiny = 1e-8;

    // The difference of two sums keeps no digit below this part of them.
    private const double Rounding = 1e-12;

    // A sum of bins is trusted up to the error that the fewest effective populations would give.
    private static readonly double LargestTrusted = 1 / Math.Sqrt(Flags.FewestEffective);

    private readonly PopulationRung rung = tally[rungIndex];
    private readonly double[] edges = tally.Edges;

    private double Survivors => Math.Exp(rung.Survived(edges.Length - 1).Log) / rung.Paths;

    public Density Estimate()
    {
        Bin[] bins = [.. Enumerable.Range(0, edges.Length - 1).Select(BinAt)];
        var rungs = Enumerable.Range(0, tally.Rungs).Select(index => tally[index])
            .Where((each, index) => index != PopulationTally.Finer || each.Paths > 0);
        var density = new Density
        {
            Bins = bins,
            Paths = tally.TotalPaths,
            Steps = tally.TotalSteps,
            Censored = horizon <= edges[^1] && rung.Paths > 0 ? (long)Math.Round(Survivors * tally.TotalPaths) : 0,
            Warnings = [.. Flags.Warnings(bins, horizon ?? double.PositiveInfinity)],
            Rungs = [.. rungs.Select(each => new RungSummary(each.Paths, each.Steps, null))],
            InRange = AtMostOne(rung.Estimate(rung.InRange)),
            SurvivalAtStart = Survival(0),
            Exits = Exits(),
            Moments = Moments(),
        };
        return Cumulatives.With(density, [.. Cumulative().Select(AtMostOne)], AddsUpAtStart());
    }

    private static Probability? AtMostOne(Probability? p) => p is { Log10: > 0 } ? p with { Log10 = 0 } : p;

    private Bin BinAt(int index)
    {
        var (sum, survival) = (rung.InBin(index), Survival(index + 1));
        var (low, high, estimate) = (edges[index], edges[index + 1], rung.Estimate(sum));
        var flag = high > horizon ? Flags.BeyondHorizon
            : estimate is null ? Flags.Empty
            : estimate.Reliable ? null
            : Flags.FewPopulations;
        return new()
        {
            Low = low,
            High = high,
            Count = rung.Count(index),
            Log10Density = estimate?.Log10 - Math.Log10(high - low),
            RelativeError = estimate?.RelativeError,
            ErrorBelow = estimate?.RelativeError,
            ErrorAbove = estimate?.RelativeError,
            Reliable = flag is null,
            Flag = flag,
            EffectiveSize = sum.EffectiveCount,
            Log10Survival = survival?.Log10,
            SurvivalError = survival?.RelativeError,
            SurvivalReliable = survival?.Reliable ?? false,
        };
    }

    // Whether the weight that left before the range and the weight that reached it make 1.
    private bool AddsUpAtStart()
    {
        var parts = new[] { rung.Ended(0), rung.Survived(0) }.Select(rung.Estimate).OfType<Probability>().ToArray();
        var error = parts.Sum(part => part.Value * part.RelativeError);
        return Math.Abs(parts.Sum(part => part.Value) - 1) < Totals.MostErrors * error;
    }

    private IEnumerable<Probability?> Cumulative() => tally.Exit is { } exit && tally.Exits > 1
        ? CumulativeAt(exit)
        : Enumerable.Range(0, edges.Length).Select(edge => rung.Estimate(rung.Ended(edge)));

    // One exit of several has no running sum, so its bins are added, with the errors of bins that all err alike.
    private IEnumerable<Probability?> CumulativeAt(int exit)
    {
        static double Log(Probability? p) => Math.Log(10) * p?.Log10 ?? double.NegativeInfinity;
        static double LogError(Probability? p) => Log(p) + (p is { Reliable: true } ? Math.Log(p.RelativeError) : 0);

        // What came before the range is what the bins lack of the exit's total.
        var (total, inRange) = (rung.Estimate(rung.AtExit(exit)), rung.Estimate(rung.InRange));
        var lacking = 1 - Math.Exp(Log(inRange) - Log(total));
        var log = lacking > Rounding ? Log(total) + Math.Log(lacking) : double.NegativeInfinity;
        var logError = lacking > Rounding
            ? Math.Min(log, LogSpace.Add(LogError(total), LogError(inRange)))
            : Math.Min(Log(rung.Estimate(rung.Ended(0))), Log(total) + Math.Log(Rounding));
        for (var edge = 0; edge < edges.Length; edge++)
        {
            var error = Math.Exp(logError - log);
            yield return double.IsFinite(log) ? new(log / Math.Log(10), error, error <= LargestTrusted) : null;
            var next = edge + 1 < edges.Length ? rung.Estimate(rung.InBin(edge)) : null;
            (log, logError) = (LogSpace.Add(log, Log(next)), LogSpace.Add(logError, LogError(next)));
        }
    }

    // Before the median, 1 − P(T ≤ t) is usually the more precise.
    private Probability? Survival(int edge)
    {
        var direct = edges[edge] > horizon ? null : rung.Estimate(rung.Survived(edge));
        if (direct is not null && rung.Estimate(rung.Ended(edge)) is { Reliable: true } ended)
        {
            var p = Math.Pow(10, ended.Log10);
            var error = ended.RelativeError * p / (1 - p);
            if (p < 0.5 && (!direct.Reliable || error < direct.RelativeError))
            {
                return new(p < Tiny ? -p / Math.Log(10) : Math.Log10(1 - p), error, true);
            }
        }

        return AtMostOne(direct);
    }

    // What outlived the range would have left by some exit, and which is not known.
    private Probability?[] Exits()
    {
        bool IsComplete(Probability p) => horizon <= edges[^1] || Survivors < Harmless * p.RelativeError * p.Value;
        Probability? Judged(Probability? p) => p is null ? null : p with { Reliable = p.Reliable && IsComplete(p) };
        var exits = Enumerable.Range(0, tally.Exits).Select(rung.AtExit).Select(rung.Estimate).Select(Judged);
        return [.. exits.Select(AtMostOne).Reverse().SkipWhile(exit => exit is null).Reverse()];
    }

    private SampleMoments? Moments()
    {
        var total = rung.TimeSum(0);
        double[] raw = [.. Enumerable.Range(0, PopulationSums.Powers + 1).Select(power => rung.TimeSum(power) / total)];
        var mean = raw[1];
        var variance = raw[2] - (mean * mean);
        var third = raw[3] - (3 * mean * variance) - Math.Pow(mean, 3);
        var fourth = raw[4] - (4 * mean * third) - (6 * mean * mean * variance) - Math.Pow(mean, 4);

        var (squares, products) = (rung.TimeSum(PopulationSums.Powers + 1), rung.TimeSum(PopulationSums.Powers + 2));
        var scatter = rung.TimeSum(PopulationSums.Powers + 3) - (2 * mean * products) + (mean * mean * squares);
        var meanError = Math.Sqrt(scatter) / total;

        // Survivors are taken to last twice as far beyond the mean as the range does.
        var (unseen, reach) = (Survivors * rung.Paths / total, 2 * Math.Max(Math.Abs(1 - mean), Math.Sqrt(variance)));
        var isComplete = unseen * reach < Harmless * meanError && unseen * Math.Pow(reach, 4) < MostUnseen * fourth;

        // Times are known only to the step, which the bins make short enough once they resolve the distribution.
        var early = Math.Exp(rung.Ended(0).Log) / total;
        var width = edges.Zip(edges[1..], (low, high) => high - low).Min() / (edges[^1] - edges[0]);
        var isResolved = early < MostUnseen && variance > width * width / 4;
        var unit = edges[^1] - edges[0];
        return isComplete && isResolved && total * total >= Flags.FewestEffective * squares
            ? new(
                edges[0] + (mean * unit),
                meanError * unit,
                variance * unit * unit,
                third / Math.Pow(variance, 1.5),
                (fourth / (variance * variance)) - 3)
            : null;
    }
}
