namespace FirstPassage.Estimation;

/// <summary>Turns a tally into a density.</summary>
internal static class DensityEstimator
{
    public static Density Estimate(Tally tally, Estimator estimator)
    {
        var reach = new Reach(tally);
        var row = Row(tally, reach, tally.Exit);
        var totals = new Totals(tally, reach, row);
        var survival = totals.Survival();
        var bins = Enumerable.Range(0, tally.Edges.Length - 1).Select(bin => Naive(tally, row[bin + 1], bin)).ToArray();
        if (estimator == Estimator.Lognormal)
        {
            bins = LognormalEstimator.Replace(bins, row[1..^1], tally.Strata);
        }

        for (var bin = 0; bin < bins.Length; bin++)
        {
            var flag = bin < reach.LastSlot ? bins[bin].Flag : Flags.BeyondHorizon;
            bins[bin] = bins[bin] with
            {
                Flag = flag,
                Reliable = flag is null,
                Log10Survival = survival[bin + 1]?.Log10,
                SurvivalError = survival[bin + 1]?.RelativeError,
                SurvivalReliable = survival[bin + 1]?.Reliable ?? false,
            };
        }

        var comoments = new Comoments();
        foreach (var rung in tally.Strata)
        {
            comoments.Merge(rung.Comoments);
        }

        return new Density
        {
            Bins = bins,
            Estimator = estimator,
            Paths = tally.TotalPaths,
            Steps = tally.TotalSteps,
            Censored = tally.Censored,
            Warnings = [.. Flags.Warnings(bins, reach.Limit)],
            Correlation = comoments.Correlation,
            Rungs = [.. tally.Strata.Select(rung => new RungSummary(rung.Paths, rung.Steps, rung.Comoments.Correlation))],
            InRange = totals.InRange(),
            SurvivalAtStart = survival[0],
            Exits = totals.Exits(),
            Moments = totals.CoversEverything ? TimeMoments.Of(tally.Edges, row, totals.LogUnfinished) : null,
        };
    }

    /// <summary>The estimate in every slot for one exit, or for any.</summary>
    public static SlotEstimate[] Row(Tally tally, Reach reach, int? exit) =>
        SlotEstimate.Row(tally.Strata, [.. Enumerable.Range(0, tally.Slots).Select(slot => reach.Absorbed(exit, slot))]);

    private static Bin Naive(Tally tally, SlotEstimate slot, int index)
    {
        var count = Enumerable.Range(0, tally.Rungs).Sum(rung => tally.Count(rung, index));
        var bin = new Bin { Low = tally.Edges[index], High = tally.Edges[index + 1], Count = count, Flag = slot.Flag };
        if (slot.Sum.Weights.Count == 0)
        {
            return bin;
        }

        var used = slot.Cells.Zip(slot.Shares).Where(each => each.Second > 0).Select(each => (Logs: each.First!.Logs(), Share: each.Second)).ToList();
        var spread = used.FindAll(each => each.Logs.Count > 1);
        var error = tally.Subsamples > 0 ? SubsampleError(tally, slot) : slot.Sum.RelativeError;
        return bin with
        {
            Log10Density = (slot.Sum.Log - Math.Log(bin.High - bin.Low)) / Math.Log(10),
            RelativeError = error,
            ErrorBelow = error,
            ErrorAbove = error,
            EffectiveSize = slot.Sum.Weights.Size,
            MeanLogWeight = used.Sum(each => each.Share * each.Logs.Mean),
            LogWeightSpread = spread.Count == 0 ? null : Math.Sqrt(spread.Sum(each => each.Share * each.Logs.Variance) / spread.Sum(each => each.Share)),
            TailIndex = slot.Tail?.Wide,
            NormalityPValue = used.MaxBy(each => each.Share).Logs.NormalityPValue,
        };
    }

    // The paper's error, by batch means. Subsamples with no path in the bin count too: leaving them out would shrink it.
    private static double SubsampleError(Tally tally, SlotEstimate slot)
    {
        var variance = 0.0;
        foreach (var (index, rung) in tally.Strata.Index())
        {
            if (slot.Shares[index] > 0 && slot.Cells[index] is { } cell)
            {
                var groups = rung.SubsamplePaths.Index().Where(group => group.Item > 0).ToList();
                var mean = Math.Exp(cell.Weights.Log1 - slot.Sum.Log) / rung.Paths;
                var scatter = groups.Sum(group => group.Item * Math.Pow(Math.Exp(cell.SubsampleLog(group.Index) - slot.Sum.Log) / group.Item - mean, 2));
                variance += Math.Pow(slot.Shares[index], 2) * (groups.Count > 1 ? scatter / (groups.Count - 1) / rung.Paths : mean * mean);
            }
        }

        return Math.Sqrt(variance);
    }
}
