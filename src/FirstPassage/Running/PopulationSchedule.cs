using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>The rounds of a run of populations, which all bins share.</summary>
internal sealed class PopulationSchedule(PopulationPlan plan, RunState state, PopulationTally tally)
    : Schedule(plan, state)
{
    // A later round aims this far under the precision, since the error that it aims from is itself uncertain.
    private const double Margin = 0.96;

    // A plan's variance is the largest of many noisy ones, so the first round takes this part of what it asks for. An
    // error that one heavy population has swollen falls faster than others, so a later round at most doubles the run.
    private const double FirstPart = 0.6, MostAdded = 1;

    // The fewest populations that check the step, and that give any error at all; and the fewest particles in one.
    private const int FewestCoarse = 10, FewestForAnError = 8, LeastSize = 16;

    // A long run has larger populations, which cost less for each particle and scatter more evenly: about so many in
    // a round, up to this size.
    private const int PopulationsWanted = 100, LargeSize = 2048;

    // Bins that training never reached may be truly empty, and get only so many doublings of the run.
    private const int MostSearches = 2;

    // A shard's own tally says too little, so it goes by what has been scheduled for all.
    private (int Estimate, int Check) Rungs =>
        PopulationPlan.RungsInUse(State.Rounds.Sum(round => round.BlocksOf[PopulationTally.Finer]));

    private double StepsPerPath => PlannedSteps(PopulationTally.Fine)
        + (PopulationPlan.CoarseShare * PlannedSteps(PopulationTally.Coarse));

    protected override Round? ForPaths(long paths)
    {
        var left = Math.Max(0, paths - State.Scheduled().Sum());
        var coarse = (long)(left * PopulationPlan.CoarseShare / (1 + PopulationPlan.CoarseShare));
        return Cut((Rungs.Estimate, left - coarse), (Rungs.Check, coarse), 0, 0);
    }

    protected override Round? FromPilot(double precision)
    {
        var fewest = PopulationPlan.FewestPopulations * plan.Size;
        var wanted = Math.Max(FirstPart * plan.Variance / (precision * precision), fewest);
        var paths = Math.Min(wanted, Limit / StepsPerPath) - State.Scheduled()[Rungs.Estimate];
        return Add(paths, 0, 0);
    }

    protected override Round? TopUp(double precision)
    {
        var density = plan.Estimate(tally);
        var (bins, last, rung) = (density.Bins, State.Rounds[^1], Rungs.Estimate);
        WorstError = bins.Max(bin => bin.RelativeError);
        if (tally.TotalSteps >= Spent * Limit)
        {
            return null;
        }

        // More paths cannot mend the bias of the step, and the error of a bin that few populations carry means little.
        Bin[] weak = [.. bins.Where(bin => RunVerdict.IsWeak(bin, precision, plan))];
        var doubtful = weak.Count(bin => bin.Flag is Flags.Empty or Flags.FewPopulations or StepVerdict.Unchecked);
        var worst = weak.Where(bin => bin.Flag is null or StepVerdict.Code).Max(bin => bin.RelativeError) ?? 0;
        var searches = (doubtful < last.DoubtfulBins ? 0 : last.Searches) + (worst > precision ? 0 : 1);
        var searchesOn = doubtful > 0 && (plan.ReachesAll || searches <= MostSearches);
        if (rung == PopulationTally.Fine && ForStep(density, precision, last) is { } check)
        {
            return check;
        }

        var growth = Math.Max(Math.Pow(worst / (Margin * precision), 2) - 1, searchesOn ? 1 : 0);
        var paths = Math.Min(Math.Min(growth, MostAdded) * tally[rung].Paths, Affordable(rung));
        return worst > precision || searchesOn ? Add(paths, doubtful, searches) : null;
    }

    // A few coarse populations can fake a bias in one bin of many, so more are run first. If it stays, and is large
    // enough to flag a bin, the run starts again at a finer step.
    private Round? ForStep(Density density, double precision, Round last)
    {
        var (fine, coarse) = (tally[PopulationTally.Fine].Paths, tally[PopulationTally.Coarse].Paths);
        if (!density.Warnings.Any(warning => warning.Code == StepVerdict.Code))
        {
            return null;
        }

        if (2 * coarse <= fine && coarse <= Affordable(PopulationTally.Coarse))
        {
            return Cut((PopulationTally.Fine, 0), (PopulationTally.Coarse, coarse), last.DoubtfulBins, last.Searches);
        }

        var worst = density.Bins.Where(bin => bin.Flag is null or StepVerdict.Code).Max(bin => bin.RelativeError) ?? 0;
        var needed = Math.Max(fine * Math.Pow(worst / precision, 2), PopulationPlan.FewestPopulations * plan.Size);
        var first = (long)Math.Max(FirstPart * needed, PopulationPlan.FewestPopulations * plan.Size);
        return density.Bins.Any(bin => bin.Flag == StepVerdict.Code) && needed <= Affordable(PopulationTally.Finer)
            ? Cut((PopulationTally.Finer, first), (PopulationTally.Fine, 0), last.DoubtfulBins, last.Searches)
            : null;
    }

    // The paths that a rung can still take, with their share of checks.
    private double Affordable(int rung)
    {
        var steps = tally[rung].Paths > 0 ? (double)tally[rung].Steps / tally[rung].Paths : PlannedSteps(rung);
        return (Limit - tally.TotalSteps) / (steps * StepsPerPath / PlannedSteps(PopulationTally.Fine));
    }

    private Round? Add(double paths, int doubtfulBins, int searches)
    {
        // Whole populations are added, unless the limit of work allows only small ones.
        var fine = (long)Math.Ceiling(Math.Max(paths, 0));
        var whole = (fine + plan.Size - 1) / plan.Size * plan.Size;
        fine = State.Rounds.Count == 0 ? Math.Max(fine, FewestForAnError * LeastSize) : whole;
        var (done, share) = (State.Scheduled(), (double)FewestCoarse / PopulationPlan.FewestPopulations);
        var total = done[Rungs.Estimate] + fine;
        var wanted = Math.Max(PopulationPlan.CoarseShare * total, Math.Min(share * total, FewestCoarse * plan.Size));
        var coarse = (long)wanted - done[Rungs.Check];
        var checksMore = State.Rounds.Count == 0 || (fine > 0 && coarse >= plan.Size);
        return Cut((Rungs.Estimate, fine), (Rungs.Check, checksMore ? coarse : 0), doubtfulBins, searches);
    }

    private Round? Cut((int Rung, long Paths) estimate, (int Rung, long Paths) check, int doubtfulBins, int searches)
    {
        // The first round needs enough populations for an error, however small that makes them.
        var size = Math.Max(plan.Size, Math.Min(Math.Max(estimate.Paths, check.Paths) / PopulationsWanted, LargeSize));
        long Blocks(long paths, int fewest) => paths == 0 ? 0
            : Math.Max(Math.Max(paths / size, 1), State.Rounds.Count == 0 ? Math.Min(fewest, paths / LeastSize) : 0);
        var (counts, blocks) = (new long[tally.Rungs], new long[tally.Rungs]);
        (counts[estimate.Rung], counts[check.Rung]) = (estimate.Paths, check.Paths);
        blocks[estimate.Rung] = Blocks(estimate.Paths, PopulationPlan.FewestPopulations);
        blocks[check.Rung] = Blocks(check.Paths, FewestCoarse);
        return RoundOf(counts, blocks, doubtfulBins, searches);
    }
}
