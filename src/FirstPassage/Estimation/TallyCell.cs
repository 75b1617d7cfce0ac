using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>All that is kept of the paths of one rung that ended in one way in one slot of time.</summary>
internal sealed class TallyCell(int subsamples)
{
    /// <summary>How many of the largest ln w are kept, to judge the tail.</summary>
    public const int Kept = 49;

    // Where each sum lies. Each half has w, w², w⁴, ln w and ln²w; then come ln³w and ln⁴w, the four moments of time,
    // and the subsamples' sums of w.
    private const int PerHalf = 5, HigherLogs = 10, Times = 12, Subsamples = 16;

    private readonly long[] counts = new long[2];
    private readonly ExactSum[] totals = new ExactSum[Subsamples + subsamples];
    private readonly double[] largest = new double[Kept];
    private int kept;

    public long Count => counts[0] + counts[1];

    public WeightSums Weights => Half(0) + Half(1);

    /// <summary>The largest values of ln w, in falling order.</summary>
    public ReadOnlySpan<double> Largest => largest.AsSpan(0, kept);

    /// <summary>The cells' paths together. The result may be one of the cells, so it must not be changed.</summary>
    public static TallyCell? Union(IEnumerable<TallyCell?> cells)
    {
        var present = cells.OfType<TallyCell>().ToList();
        if (present.Count < 2)
        {
            return present.FirstOrDefault();
        }

        var union = new TallyCell(present[0].totals.Length - Subsamples);
        present.ForEach(union.Merge);
        return union;
    }

    public static TallyCell Read(BinaryReader reader, int subsamples)
    {
        var cell = new TallyCell(subsamples);
        (cell.counts[0], cell.counts[1]) = (reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64());
        for (var i = 0; i < cell.totals.Length; i++)
        {
            cell.totals[i] = ExactSum.Read(reader);
        }

        while (cell.kept < Math.Min(Kept, cell.Count))
        {
            cell.largest[cell.kept++] = reader.ReadDouble();
        }

        return cell;
    }

    public WeightSums Half(int half) =>
        new(counts[half], totals[half * PerHalf].Log, totals[half * PerHalf + 1].Log, totals[half * PerHalf + 2].Log);

    public LogMoments HalfLogs(int half) =>
        LogMoments.FromSums([counts[half], totals[half * PerHalf + 3].Value, totals[half * PerHalf + 4].Value]);

    public LogMoments Logs() => LogMoments.FromSums(
    [
        Count,
        totals[3].Value + totals[PerHalf + 3].Value,
        totals[4].Value + totals[PerHalf + 4].Value,
        totals[HigherLogs].Value,
        totals[HigherLogs + 1].Value,
    ]);

    /// <summary>The weighted mean of a power, from 1 to 4, of the time in the slot's own units.</summary>
    public double TimeMoment(int power)
    {
        var weight = totals[0];
        weight.Add(totals[PerHalf]);
        return totals[Times + power - 1].Over(weight);
    }

    public double SubsampleLog(int subsample) => totals[Subsamples + subsample].Log;

    public void Add(in CellPart part)
    {
        Span<DoubleDouble> logs = stackalloc DoubleDouble[5];
        for (var half = 0; half < 2; half++)
        {
            ref readonly var sums = ref part.Halves[half];
            if (sums.Count > 0)
            {
                counts[half] += sums.Count;
                var own = totals.AsSpan(half * PerHalf, PerHalf);
                own[0].Add(sums.W1, sums.Scale);
                own[1].Add(sums.W2, 2 * sums.Scale);
                own[2].Add(sums.W4, 4 * sums.Scale);
                (logs[0], logs[1], logs[2], logs[3], logs[4]) = (sums.Count, sums.L1, sums.L2, sums.L3, sums.L4);
                DoubleDouble.ShiftPowerSums(logs, sums.Largest);
                own[3].Add(logs[1]);
                own[4].Add(logs[2]);
                totals[HigherLogs].Add(logs[3]);
                totals[HigherLogs + 1].Add(logs[4]);
                totals[Times].Add(sums.T1, sums.Scale);
                totals[Times + 1].Add(sums.T2, sums.Scale);
                totals[Times + 2].Add(sums.T3, sums.Scale);
                totals[Times + 3].Add(sums.T4, sums.Scale);
            }
        }
    }

    public void AddToSubsample(int subsample, double logWeight)
    {
        var scale = LogSpace.BinaryScale(logWeight);
        totals[Subsamples + subsample].Add(Math.Exp(logWeight - scale * Math.Log(2)), scale);
    }

    /// <summary>Keeps the value if it is among the largest.</summary>
    public void Offer(double logWeight)
    {
        if (kept < Kept || logWeight > largest[Kept - 1])
        {
            kept = Math.Min(kept + 1, Kept);
            var i = kept - 1;
            for (; i > 0 && largest[i - 1] < logWeight; i--)
            {
                largest[i] = largest[i - 1];
            }

            // −0 and 0 compare equal, so their order would depend on the order of arrival.
            largest[i] = logWeight == 0 ? 0 : logWeight;
        }
    }

    public void Merge(TallyCell other)
    {
        counts[0] += other.counts[0];
        counts[1] += other.counts[1];
        for (var i = 0; i < totals.Length; i++)
        {
            totals[i].Add(other.totals[i]);
        }

        foreach (var logWeight in other.Largest)
        {
            Offer(logWeight);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(counts[0]);
        writer.Write7BitEncodedInt64(counts[1]);
        foreach (ref readonly var sum in totals.AsSpan())
        {
            sum.Write(writer);
        }

        foreach (var logWeight in Largest)
        {
            writer.Write(logWeight);
        }
    }
}
