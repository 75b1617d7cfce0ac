namespace FirstPassage.Estimation;

/// <summary>
/// Which rungs may speak for which slots. Each rung may give up on its paths at a time of its own,
/// and says nothing about a bin that it saw only part of.
/// </summary>
internal sealed class CensoringLimits
{
    // An edge and a stopping time that differ by this part of the range were meant to be the same.
    private const double SameTime = 1e-9;

    private readonly Tally tally;

    // For each rung, the last slot in which none of its paths was given up.
    private readonly int[] lastSlots;

    public CensoringLimits(Tally tally)
    {
        this.tally = tally;
        var rounding = SameTime * (tally.Edges[^1] - tally.Edges[0]);
        int LastSlotBefore(double time) => tally.Edges.Count(edge => edge <= time + rounding) - 1;
        lastSlots = [.. tally.Strata.Select(rung => LastSlotBefore(rung.EarliestUnfinished))];

        // A rung that gave up on no path carries the limit further only if it has paths beyond it.
        var stops = tally.Strata.Select(rung => rung.EarliestUnfinished).Where(double.IsFinite);
        Limit = stops.DefaultIfEmpty(double.PositiveInfinity).Max();
        var firstPast = Binning.Slot(tally.Edges, Limit - rounding) + 1;
        if (tally.Strata.Any(rung => !double.IsFinite(rung.EarliestUnfinished) && rung.LastSlot >= firstPast))
        {
            Limit = double.PositiveInfinity;
        }

        LastSlot = LastSlotBefore(Limit);
    }

    /// <summary>The time beyond which no rung followed its paths.</summary>
    public double Limit { get; }

    /// <summary>
    /// The last slot that ends by <see cref="Limit"/>. It is at most the last bin's, and −1 if there is none.
    /// </summary>
    public int LastSlot { get; }

    /// <summary>Each rung's absorbed paths in a slot, by one exit or by any.</summary>
    public TallyCell?[] Absorbed(int? exit, int slot) => Select(slot, rung => rung.Absorbed(exit, slot));

    /// <summary>Each rung's paths that were stopped, or censored, after <see cref="LastSlot"/>.</summary>
    public TallyCell?[] Unfinished(int kind) => Select(LastSlot, rung => rung.At(kind, tally.Slots - 1));

    /// <summary>Each rung's paths that outlived <see cref="LastSlot"/>, whatever became of them.</summary>
    public TallyCell?[] Beyond() => Select(LastSlot, rung => TallyCell.Union(
    [
        .. Enumerable.Range(LastSlot + 1, tally.Slots - LastSlot - 1).Select(slot => rung.Absorbed(null, slot)),
        rung.At(PathEnd.Stopped, tally.Slots - 1),
        rung.At(PathEnd.Censored, tally.Slots - 1),
    ]));

    private TallyCell?[] Select(int slot, Func<RungTally, TallyCell?> cell) =>
        [.. tally.Strata.Zip(lastSlots, (rung, last) => last >= Math.Min(slot, LastSlot) ? cell(rung) : null)];
}
