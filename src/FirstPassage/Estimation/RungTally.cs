namespace FirstPassage.Estimation;

/// <summary>
/// The paths of one rung: their number in each half, and a cell for each way and slot in which any ended.
/// </summary>
internal sealed class RungTally(int slots, int subsamples)
{
    private readonly List<TallyCell?[]?> channels = [];

    public long[] Halves { get; } = new long[2];

    public long[] SubsamplePaths { get; } = new long[subsamples];

    public long Paths => Halves[0] + Halves[1];

    public long Steps { get; set; }

    /// <summary>The first time at which a path was censored or stopped. Later slots miss such paths.</summary>
    public double EarliestUnfinished { get; set; } = double.PositiveInfinity;

    /// <summary>The last slot that holds a path; −1 if none does.</summary>
    public int LastSlot =>
        channels.Select(cells => Array.FindLastIndex(cells ?? [], cell => cell is not null)).DefaultIfEmpty(-1).Max();

    public RungSummary Summary => new(Paths, Steps, Comoments.Correlation);

    public Comoments Comoments { get; } = new();

    /// <summary>Null if its paths are independent.</summary>
    public CohortSums? Cohorts { get; set; }

    /// <summary>One more than the last absorber that was hit.</summary>
    public int Exits => Math.Max(0, channels.Count - BlockSummary.ChannelOffset);

    private IEnumerable<(int Channel, int Slot, TallyCell Cell)> Cells =>
        from channel in channels.Index()
        from cell in (channel.Item ?? []).Index()
        where cell.Item is not null
        select (channel.Index, cell.Index, cell.Item);

    /// <summary>
    /// The paths that ended by an exit (or were stopped or censored) in a slot. The unfinished are all in the last.
    /// </summary>
    public TallyCell? At(int exit, int slot) =>
        exit + BlockSummary.ChannelOffset is var channel && channel < channels.Count ? channels[channel]?[slot] : null;

    /// <summary>The absorbed paths of a slot: those of one exit, or all.</summary>
    public TallyCell? Absorbed(int? exit, int slot) => exit is not null || Exits <= 1
        ? At(exit ?? 0, slot)
        : TallyCell.Union(Enumerable.Range(0, Exits).Select(each => At(each, slot)));

    public TallyCell Open(int channel, int slot)
    {
        while (channels.Count <= channel)
        {
            channels.Add(null);
        }

        return (channels[channel] ??= new TallyCell?[slots])[slot] ??= new TallyCell(subsamples);
    }

    public void Merge(RungTally other)
    {
        Halves[0] += other.Halves[0];
        Halves[1] += other.Halves[1];
        Steps += other.Steps;
        EarliestUnfinished = Math.Min(EarliestUnfinished, other.EarliestUnfinished);
        Comoments.Merge(other.Comoments);
        if (other.Cohorts is not null)
        {
            (Cohorts ??= new(slots - 2)).Merge(other.Cohorts);
        }

        for (var i = 0; i < subsamples; i++)
        {
            SubsamplePaths[i] += other.SubsamplePaths[i];
        }

        foreach (var (channel, slot, cell) in other.Cells)
        {
            Open(channel, slot).Merge(cell);
        }
    }

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([.. Halves, .. SubsamplePaths, Steps], writer.Write7BitEncodedInt64);
        writer.Write(EarliestUnfinished);
        Comoments.Write(writer);
        writer.Write(Cells.Count());
        foreach (var (channel, slot, cell) in Cells)
        {
            writer.Write7BitEncodedInt(channel);
            writer.Write7BitEncodedInt(slot);
            cell.Write(writer);
        }
    }

    public void MergeFrom(BinaryReader reader)
    {
        Halves[0] += reader.Read7BitEncodedInt64();
        Halves[1] += reader.Read7BitEncodedInt64();
        for (var i = 0; i < subsamples; i++)
        {
            SubsamplePaths[i] += reader.Read7BitEncodedInt64();
        }

        Steps += reader.Read7BitEncodedInt64();
        EarliestUnfinished = Math.Min(EarliestUnfinished, reader.ReadDouble());
        Comoments.MergeFrom(reader);
        for (var left = reader.ReadInt32(); left > 0; left--)
        {
            var (channel, slot) = (reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt());
            Tally.Expect(channel is >= 0 and < Tally.MostExits + BlockSummary.ChannelOffset);
            Tally.Expect(slot >= 0 && slot < slots);
            Open(channel, slot).Merge(TallyCell.Read(reader, subsamples));
        }
    }
}
