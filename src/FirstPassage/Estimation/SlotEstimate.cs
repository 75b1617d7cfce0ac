namespace FirstPassage.Estimation;

/// <summary>The naive estimate of the probability in one slot, from all rungs, and whether to trust it.</summary>
internal sealed class SlotEstimate
{
    // A small effective size is blamed on the weights only if there are paths enough for four times the size
    // that is needed, and the weights waste four fifths of them.
    private const double AmplePaths = 4 * Flags.FewestEffective, LowEfficiency = 0.2;

    // By Markov's inequality, an unbiased positive estimate exceeds the truth by this factor at most once in as many.
    private const double MarkovFactor = 1e6;

    private SlotEstimate(IReadOnlyList<RungTally> rungs, IReadOnlyList<TallyCell?[]> slots, int slot)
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
            : Count < AmplePaths || Sum.Weights.Size > LowEfficiency * Sum.Weights.Count ? Flags.FewPaths
            : Flags.HeavyWeights;
    }

    /// <summary>Each rung's paths in the slot.</summary>
    public TallyCell?[] Cells { get; }

    public long Count { get; }

    /// <summary>The rungs' shares, averaged over the halves.</summary>
    public double[] Shares { get; }

    /// <summary>The cells of the rungs that have a share.</summary>
    public IEnumerable<(TallyCell Cell, double Share)> Used =>
        Cells.Zip(Shares).Where(each => each.Second > 0).Select(each => (each.First!, each.Second));

    public StratifiedSum Sum { get; }

    public TailIndex? Tail { get; }

    /// <summary>Why the estimate cannot be trusted; null if it can.</summary>
    public string? Flag { get; private set; }

    /// <summary>Whether the estimate may be far below the truth, and not merely noisy.</summary>
    public bool Suspect => Flag is Flags.HeavyWeights or Flags.BiasesDisagree;

    /// <summary>
    /// Estimates consecutive slots, which lend each other evidence on shares and on the tails of the weights.
    /// </summary>
    public static SlotEstimate[] Row(IReadOnlyList<RungTally> rungs, IReadOnlyList<TallyCell?[]> slots)
    {
        var row = Enumerable.Range(0, slots.Count).Select(slot => new SlotEstimate(rungs, slots, slot)).ToArray();
        var tails = Array.ConvertAll(row, estimate => estimate.Tail);
        foreach (var (slot, estimate) in row.Index())
        {
            var isBin = slot > 0 && slot < row.Length - 1;
            estimate.JudgeTail(isBin ? tails.AsSpan(1..^1) : tails, isBin ? slot - 1 : slot);
        }

        return row;
    }

    /// <summary>Estimates one more slot, which follows <paramref name="earlier"/> ones.</summary>
    public static SlotEstimate After(IReadOnlyList<RungTally> rungs, SlotEstimate[] earlier, TallyCell?[] cells)
    {
        var estimate = new SlotEstimate(rungs, [cells], 0);
        estimate.JudgeTail([.. earlier.Select(slot => slot.Tail), estimate.Tail], earlier.Length);
        return estimate;
    }

    private void JudgeTail(ReadOnlySpan<TailIndex?> tails, int own) =>
        Flag = Flag is null or Flags.FewPaths && TailIndex.IsHeavy(tails, own) ? Flags.HeavyWeights : Flag;

    // A rung that is lucky in both halves is also given more of each, which correlates the halves.
    // It matters only where a bin is split between many rungs with a few paths each.
    private double CrossVariance() =>
        Used.Sum(each => Math.Pow(each.Share * (1 - each.Share) / (0.25 + each.Cell.Weights.Size / 2), 2) / 2);

    private bool Contradicted(IReadOnlyList<RungTally> rungs)
    {
        static double Floor(WeightSums own, long paths) =>
            Math.Max(RungShares.Floor(own, paths), own.Log1 - Math.Log(MarkovFactor * paths));

        var ceiling = RungShares.Ceiling(Sum.Log, Sum.Weights.Size);
        return rungs.Count > 1 && Sum.Weights.Size >= Flags.FewestEffective
            && Cells.Zip(rungs).Any(each => each.First?.Weights is { } own && Floor(own, each.Second.Paths) > ceiling);
    }
}
