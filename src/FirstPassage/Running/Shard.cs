namespace FirstPassage.Running;

/// <summary>Part <paramref name="Index"/>, from 0, of a run that is split <paramref name="Count"/> ways.</summary>
internal readonly record struct Shard(int Index, int Count)
{
    public const int MaxCount = 1_000_000;

    public static Shard Whole => new(0, 1);

    public bool IsWhole => Count == 1;

    /// <summary>
    /// This shard's part of a stretch of positions. It is consecutive, so shards' samples join in the order of one
    /// process.
    /// </summary>
    public (long From, long To) PartOf(long from, long to) =>
        (from + Before(Index, to - from), from + Before(Index + 1, to - from));

    public override string ToString() => $"{Index}/{Count}";

    // The floor of blocks × index / Count, without overflow.
    private long Before(int index, long blocks) => (blocks / Count * index) + (blocks % Count * index / Count);
}
