namespace FirstPassage.Estimation;

// The stored form of a tally. Each part writes its own private sums, in the order set here.
internal sealed partial class Tally
{
    /// <param name="reader">The bytes.</param>
    /// <param name="isFormat1">Whether they are of that format, which has no cohorts.</param>
    /// <exception cref="InvalidDataException">The bytes are not a tally.</exception>
    /// <exception cref="EndOfStreamException">They are cut short.</exception>
    public static Tally Read(BinaryReader reader, bool isFormat1 = false)
    {
        var (edgeCount, rungs) = (reader.ReadInt32(), reader.ReadInt32());
        var (exit, subsamples) = (reader.ReadInt32(), reader.ReadInt32());
        Expect(edgeCount is >= 2 and <= Binning.MostBins + 1);
        Expect(rungs is >= 0 and <= MostRungs && subsamples is >= 0 and <= Binning.MostSubsamples);
        double[] edges = [.. Enumerable.Range(0, edgeCount).Select(_ => reader.ReadDouble())];
        var tally = new Tally(edges, rungs, exit < 0 ? null : exit, subsamples)
        {
            Censored = reader.ReadInt64(),
            Unrecorded = reader.ReadInt64(),
        };
        tally.grid.MergeFrom(reader);
        tally.strata.ForEach(rung => rung.MergeFrom(reader));
        foreach (var rung in tally.strata)
        {
            rung.Cohorts = !isFormat1 && reader.ReadBoolean() ? CohortSums.Read(reader, edgeCount - 1) : null;
        }

        return tally;
    }

    public static void Expect(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("The saved sums are damaged.");
        }
    }

    public void Write(BinaryWriter writer)
    {
        lock (gate)
        {
            Array.ForEach([Edges.Length, Rungs, Exit ?? -1, Subsamples], writer.Write);
            Array.ForEach(Edges, writer.Write);
            writer.Write(Censored);
            writer.Write(Unrecorded);
            grid.Write(writer);
            strata.ForEach(rung => rung.Write(writer));
            foreach (var rung in strata)
            {
                writer.Write(rung.Cohorts is not null);
                rung.Cohorts?.Write(writer);
            }
        }
    }
}
