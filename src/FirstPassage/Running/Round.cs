namespace FirstPassage.Running;

/// <summary>
/// A batch of paths, fixed before any of them runs, and cut into blocks. The block at a position is computed rather
/// than stored, so a round of 1e9 blocks takes no more memory than one of ten.
/// </summary>
internal sealed class Round
{
    private const double InverseGoldenRatio = 0.6180339887498949;

    private readonly long stride;

    /// <param name="firstBlock">The index at position 0. Each index names a random stream, so none is reused.</param>
    /// <param name="paths">The number of paths on each rung.</param>
    /// <param name="blocks">The number of blocks that each rung's paths are spread over.</param>
    public Round(long firstBlock, long[] paths, long[] blocks)
    {
        (FirstBlock, Paths, BlocksOf, Blocks) = (firstBlock, paths, blocks, blocks.Sum());

        // Stepping through the blocks by the golden ratio mixes the rungs evenly in any stretch of positions.
        // Shards then cost the same, and an interrupted run covers the whole range.
        stride = Math.Max(1, (long)(InverseGoldenRatio * Blocks));
        while (Blocks > 1 && CommonDivisor(stride, Blocks) != 1)
        {
            stride++;
        }
    }

    public long FirstBlock { get; }

    public long Blocks { get; }

    public IReadOnlyList<long> Paths { get; }

    public IReadOnlyList<long> BlocksOf { get; }

    /// <summary>The goal that the round was scheduled for.</summary>
    public required Goal Goal { get; init; }

    /// <summary>How many bins were empty or untrusted when the round was scheduled.</summary>
    public int DoubtfulBins { get; init; }

    /// <summary>How many rounds in a row, this one included, were run for such bins alone and settled none.</summary>
    public int Searches { get; init; }

    public (long Index, int Rung, int Paths) BlockAt(long position)
    {
        var slot = Blocks <= int.MaxValue ? position * stride % Blocks : WideSlot(position);
        var rung = 0;
        while (slot >= BlocksOf[rung])
        {
            slot -= BlocksOf[rung++];
        }

        var (size, larger) = Math.DivRem(Paths[rung], BlocksOf[rung]);
        return (FirstBlock + position, rung, (int)size + (slot < larger ? 1 : 0));
    }

    public bool HasSameBlocks(Round other) =>
        FirstBlock == other.FirstBlock && Paths.SequenceEqual(other.Paths) && BlocksOf.SequenceEqual(other.BlocksOf);

    private static long CommonDivisor(long a, long b) => b == 0 ? a : CommonDivisor(b, a % b);

    // Kept apart, because a method that uses Int128 is not compiled ahead of time.
    private long WideSlot(long position) => (long)((Int128)position * stride % Blocks);
}
