namespace FirstPassage.Estimation;

/// <summary>Turns a tally into a density.</summary>
internal static class DensityEstimator
{
    public static Density Estimate(Tally tally, Estimator estimator)
    {
        var limits = new CensoringLimits(tally);
        var row = Row(tally, limits, tally.Exit);
        var ratios = tally.HasCohorts ? CohortSums.VarianceRatios(tally.Strata, row[1..^1]) : [];
        foreach (var (bin, ratio) in ratios.Index())
        {
            row[bin + 1].Sum.Narrow(ratio);
        }

        var totals = new Totals(tally, limits, row);
        var survival = totals.Survival();
        var bins = Enumerable.Range(0, tally.Edges.Length - 1).Select(bin => Naive(tally, row[bin + 1], bin)).ToArray();
        if (estimator == Estimator.Lognormal)
        {
            bins = LognormalEstimator.Replace(bins, row[1..^1], tally.Strata);
        }

        for (var bin = 0; bin < bins.Length; bin++)
        {
            var flag = bin < limits.LastSlot ? bins[bin].Flag : Flags.BeyondHorizon;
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

        var density = new Density
        {
            Bins = bins,
            Estimator = estimator,
            Paths = tally.TotalPaths,
            Steps = tally.TotalSteps,
            Censored = tally.Censored,
            Warnings = [.. Flags.Warnings(bins, limits.Limit)],
            Correlation = comoments.Correlation,
            Rungs = [.. tally.Strata.Select(rung => rung.Summary)],
            InRange = totals.InRange(),
            SurvivalAtStart = survival[0],
            Exits = totals.Exits(),
            Moments = totals.CoversEverything ? TimeMoments.Of(tally.Edges, row, totals.LogUnfinished) : null,
        };
        return Cumulatives.With(density, totals.Cumulative(), totals.SawEarlier);
    }

    /// <summary>The estimate in every slot for one exit, or for any.</summary>
    public static SlotEstimate[] Row(Tally tally, CensoringLimits limits, int? exit)
    {
        var slots = Enumerable.Range(0, tally.Slots).Select(slot => limits.Absorbed(exit, slot));
        return SlotEstimate.Row(tally.Strata, [.. slots]);
    }

    private static Bin Naive(Tally tally, SlotEstimate slot, int index)
    {
        var count = Enumerable.Range(0, tally.Rungs).Sum(rung => tally.Count(rung, index));
        var bin = new Bin { Low = tally.Edges[index], High = tally.Edges[index + 1], Count = count, Flag = slot.Flag };
        if (slot.Sum.Weights.Count == 0)
        {
            return bin;
        }

        var used = slot.Used.Select(each => (Logs: each.Cell.Logs(), each.Share)).ToList();
        var spread = used.FindAll(each => each.Logs.Count > 1);
        var logVariance = spread.Sum(each => each.Share * each.Logs.Variance) / spread.Sum(each => each.Share);
        var error = tally.Subsamples > 0 ? SubsampleError(tally, slot) : slot.Sum.RelativeError;
        return bin with
        {
            Log10Density = (slot.Sum.Log - Math.Log(bin.High - bin.Low)) / Math.Log(10),
            RelativeError = error,
            ErrorBelow = error,
            ErrorAbove = error,
            EffectiveSize = slot.Sum.Weights.Size,
            MeanLogWeight = used.Sum(each => each.Share * each.Logs.Mean),
            LogWeightSpread = spread.Count == 0 ? null : Math.Sqrt(logVariance),
            TailIndex = slot.Tail?.Wide,
            NormalityPValue = used.MaxBy(each => each.Share).Logs.NormalityPValue,
        };
    }

    // The paper's error, by batch means. Subsamples with no path in the bin count too, or it would be too small.
    private static double SubsampleError(Tally tally, SlotEstimate slot)
    {
        var variance = 0.0;
        foreach (var (index, rung) in tally.Strata.Index())
        {
            if (slot.Shares[index] > 0 && slot.Cells[index] is { } cell)
            {
                var groups = rung.SubsamplePaths.Index().Where(group => group.Item > 0).ToList();
                var mean = Math.Exp(cell.Weights.Log1 - slot.Sum.Log) / rung.Paths;
                double Sum(int subsample) => Math.Exp(cell.SubsampleLog(subsample) - slot.Sum.Log);
                var scatter = groups.Sum(group => group.Item * Math.Pow(Sum(group.Index) / group.Item - mean, 2));
                var own = groups.Count > 1 ? scatter / (groups.Count - 1) / rung.Paths : mean * mean;
                variance += Math.Pow(slot.Shares[index], 2) * own;
            }
        }

        return Math.Sqrt(variance);
    }
}
