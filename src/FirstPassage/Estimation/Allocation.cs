namespace FirstPassage.Estimation;

/// <summary>
/// Chooses the number of paths for each rung. A bin's inverse variance is the sum over rungs of paths × information per
/// path, so the cheapest choice is a covering linear programme. It is solved smoothly, because its exact optimum would
/// stake everything on whichever rungs were lucky in the pilot.
/// </summary>
internal static class Allocation
{
    // The worst bin's error is smoothed to this norm over the bins. Each round closes about 1/Sharpness of what
    // remains to its optimum, so the rounds are a dozen times as many. No rung shrinks by more than half in one.
    private const double Sharpness = 16, LeastFactor = 0.5;
    private const int Rounds = 200;

    // The most paths that the options accept.
    private const double MostPaths = 1e15;

    // The part of the work that may go to either side of the range. It widens the bins' errors by 2% at most.
    private const double SideShare = 0.04;

    // A rung is run only if it gives some bin these parts of the leading rung's information and of the total.
    private const double LeastOfLeading = 0.05, LeastOfTotal = 0.01;

    // Shares do not depend on the target, so any will do. This is an error of 1%.
    private const double NominalInformation = 1e4;

    // However coarse the precision, a bin needs enough effective paths for its error to be trusted.
    private const double LeastInformation = 2.5 * Flags.FewestEffective;

    /// <summary>The effective paths that a bin needs if they come in cohorts: those of some twenty cohorts.</summary>
    public const double LeastInCohorts = 600;

    /// <summary>
    /// The total paths for each rung that give the relative error <paramref name="precision"/> in every bin for the
    /// fewest steps. Empty bins are ignored, so if all are empty nothing is added.
    /// </summary>
    /// <param name="tally">A pilot, or the run so far.</param>
    /// <param name="precision">The relative error to reach.</param>
    /// <param name="alreadyRun">Paths that are paid for. No rung gets fewer.</param>
    /// <param name="errors">Each bin's error from those paths, which a heavy weight can make larger than usual.</param>
    public static long[] ForPrecision(
        Tally tally, double precision, IReadOnlyList<long>? alreadyRun = null, double?[]? errors = null)
    {
        var extra = Extra(tally, Math.Max(1 / (precision * precision), LeastInformation), alreadyRun, errors);
        var whole = extra.Select(paths => (long)Math.Ceiling(Math.Min(paths, MostPaths)));
        return [.. whole.Select((paths, rung) => paths + (alreadyRun?[rung] ?? 0))];
    }

    /// <summary>The fraction of the paths that each rung should get, to make the worst bin's error least.</summary>
    public static double[] Shares(Tally tally)
    {
        var paths = Extra(tally, NominalInformation, null, null);
        return RungShares.Normalised(paths.Sum() > 0 ? paths : Array.ConvertAll(paths, _ => 1.0));
    }

    private static double[] Extra(Tally tally, double target, IReadOnlyList<long>? alreadyRun, double?[]? errors)
    {
        var (slots, costs, gains) =
            tally.Locked(() => (Information(tally, target), Costs(tally), Gains(tally, target)));
        (int Rung, double Yield)[] Gained((int Rung, double Yield)[] terms, int slot) =>
            Array.ConvertAll(terms, term => (term.Rung, gains[slot] * term.Yield));
        slots = [.. slots.Select(Gained)];

        // Each bin becomes the demand Σ yield × paths ≥ 1.
        var demands = (
            from bin in slots[1..^1].Index()
            let expected = bin.Item.Sum(term => term.Yield * (alreadyRun?[term.Rung] ?? 0))
            let held = errors?[bin.Index] is > 0 and var error ? Math.Min(expected, 1 / (error * error)) : expected
            let lacking = target - held
            where bin.Item.Length > 0 && lacking > 0
            select Array.ConvertAll(bin.Item, term => (term.Rung, Yield: term.Yield / lacking))).ToArray();
        var paths = demands.Length == 0 ? new double[costs.Length] : Cover(demands, costs);

        // The moments and P(T > t) need the probabilities before and after the range too.
        var spareWork = SideShare * paths.Zip(costs, (count, cost) => count * cost).Sum();
        var sparePaths = SideShare * paths.Sum();
        foreach (var side in new[] { slots[0], slots[^1] }.Where(side => side.Length > 0))
        {
            var lacking = target - side.Sum(term => term.Yield * (paths[term.Rung] + (alreadyRun?[term.Rung] ?? 0)));
            var (rung, yield) = side.MaxBy(term => term.Yield / costs[term.Rung]);
            paths[rung] += Math.Clamp(lacking / yield, 0, Math.Min(spareWork / costs[rung], sparePaths));
        }

        return paths;
    }

    private static double[] Cover((int Rung, double Yield)[][] demands, double[] costs)
    {
        var paths = Array.ConvertAll(costs, cost => 1 / cost);
        var met = new double[demands.Length];
        double Measure()
        {
            for (var i = 0; i < demands.Length; i++)
            {
                met[i] = 0;
                foreach (var (rung, yield) in demands[i])
                {
                    met[i] += yield * paths[rung];
                }
            }

            return met.Min();
        }

        // Minimises Σ met^−Sharpness at a fixed cost. The power is exact where a rung alone serves a bin.
        for (var round = 0; round < Rounds; round++)
        {
            var worst = Measure();
            var gains = new double[paths.Length];
            for (var i = 0; i < demands.Length; i++)
            {
                var need = Math.Pow(worst / met[i], Sharpness) / met[i];
                foreach (var (rung, yield) in demands[i])
                {
                    gains[rung] += need * yield / costs[rung] + double.Epsilon;
                }
            }

            var best = gains.Max();
            for (var rung = 0; rung < paths.Length; rung++)
            {
                var factor = Math.Max(LeastFactor, Math.Pow(gains[rung] / best, 1 / (Sharpness + 1)));
                paths[rung] *= gains[rung] == 0 ? 0 : factor;
            }
        }

        // A rung that ends with next to nothing of any bin would be left out of the estimate, so it is not run.
        Measure();
        var useful = new bool[paths.Length];
        foreach (var (demand, total) in demands.Zip(met))
        {
            var leading = demand.Max(term => term.Yield * paths[term.Rung]);
            var enough = Math.Min(leading, Math.Max(LeastOfLeading * leading, LeastOfTotal * total));
            foreach (var (rung, yield) in demand)
            {
                useful[rung] |= yield * paths[rung] >= enough;
            }
        }

        paths = [.. paths.Select((count, rung) => useful[rung] ? count : 0)];
        var least = Measure();
        return Array.ConvertAll(paths, count => count / least);
    }

    /// <summary>For each slot, the rungs that reach it and the inverse relative variance that one path adds.</summary>
    private static (int Rung, double Yield)[][] Information(Tally tally, double target)
    {
        long[] paths = [.. tally.Strata.Select(rung => rung.Paths)];
        var (limits, mostGain) = (new CensoringLimits(tally), Math.Max(2, target / LeastInCohorts));
        return [.. Enumerable.Range(0, tally.Slots).Select(slot =>
        {
            var cells = slot < tally.Slots - 1 ? limits.Absorbed(tally.Exit, slot) : limits.Beyond();
            var sums = Array.ConvertAll(cells, cell => cell?.Weights ?? WeightSums.None);
            var scores = RungShares.Trimmed(RungShares.Scores(sums, paths));
            var reached = Enumerable.Range(0, sums.Length).Where(rung => scores[rung] > 0).ToList();

            // Credit ranks the rungs, but should not multiply the cost of a bin that only doubtful rungs reach.
            var credit = reached.Select(rung => RungShares.Credit(sums[rung])).DefaultIfEmpty().Max();

            // A bin that holds nearly every path gains less than its tiny variance suggests: it needs enough of them.
            double Yield(int rung) => Math.Min(scores[rung] / credit, mostGain * sums[rung].Size) / paths[rung];
            return reached.Select(rung => (rung, Yield(rung))).ToArray();
        })];
    }

    // For each slot, the factor on the information from paths that share their noise.
    private static double[] Gains(Tally tally, double target)
    {
        if (!tally.HasCohorts)
        {
            return [.. Enumerable.Repeat(1.0, tally.Slots)];
        }

        var bins = DensityEstimator.Row(tally, new(tally), tally.Exit)[1..^1];
        var most = Math.Max(target / LeastInCohorts, 1);
        return [1, .. CohortSums.VarianceRatios(tally.Strata, bins).Select(ratio => Math.Min(1 / ratio, most)), 1];
    }

    private static double[] Costs(Tally tally) =>
        [.. tally.Strata.Select(rung => rung.Paths > 0 ? Math.Max(1, (double)rung.Steps / rung.Paths) : 1)];
}
