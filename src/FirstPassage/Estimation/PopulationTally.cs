namespace FirstPassage.Estimation;

/// <summary>The tally of a run whose blocks are whole populations.</summary>
/// <param name="edges">Increasing bin edges.</param>
/// <param name="exits">The number of absorbers.</param>
/// <param name="exit">The absorber whose density is wanted; null for all.</param>
internal sealed class PopulationTally(double[] edges, int exits, int? exit) : ITally
{
    /// <summary>
    /// The rung at the plan's step; that which checks it with a coarser one; and that which replaces it if it fails.
    /// </summary>
    public const int Fine = 0, Coarse = 1, Finer = 2;

    private readonly Lock gate = new();
    private readonly PopulationRung[] rungs =
        [new(edges.Length - 1, exits), new(edges.Length - 1, exits), new(edges.Length - 1, exits)];

    public double[] Edges => edges;

    public int Exits => exits;

    public int? Exit => exit;

    public int Rungs => rungs.Length;

    public long TotalPaths => rungs.Sum(rung => rung.Paths);

    public long TotalSteps => rungs.Sum(rung => rung.Steps);

    /// <summary>A rung's sums, to be read only while no block is being added.</summary>
    public PopulationRung this[int rung] => rungs[rung];

    /// <exception cref="InvalidDataException">The bytes are not a tally.</exception>
    /// <exception cref="EndOfStreamException">They are cut short.</exception>
    public static PopulationTally Read(BinaryReader reader)
    {
        var (edgeCount, exits, exit) = (reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32());
        Tally.Expect(edgeCount is >= 2 and <= Binning.MostBins + 1 && exits is >= 1 and <= Tally.MostExits);
        double[] edges = [.. Enumerable.Range(0, edgeCount).Select(_ => reader.ReadDouble())];
        var tally = new PopulationTally(edges, exits, exit < 0 ? null : exit);
        Array.ForEach(tally.rungs, rung => rung.Read(reader));
        return tally;
    }

    public void Write(BinaryWriter writer)
    {
        lock (gate)
        {
            Array.ForEach([edges.Length, exits, exit ?? -1], writer.Write);
            Array.ForEach(edges, writer.Write);
            Array.ForEach(rungs, rung => rung.Write(writer));
        }
    }

    public void Add(Block block)
    {
        lock (gate)
        {
            rungs[block.Rung].Add(block.Population!, block.Steps, exit);
        }
    }

    public void Merge(ITally other)
    {
        if (other is not PopulationTally same || !edges.AsSpan().SequenceEqual(same.Edges) || exit != same.Exit)
        {
            throw new ArgumentException("Only tallies with the same bins and exit can be merged.", nameof(other));
        }

        lock (gate)
        {
            foreach (var (index, rung) in rungs.Index())
            {
                rung.Merge(same[index]);
            }
        }
    }
}
