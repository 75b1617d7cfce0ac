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
        Sum.Widen(CrossVariance());
        Tail = TailIndex.Of(rungs, Cells, Shares, Sum.Weights);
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
            estimate.JudgeTail(isBin ? tails.AsSpan(1..^1) : tails, isBin ? slot - 1 : slot);
        }

        return row;
    }

    /// <summary>Estimates one more slot, which follows <paramref name="earlier"/> ones.</summary>
    public static SlotEstimate After(IReadOnlyList<RungTally> rungs, SlotEstimate[] earlier, Cell?[] cells)
    {
        var estimate = new SlotEstimate(rungs, [cells], 0);
        estimate.JudgeTail([.. earlier.Select(slot => slot.Tail), estimate.Tail], earlier.Length);
        return estimate;
    }

    private void JudgeTail(ReadOnlySpan<TailIndex?> tails, int own) =>
        Flag = Flag is null or Flags.FewPaths && TailIndex.IsHeavy(tails, own) ? Flags.HeavyWeights : Flag;

    // A rung that is lucky in both halves is also given more of each, which correlates the halves.
    // It matters only where a bin is split between many rungs with a few paths each.
    private double CrossVariance() => Cells.Zip(Shares).Where(each => each.Second > 0)
        .Sum(each => Math.Pow(each.Second * (1 - each.Second) / (0.25 + each.First!.Weights.Size / 2), 2) / 2);

    private bool Contradicted(IReadOnlyList<RungTally> rungs)
    {
        // By Markov's inequality, an unbiased positive estimate exceeds the truth a millionfold once in a million at most.
        var ceiling = Sum.Log + 4 / Math.Sqrt(Sum.Weights.Size);
        return rungs.Count > 1 && Sum.Weights.Size >= Flags.FewestEffective && Cells.Index().Any(each => each.Item?.Weights is { } own
            && Math.Max(RungShares.Floor(own, rungs[each.Index].Paths), own.Log1 - Math.Log(1e6 * rungs[each.Index].Paths)) > ceiling);
    }
}
