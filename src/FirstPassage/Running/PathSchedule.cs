using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>The rounds of a run of independent paths, which go to the rungs that serve the worst bins.</summary>
internal sealed class PathSchedule(PathPlan plan, RunState state, Tally tally) : Schedule(plan, state)
{
    // A pilot is rough, and falling short costs only another round, so the first aims low. No round takes more than
    // the second number times the work before it.
    private const double FirstShare = 0.8, MostGrowth = 8;

    // A block takes some tens of milliseconds. It needs many paths to keep the lanes full while the slowest finish.
    private const double StepsPerBlock = 1e7, EulerStepsPerBlock = 4e7;
    private const int FewestPerBlock = 1024, MostPerBlock = 16384, BlocksWanted = 16;

    // Paths of more steps than this fill their lanes less well, but leave a small run something to share out.
    private const double LongPath = 1e5;

    // A later round aims this far under the precision, so that it is seldom followed by a tiny one.
    private const double Margin = 0.985;

    // Bins that may be truly empty get this many doublings, or this share of the work limit if that is more.
    private const int FewestSearches = 3;
    private const double SearchShare = 0.02, StepsToStartAPath = 30;

    // A rung supplies a bin if it has this part of its paths, or an even share among more rungs than that.
    private const int SupplierParts = 10;

    // Keeps the count of paths that a hopeless bin asks for finite.
    private const double MostLacking = 1e6;

    protected override Round? ForPaths(long paths)
    {
        var scheduled = State.Scheduled();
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

    protected override Round? FromPilot(double precision)
    {
        var wanted = Allocation.ForPrecision(plan.Pilot, precision);
        var least = plan.Options.Bias.IsAuto && wanted.Sum() > 0 ? 0 : FewestPerBlock;
        double[] paths = [.. wanted.Select(count => (double)Math.Max(count, least))];
        var scale = FirstShare * Math.Min(1, Limit / Work(paths));
        long Lacking(double count, long done) => Math.Max(0, (long)Math.Ceiling(scale * count) - done);
        return Cut([.. paths.Zip(State.Scheduled(), Lacking)]);
    }

    protected override Round? TopUp(double precision)
    {
        var bins = tally.Estimate(plan.Options.Estimator).Bins;
        int[] weak = [.. Enumerable.Range(0, bins.Count).Where(bin => RunVerdict.IsWeak(bins[bin], precision, plan))];
        int[] coarse = [.. weak.Where(bin => bins[bin].RelativeError > precision)];
        int[] doubtful = [.. weak.Except(coarse).Where(bin => bins[bin].Flag != Flags.NotLognormal)];
        WorstError = bins.Max(bin => bin.RelativeError);

        var last = State.Rounds[^1];
        var searches = (doubtful.Length < last.DoubtfulBins ? 0 : last.Searches) + (coarse.Length == 0 ? 1 : 0);
        var (spent, limit) = (tally.TotalSteps, Limit);
        var effort = spent + (StepsToStartAPath * tally.TotalPaths);
        var searched = searches > FewestSearches && effort >= SearchShare * limit;
        if (spent >= Spent * limit || (coarse.Length == 0 && (doubtful.Length == 0 || searched)))
        {
            return null;
        }

        var extra = coarse.Length > 0 ? Refine(bins, coarse, Margin * precision) : Search(bins, doubtful);
        var scale = Math.Min(limit - spent, MostGrowth * Math.Max(spent, StepsPerBlock)) / Work(extra);
        long[] paths = [.. extra.Select(count => (long)(scale < 1 ? scale * count : Math.Ceiling(count)))];
        return Cut(paths, doubtful.Length, searches);
    }

    // A shard cannot use what it has measured, because the other shards have measured something else.
    private double Steps(int rung) => State.Shard.IsWhole && tally.Paths(rung) > 0
        ? Math.Max(1, (double)tally.Steps(rung) / tally.Paths(rung))
        : PlannedSteps(rung);

    private double Work(double[] paths) => paths.Select((count, rung) => count * Steps(rung)).Sum();

    private double[] Refine(IReadOnlyList<Bin> bins, int[] coarse, double aim)
    {
        var done = State.Scheduled();
        if (plan.Options.Estimator == Estimator.Naive && plan.Options.Subsamples is null)
        {
            var totals = Allocation.ForPrecision(tally, aim, done, [.. bins.Select(bin => bin.RelativeError)]);
            return [.. totals.Zip(done, (total, count) => (double)(total - count))];
        }

        // The allocation has no model of the other errors, so the rungs that fill a bin grow by what it lacks.
        var extra = new double[tally.Rungs];
        foreach (var bin in coarse)
        {
            var lacking = Math.Min(Math.Pow(bins[bin].RelativeError.GetValueOrDefault() / aim, 2) - 1, MostLacking);
            Suppliers(bins, bin).ForEach(rung => extra[rung] = Math.Max(extra[rung], lacking * done[rung]));
        }

        return extra;
    }

    /// <summary>Doubles the rungs that reach, or come nearest to, bins whose error is unknown or untrusted.</summary>
    private double[] Search(IReadOnlyList<Bin> bins, int[] doubtful)
    {
        var done = State.Scheduled();
        int[] filled = [.. Enumerable.Range(0, bins.Count).Where(bin => bins[bin].Count > 0)];
        var nearest = doubtful.Select(bin => Nearest(filled, bin)).Distinct();
        var chosen = filled.Length == 0
            ? [.. Enumerable.Range(0, done.Length)]
            : nearest.SelectMany(bin => Suppliers(bins, bin)).ToHashSet();
        double Extra(long count, int rung) =>
            chosen.Contains(rung) || count == 0 ? Math.Max(count, FewestPerBlock / 4) : 0;
        return [.. done.Select(Extra)];
    }

    private static int Nearest(int[] sorted, int value)
    {
        var found = Array.BinarySearch(sorted, value);
        var above = Math.Min(found < 0 ? ~found : found, sorted.Length - 1);
        return above > 0 && value - sorted[above - 1] < sorted[above] - value ? sorted[above - 1] : sorted[above];
    }

    private List<int> Suppliers(IReadOnlyList<Bin> bins, int bin)
    {
        var parts = Math.Max(SupplierParts, tally.Rungs);
        return [.. Enumerable.Range(0, tally.Rungs).Where(rung => tally.Count(rung, bin) * parts >= bins[bin].Count)];
    }

    private Round? Cut(long[] paths, int doubtfulBins = 0, int searches = 0)
    {
        var most = plan.Stepping.Scheme == Scheme.Euler ? EulerStepsPerBlock : StepsPerBlock;
        var steps = Math.Min(most, Cost(paths) / BlocksWanted);
        long Blocks(long count, int rung)
        {
            var fewest = PlannedSteps(rung) > LongPath ? FewestPerBlock / 4 : FewestPerBlock;
            return (long)Math.Ceiling(count / Math.Clamp(steps / PlannedSteps(rung), fewest, MostPerBlock));
        }

        return RoundOf(paths, [.. paths.Select(Blocks)], doubtfulBins, searches);
    }
}
