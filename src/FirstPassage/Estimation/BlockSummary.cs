using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// One block's sums over half of a cell. Weights are in units of 2^Scale, and logs are counted from the largest.
/// </summary>
internal struct HalfPart
{
    public int Count;
    public long Scale;
    public double Largest, W1, W2, W4, L1, L2, L3, L4, T1, T2, T3, T4;
}

[InlineArray(2)]
internal struct HalfParts
{
    private HalfPart first;
}

/// <summary>One block's sums over a cell.</summary>
internal struct CellPart
{
    public int Channel, Slot;
    public HalfParts Halves;
    public TallyCell Target;
}

/// <summary>
/// Reduces a block to plain floating-point sums, which depend on that block alone. This is the work done for each path,
/// so it takes no lock, and each thread reuses its buffers.
/// </summary>
internal sealed class BlockSummary
{
    /// <summary>Added to a path's exit to give its channel, so that stopped and censored paths have one too.</summary>
    public const int ChannelOffset = -PathEnd.Stopped;

    [ThreadStatic]
    private static BlockSummary? reusable;

    private int[] partOfCell = [];
    private int[] places = [];
    private CellPart[] parts = new CellPart[64];
    private int used, paths;

    public Span<CellPart> Parts => parts.AsSpan(0, used);

    /// <summary>For each path, twice the index of its part plus its half; −1 if its weight is 0.</summary>
    public ReadOnlySpan<int> Places => places.AsSpan(0, paths);

    public int SecondHalf { get; private set; }

    public int Censored { get; private set; }

    public double EarliestUnfinished { get; private set; }

    public ComomentPart Comoments { get; private set; }

    /// <summary>The summary, which is valid until this thread asks for another.</summary>
    public static BlockSummary Of(Block block, double[] edges)
    {
        // Taken out while in use, so that a failure cannot leave half-filled buffers for the next block.
        var summary = reusable ?? new BlockSummary();
        reusable = null;
        summary.Place(block, edges);
        summary.Sum(block.Ends, edges);
        return reusable = summary;
    }

    /// <summary>Random bits for a position in a block, independent of the paths even if they were sorted.</summary>
    public static ulong Scramble(long block, int position)
    {
        var bits = (ulong)block * 0xD1342543DE82EF95 + (ulong)(position + 1) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    /// <summary>The edge from which times in a slot are counted. Their unit is the length of the range.</summary>
    public static double Origin(double[] edges, int slot) => edges[Math.Max(0, slot - 1)];

    public static double Bounded(double logWeight) =>
        logWeight < -LogSpace.Limit ? -LogSpace.Limit : logWeight > LogSpace.Limit ? LogSpace.Limit : logWeight;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Place(Block block, double[] edges)
    {
        var ends = block.Ends;
        var slots = edges.Length + 1;
        (used, paths, Censored, EarliestUnfinished) = (0, ends.Length, 0, double.PositiveInfinity);
        places = places.Length < ends.Length ? new int[ends.Length] : places;
        var secondHalf = 0;
        var coins = 0UL;
        for (var i = 0; i < ends.Length; i++)
        {
            var (time, logWeight, exit) = ends[i];
            coins = (i & 63) == 0 ? Scramble(block.Index, i) : coins >> 1;
            var half = (int)(block.CohortSize > 0 ? (ulong)block.Index + (ulong)(i / block.CohortSize) : coins) & 1;
            secondHalf += half;
            if (!(logWeight < double.PositiveInfinity) || !double.IsFinite(time))
            {
                var message = $"A path has time {Words.Number(time)} and ln w = {Words.Number(logWeight)}.";
                throw new ArgumentException(message, nameof(block));
            }

            if (exit < 0)
            {
                Censored += exit == PathEnd.Censored ? 1 : 0;
                EarliestUnfinished = Math.Min(EarliestUnfinished, time);
            }

            if (double.IsNegativeInfinity(logWeight))
            {
                places[i] = -1;
                continue;
            }

            var slot = exit < 0 ? slots - 1 : Binning.Slot(edges, time);
            var cell = (exit + ChannelOffset) * slots + slot;
            var isOpen = cell < partOfCell.Length && partOfCell[cell] > 0;
            var part = isOpen ? partOfCell[cell] - 1 : NewPart(cell, slots);
            places[i] = 2 * part + half;
            ref var sums = ref parts[part].Halves[half];
            sums.Count++;
            sums.Largest = double.MaxNative(sums.Largest, logWeight);
        }

        SecondHalf = secondHalf;
        foreach (ref var part in Parts)
        {
            partOfCell[part.Channel * slots + part.Slot] = 0;
            foreach (ref var sums in part.Halves)
            {
                sums.Largest = Bounded(sums.Largest);
                sums.Scale = LogSpace.BinaryScale(sums.Largest);
            }
        }
    }

    private int NewPart(int cell, int slots)
    {
        if (cell >= partOfCell.Length)
        {
            Array.Resize(ref partOfCell, cell + slots);
        }

        if (used == parts.Length)
        {
            Array.Resize(ref parts, 2 * used);
        }

        parts[used] = new CellPart { Channel = cell / slots, Slot = cell % slots };
        parts[used].Halves[0].Largest = parts[used].Halves[1].Largest = double.NegativeInfinity;
        partOfCell[cell] = ++used;
        return used - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sum(PathEnd[] ends, double[] edges)
    {
        // Far enough for any real time, and near enough that fourth powers stay finite.
        const double Farthest = 1e60;
        var perUnit = double.MinNative(1 / (edges[^1] - edges[0]), double.MaxValue);
        var comoments = default(ComomentPart);
        for (var i = 0; i < ends.Length; i++)
        {
            if (places[i] < 0)
            {
                continue;
            }

            ref var part = ref parts[places[i] >> 1];
            ref var sums = ref part.Halves[places[i] & 1];
            var logWeight = Bounded(ends[i].LogWeight);
            var w = logWeight == 0 && sums.Scale == 0 ? 1 : Math.Exp(logWeight - sums.Scale * Math.Log(2));
            var l = logWeight - sums.Largest;
            var t = double.ClampNative((ends[i].Time - Origin(edges, part.Slot)) * perUnit, -Farthest, Farthest);
            double w2 = w * w, l2 = l * l, t2 = t * t, wt = w * t;
            sums.W1 += w;
            sums.W2 += w2;
            sums.W4 += w2 * w2;
            sums.L1 += l;
            sums.L2 += l2;
            sums.L3 += l2 * l;
            sums.L4 += l2 * l2;
            sums.T1 += wt;
            sums.T2 += wt * t;
            sums.T3 += wt * t2;
            sums.T4 += w * t2 * t2;
            if (ends[i].Exit >= 0)
            {
                comoments.Add(double.ClampNative((ends[i].Time - edges[0]) * perUnit, -Farthest, Farthest), logWeight);
            }
        }

        Comoments = comoments;
    }
}
