namespace FirstPassage.Estimation;

/// <summary>The naive estimate of the probability in one slot, from all rungs, and whether to trust it.</summary>
internal sealed class SlotEstimate
{
    private SlotEstimate(IReadOnlyList<RungTally> rungs, IReadOnlyList<Cell?[]> slots, int slot)
    {
        Cells = slots[slot];
        Count = Cells.Sum(cell => cell?.Count ?? 0);
        Sum = new StratifiedSum(rungs);
        var shares = new double[rungs.Count];
        double paths = rungs.Sum(rung => rung.Paths);
        for (var half = 0; half < 2 && Count > 0; half++)
        {
            // Halves count by their size, which makes a single rung's estimate the plain mean of its weights.
            var part = rungs.Sum(rung => rung.Halves[half]) / paths;
            foreach (var (rung, share) in RungShares.For(rungs, slots, slot, half).Index())
            {
                if (share > 0 && Cells[rung] is { } cell)
                {
                    shares[rung] += part * share;
                    Sum.Add(rung, half, cell.Half(half), part * share);
                }
            }
        }

        Shares = RungShares.Normalised(shares);
        Tail = TailIndex.Of(Cells, Shares);
        Flag = Count == 0 ? Flags.Empty
            : Contradicted(rungs) ? Flags.BiasesDisagree
            : Sum.Weights.Size >= Flags.FewestEffective ? null
            : Count < 4 * Flags.FewestEffective || Sum.Weights.Size > 0.2 * Sum.Weights.Count ? Flags.FewPaths
            : Flags.HeavyWeights;
    }

    /// <summary>Each rung's paths in the slot.</summary>
    public Cell?[] Cells { get; }

    public long Count { get; }

    /// <summary>The rungs' shares, averaged over the halves.</summary>
    public double[] Shares { get; }

    public StratifiedSum Sum { get; }

    public TailIndex? Tail { get; }

    /// <summary>Why the estimate cannot be trusted; null if it can.</summary>
    public string? Flag { get; private set; }

    /// <summary>Whether the estimate may be far below the truth, and not merely noisy.</summary>
    public bool Suspect => Flag is Flags.HeavyWeights or Flags.BiasesDisagree;

    /// <summary>Estimates consecutive slots, which lend each other evidence on shares and on the tails of the weights.</summary>
    public static SlotEstimate[] Row(IReadOnlyList<RungTally> rungs, IReadOnlyList<Cell?[]> slots)
    {
        SlotEstimate[] row = [.. Enumerable.Range(0, slots.Count).Select(slot => new SlotEstimate(rungs, slots, slot))];
        var tails = Array.ConvertAll(row, estimate => estimate.Tail);
        foreach (var (slot, estimate) in row.Index())
        {
            var isBin = slot > 0 && slot < row.Length - 1;
            var neighbours = isBin ? tails[Math.Max(1, slot - 2)..Math.Min(row.Length - 1, slot + 3)] : [];
            if (estimate.Flag is null or Flags.FewPaths && estimate.Tail?.IsHeavy(estimate.Sum.Weights, neighbours) == true)
            {
                estimate.Flag = Flags.HeavyWeights;
            }
        }

        return row;
    }

    private bool Contradicted(IReadOnlyList<RungTally> rungs)
    {
        // By Markov's inequality, an unbiased positive estimate exceeds the truth a millionfold once in a million at most.
        var ceiling = Sum.Log + 4 / Math.Sqrt(Sum.Weights.Size);
        return rungs.Count > 1 && Sum.Weights.Size >= Flags.FewestEffective && Cells.Index().Any(each => each.Item?.Weights is { } own
            && Math.Max(RungShares.Floor(own, rungs[each.Index].Paths), own.Log1 - Math.Log(1e6 * rungs[each.Index].Paths)) > ceiling);
    }
}
