namespace FirstPassage.Estimation;

/// <summary>
/// All that an estimate needs of any number of blocks, in memory that does not grow with them. The same blocks give
/// the same bits however they are ordered, shared between threads, or split between tallies that are merged.
/// </summary>
internal interface ITally
{
    int Rungs { get; }

    long TotalPaths { get; }

    long TotalSteps { get; }

    /// <summary>Counts a block. It may be called from any thread.</summary>
    void Add(Block block);

    /// <summary>Adds the blocks of another tally of the same plan, which must not change meanwhile.</summary>
    void Merge(ITally other);

    void Write(BinaryWriter writer);
}
