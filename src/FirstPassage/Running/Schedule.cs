using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>
/// Decides a run's next round from its plan and its ledger, never from the clock or the number of threads.
/// </summary>
/// <remarks>
/// A run to a precision looks at its errors only between rounds, and never at the density itself. The first round holds
/// most of the paths and is fixed by the pilot, so the bias from stopping on the data is of the order of the squared error.
/// </remarks>
internal sealed class Schedule(Plan plan, RunState ledger)
{
    // A block takes some tens of milliseconds. It needs many paths to keep the vector lanes full while the slowest finish.
    private const double StepsPerBlock = 1e7;
    private const int FewestPerBlock = 1024, MostPerBlock = 16384, BlocksWanted = 16;

    // A pilot's estimate is rough, and falling short costs only another round, so the first one aims low.
    private const double FirstShare = 0.8, Margin = 0.985, MostGrowth = 8;

    // Bins that may be truly empty get this many doublings, or this share of the work limit if that is more.
    private const int FewestSearches = 3;
    private const double SearchShare = 0.02, StepsToStartAPath = 30;

    private readonly Tally tally = ledger.Tally;

    /// <summary>The largest relative error when the last round was chosen.</summary>
    public double? WorstError { get; private set; }

    private double[] Nothing => new double[tally.Rungs];

    /// <summary>The next round, once the last is finished; null if the run is over.</summary>
    public Round? Next() => ledger.Goal.Precision is not { } precision ? ForPaths(ledger.Goal.Paths.GetValueOrDefault())
        : ledger.Rounds.Count == 0 || !ledger.Shard.IsWhole ? FromPilot(precision)
        : TopUp(precision);

    /// <summary>The steps that the plan expects of these paths on each rung.</summary>
    public double Cost(IEnumerable<long> paths) => paths.Select((count, rung) => count * PlannedSteps(rung)).Sum();

    /// <summary>The paths in all that a goal of so many stands for.</summary>
    public static long Total(Plan plan, long paths) => plan.Options.Bias.IsAuto ? paths : paths * plan.Ladder.Rungs.Length;

    private double PlannedSteps(int rung) => Math.Max(1, plan.StepsPerPath(rung));

    // A shard cannot use what it has measured, because the other shards have measured something else.
    private double Steps(int rung) =>
        ledger.Shard.IsWhole && tally.Paths(rung) > 0 ? Math.Max(1, (double)tally.Steps(rung) / tally.Paths(rung)) : PlannedSteps(rung);

    private double Work(double[] paths) => paths.Select((count, rung) => count * Steps(rung)).Sum();

    private Round? ForPaths(long paths)
    {
        var scheduled = ledger.Scheduled();
        if (!plan.Options.Bias.IsAuto)
        {
            return Cut([.. scheduled.Select(count => Math.Max(0, paths - count))]);
        }

        // Rounding the running total, rather than each share, makes the counts add up exactly.
        var (left, shares) = (Math.Max(0, paths - scheduled.Sum()), Allocation.Shares(plan.Pilot));
        var counts = new long[shares.Length];
        var last = Array.FindLastIndex(shares, share => share > 0);
        for (var (rung, share, given) = (0, 0.0, 0L); rung <= last; given += counts[rung++])
        {
            share += shares[rung];
            counts[rung] = (rung == last ? left : Math.Min(left, (long)Math.Round(share * left))) - given;
        }

        return Cut(counts);
    }

    /// <summary>The first round, and every round of a shard, which sees too little of the run to judge it.</summary>
    private Round? FromPilot(double precision)
    {
        if (ledger.Rounds is [.., var last] && last.Goal == ledger.Goal)
        {
            return null;
        }

        var wanted = Allocation.ForPrecision(plan.Pilot, precision);
        var least = plan.Options.Bias.IsAuto && wanted.Sum() > 0 ? 0 : FewestPerBlock;
        double[] paths = [.. wanted.Select(count => (double)Math.Max(count, least))];
        var scale = FirstShare * Math.Min(1, ledger.Goal.MaxSteps / Work(paths));
        return Cut([.. paths.Zip(ledger.Scheduled(), (count, done) => Math.Max(0, (long)Math.Ceiling(scale * count) - done))]);
    }

    private Round? TopUp(double precision)
    {
        var bins = tally.Estimate(plan.Options.Estimator).Bins;
        int[] weak = [.. Enumerable.Range(0, bins.Count).Where(bin => RunVerdict.IsWeak(bins[bin], precision, plan))];
        int[] coarse = [.. weak.Where(bin => bins[bin].RelativeError > precision)];
        int[] doubtful = [.. weak.Except(coarse).Where(bin => bins[bin].Flag != Flags.NotLognormal)];
        WorstError = bins.Max(bin => bin.RelativeError);

        var last = ledger.Rounds[^1];
        var searches = (doubtful.Length < last.DoubtfulBins ? 0 : last.Searches) + (coarse.Length == 0 ? 1 : 0);
        var (spent, limit) = (tally.TotalSteps, ledger.Goal.MaxSteps);
        var searched = searches > FewestSearches && spent + (StepsToStartAPath * tally.TotalPaths) >= SearchShare * limit;
        if (spent >= 0.98 * limit || (coarse.Length == 0 && (doubtful.Length == 0 || searched)))
        {
            return null;
        }

        var extra = coarse.Length > 0 ? Refine(bins, coarse, Margin * precision) : Search(bins, doubtful);
        var scale = Math.Min(limit - spent, MostGrowth * Math.Max(spent, StepsPerBlock)) / Work(extra);
        return Cut([.. extra.Select(count => (long)(scale < 1 ? scale * count : Math.Ceiling(count)))], doubtful.Length, searches);
    }

    private double[] Refine(IReadOnlyList<Bin> bins, int[] coarse, double aim)
    {
        var done = ledger.Scheduled();
        if (plan.Options.Estimator == Estimator.Naive && plan.Options.Subsamples is null)
        {
            return [.. Allocation.ForPrecision(tally, aim, done, [.. bins.Select(bin => bin.RelativeError)]).Zip(done, (total, count) => (double)(total - count))];
        }

        // The allocation has no model of the other errors, so the rungs that fill a bin grow by what it lacks.
        var extra = Nothing;
        foreach (var bin in coarse)
        {
            var lacking = Math.Min(Math.Pow(bins[bin].RelativeError.GetValueOrDefault() / aim, 2) - 1, 1e6);
            Suppliers(bins, bin).ForEach(rung => extra[rung] = Math.Max(extra[rung], lacking * done[rung]));
        }

        return extra;
    }

    /// <summary>Doubles the rungs that reach, or come nearest to, bins whose error is unknown or untrusted.</summary>
    private double[] Search(IReadOnlyList<Bin> bins, int[] doubtful)
    {
        var done = ledger.Scheduled();
        int[] filled = [.. Enumerable.Range(0, bins.Count).Where(bin => bins[bin].Count > 0)];
        var chosen = filled.Length == 0
            ? [.. Enumerable.Range(0, done.Length)]
            : doubtful.Select(bin => Nearest(filled, bin)).Distinct().SelectMany(bin => Suppliers(bins, bin)).ToHashSet();
        return [.. done.Select((count, rung) => chosen.Contains(rung) || count == 0 ? Math.Max(count, FewestPerBlock / 4) : 0.0)];
    }

    private static int Nearest(int[] sorted, int value)
    {
        var found = Array.BinarySearch(sorted, value);
        var above = Math.Min(found < 0 ? ~found : found, sorted.Length - 1);
        return above > 0 && value - sorted[above - 1] < sorted[above] - value ? sorted[above - 1] : sorted[above];
    }

    private List<int> Suppliers(IReadOnlyList<Bin> bins, int bin) =>
        [.. Enumerable.Range(0, tally.Rungs).Where(rung => tally.Count(rung, bin) * Math.Max(10, tally.Rungs) >= bins[bin].Count)];

    private Round? Cut(long[] paths, int doubtfulBins = 0, int searches = 0)
    {
        if (paths.Sum() == 0)
        {
            return null;
        }

        var steps = Math.Min(plan.Stepping.Scheme == Scheme.Euler ? 4 * StepsPerBlock : StepsPerBlock, Cost(paths) / BlocksWanted);
        long Blocks(long count, int rung)
        {
            // Very long paths fill their lanes less well, but leave a small run something to share between threads.
            var fewest = PlannedSteps(rung) > 1e5 ? FewestPerBlock / 4 : FewestPerBlock;
            return (long)Math.Ceiling(count / Math.Clamp(steps / PlannedSteps(rung), fewest, MostPerBlock));
        }

        return new(ledger.Rounds.Sum(round => round.Blocks), paths, [.. paths.Select(Blocks)])
        {
            Goal = ledger.Goal,
            DoubtfulBins = doubtfulBins,
            Searches = searches,
        };
    }
}
