namespace FirstPassage.Estimation;

/// <summary>
/// Chooses the number of paths for each rung. A bin's inverse variance is the sum over rungs of paths × information per path,
/// so the cheapest choice is a covering linear programme. It is solved smoothly, because its exact optimum
/// would stake everything on whichever rungs were lucky in the pilot.
/// </summary>
internal static class Allocation
{
    private const int Rounds = 200;
    private const double Sharpness = 16, MostPaths = 1e15, SideShare = 0.04;

    // However coarse the precision, a bin needs enough effective paths for its error to be trusted.
    private const double LeastInformation = 2.5 * Flags.FewestEffective;

    /// <summary>
    /// The total paths for each rung that give the relative error <paramref name="precision"/> in every bin for the fewest steps.
    /// Empty bins are ignored, so if all are empty nothing is added.
    /// </summary>
    /// <param name="tally">A pilot, or the run so far.</param>
    /// <param name="precision">The relative error to reach.</param>
    /// <param name="alreadyRun">Paths that are paid for. No rung gets fewer.</param>
    /// <param name="errors">Each bin's error from those paths. A heavy weight can make it larger than the rungs' yields suggest.</param>
    public static long[] ForPrecision(Tally tally, double precision, IReadOnlyList<long>? alreadyRun = null, double?[]? errors = null) =>
        [.. Extra(tally, Math.Max(1 / (precision * precision), LeastInformation), alreadyRun, errors)
            .Select((paths, rung) => (long)Math.Ceiling(Math.Min(paths, MostPaths)) + (alreadyRun?[rung] ?? 0))];

    /// <summary>The fraction of the paths that each rung should get, to make the worst bin's error least. They sum to 1.</summary>
    public static double[] Shares(Tally tally)
    {
        var paths = Extra(tally, 1e4, null, null);
        return RungShares.Normalised(paths.Sum() > 0 ? paths : Array.ConvertAll(paths, _ => 1.0));
    }

    private static double[] Extra(Tally tally, double target, IReadOnlyList<long>? alreadyRun, double?[]? errors)
    {
        var (slots, costs) = tally.Locked(() => (Information(tally), Costs(tally)));

        // Each bin becomes the demand Σ yield × paths ≥ 1.
        var demands = (
            from bin in slots[1..^1].Index()
            let held = bin.Item.Sum(term => term.Yield * (alreadyRun?[term.Rung] ?? 0))
            let lacking = target - (errors?[bin.Index] is > 0 and var error ? Math.Min(held, 1 / (error * error)) : held)
            where bin.Item.Length > 0 && lacking > 0
            select Array.ConvertAll(bin.Item, term => (term.Rung, Yield: term.Yield / lacking))).ToArray();
        var paths = demands.Length == 0 ? new double[costs.Length] : Cover(demands, costs);

        // The probabilities before and after the range, which the moments and P(T > t) need, get what a small part of the work can buy.
        var (spareWork, sparePaths) = (SideShare * paths.Zip(costs, (count, cost) => count * cost).Sum(), SideShare * paths.Sum());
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

        // Minimises Σ met^−Sharpness at a fixed cost. The power 1/(Sharpness + 1) is exact where a rung alone serves a bin.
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
                paths[rung] *= gains[rung] == 0 ? 0 : Math.Max(0.5, Math.Pow(gains[rung] / best, 1 / (Sharpness + 1)));
            }
        }

        // A rung that ends with next to nothing of any bin would be left out of the estimate, so it is not run.
        Measure();
        var useful = new bool[paths.Length];
        foreach (var (demand, total) in demands.Zip(met))
        {
            var leading = demand.Max(term => term.Yield * paths[term.Rung]);
            foreach (var (rung, yield) in demand)
            {
                useful[rung] |= yield * paths[rung] >= Math.Min(leading, Math.Max(0.05 * leading, 0.01 * total));
            }
        }

        paths = [.. paths.Select((count, rung) => useful[rung] ? count : 0)];
        var least = Measure();
        return Array.ConvertAll(paths, count => count / least);
    }

    /// <summary>For each slot, the rungs that reach it and the inverse relative variance that one more path would add.</summary>
    private static (int Rung, double Yield)[][] Information(Tally tally)
    {
        long[] paths = [.. tally.Strata.Select(rung => rung.Paths)];
        var reach = new Reach(tally);
        return [.. Enumerable.Range(0, tally.Slots).Select(slot =>
        {
            WeightSums[] sums = [.. (slot < tally.Slots - 1 ? reach.Absorbed(tally.Exit, slot) : reach.Beyond()).Select(cell => cell?.Weights ?? WeightSums.None)];
            var scores = RungShares.Trimmed(RungShares.Scores(sums, paths));
            var reached = Enumerable.Range(0, sums.Length).Where(rung => scores[rung] > 0).ToList();

            // Credit ranks the rungs, but should not multiply the cost of a bin that only doubtful rungs reach.
            // A bin that holds nearly every path gains less than its tiny variance suggests: it still needs enough of them.
            var credit = reached.Select(rung => RungShares.Credit(sums[rung])).DefaultIfEmpty().Max();
            return reached.Select(rung => (rung, Math.Min(scores[rung] / credit, 2 * sums[rung].Size) / paths[rung])).ToArray();
        })];
    }

    private static double[] Costs(Tally tally) => [.. tally.Strata.Select(rung => rung.Paths > 0 ? Math.Max(1, (double)rung.Steps / rung.Paths) : 1)];
}
