using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>The count of some paths, and the logs of the sums of w, w² and w⁴ over them.</summary>
internal readonly record struct WeightSums(long Count, double Log1, double Log2, double Log4)
{
    public static WeightSums None { get; } = new(0, double.NegativeInfinity, double.NegativeInfinity, double.NegativeInfinity);

    /// <summary>The effective number of paths behind the sum of the weights.</summary>
    public double Size => Count == 0 ? 0 : Math.Clamp(Math.Exp(2 * Log1 - Log2), 1, Count);

    /// <summary>The effective number of paths behind its variance. Heavy tails keep it near 1 however many are drawn.</summary>
    public double VarianceSize => Count == 0 ? 0 : Math.Clamp(Math.Exp(2 * Log2 - Log4), 1, Count);

    public static WeightSums operator +(WeightSums a, WeightSums b) =>
        new(a.Count + b.Count, LogSpace.Add(a.Log1, b.Log1), LogSpace.Add(a.Log2, b.Log2), LogSpace.Add(a.Log4, b.Log4));
}

/// <summary>All that is kept of the paths of one rung that ended in one way in one slot of time.</summary>
internal sealed class Cell(int subsamples)
{
    /// <summary>How many of the largest ln w are kept, to judge the tail.</summary>
    public const int Kept = 49;

    // Where each sum lies. Each half has w, w², w⁴, ln w and ln²w; then come ln³w and ln⁴w, the four moments of time,
    // and the subsamples' sums of w.
    private const int PerHalf = 5, HigherLogs = 10, Times = 12, Subsamples = 16;

    private readonly long[] _counts = new long[2];
    private readonly ExactSum[] _sums = new ExactSum[Subsamples + subsamples];
    private readonly double[] _largest = new double[Kept];
    private int _kept;

    public long Count => _counts[0] + _counts[1];

    public WeightSums Weights => Half(0) + Half(1);

    /// <summary>The largest values of ln w, in falling order.</summary>
    public ReadOnlySpan<double> Largest => _largest.AsSpan(0, _kept);

    /// <summary>The cells' paths together. The result may be one of the cells, so it must not be changed.</summary>
    public static Cell? Union(IEnumerable<Cell?> cells)
    {
        var present = cells.OfType<Cell>().ToList();
        if (present.Count < 2)
        {
            return present.FirstOrDefault();
        }

        var union = new Cell(present[0]._sums.Length - Subsamples);
        present.ForEach(union.Merge);
        return union;
    }

    public static Cell Read(BinaryReader reader, int subsamples)
    {
        var cell = new Cell(subsamples);
        (cell._counts[0], cell._counts[1]) = (reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64());
        for (var i = 0; i < cell._sums.Length; i++)
        {
            cell._sums[i] = ExactSum.Read(reader);
        }

        while (cell._kept < Math.Min(Kept, cell.Count))
        {
            cell._largest[cell._kept++] = reader.ReadDouble();
        }

        return cell;
    }

    public WeightSums Half(int half) =>
        new(_counts[half], _sums[half * PerHalf].Log, _sums[half * PerHalf + 1].Log, _sums[half * PerHalf + 2].Log);

    public LogMoments HalfLogs(int half) =>
        LogMoments.FromSums([_counts[half], _sums[half * PerHalf + 3].Value, _sums[half * PerHalf + 4].Value]);

    public LogMoments Logs() => LogMoments.FromSums(
        [Count, _sums[3].Value + _sums[PerHalf + 3].Value, _sums[4].Value + _sums[PerHalf + 4].Value, _sums[HigherLogs].Value, _sums[HigherLogs + 1].Value]);

    /// <summary>The weighted mean of a power, from 1 to 4, of the time in the slot's own units.</summary>
    public double TimeMoment(int power)
    {
        var weight = _sums[0];
        weight.Add(_sums[PerHalf]);
        return _sums[Times + power - 1].Over(weight);
    }

    public double SubsampleLog(int subsample) => _sums[Subsamples + subsample].Log;

    public void Add(in CellPart part)
    {
        Span<DoubleDouble> logs = stackalloc DoubleDouble[5];
        for (var half = 0; half < 2; half++)
        {
            ref readonly var sums = ref part.Halves[half];
            if (sums.Count > 0)
            {
                _counts[half] += sums.Count;
                var own = _sums.AsSpan(half * PerHalf, PerHalf);
                own[0].Add(sums.W1, sums.Scale);
                own[1].Add(sums.W2, 2 * sums.Scale);
                own[2].Add(sums.W4, 4 * sums.Scale);
                (logs[0], logs[1], logs[2], logs[3], logs[4]) = (sums.Count, sums.L1, sums.L2, sums.L3, sums.L4);
                DoubleDouble.ShiftPowerSums(logs, sums.Largest);
                own[3].Add(logs[1]);
                own[4].Add(logs[2]);
                _sums[HigherLogs].Add(logs[3]);
                _sums[HigherLogs + 1].Add(logs[4]);
                _sums[Times].Add(sums.T1, sums.Scale);
                _sums[Times + 1].Add(sums.T2, sums.Scale);
                _sums[Times + 2].Add(sums.T3, sums.Scale);
                _sums[Times + 3].Add(sums.T4, sums.Scale);
            }
        }
    }

    public void AddToSubsample(int subsample, double logWeight)
    {
        var scale = LogSpace.BinaryScale(logWeight);
        _sums[Subsamples + subsample].Add(Math.Exp(logWeight - scale * Math.Log(2)), scale);
    }

    /// <summary>Keeps the value if it is among the largest.</summary>
    public void Offer(double logWeight)
    {
        if (_kept < Kept || logWeight > _largest[Kept - 1])
        {
            _kept = Math.Min(_kept + 1, Kept);
            var i = _kept - 1;
            for (; i > 0 && _largest[i - 1] < logWeight; i--)
            {
                _largest[i] = _largest[i - 1];
            }

            // −0 and 0 compare equal, so their order would depend on the order of arrival.
            _largest[i] = logWeight == 0 ? 0 : logWeight;
        }
    }

    public void Merge(Cell other)
    {
        _counts[0] += other._counts[0];
        _counts[1] += other._counts[1];
        for (var i = 0; i < _sums.Length; i++)
        {
            _sums[i].Add(other._sums[i]);
        }

        foreach (var logWeight in other.Largest)
        {
            Offer(logWeight);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(_counts[0]);
        writer.Write7BitEncodedInt64(_counts[1]);
        foreach (ref readonly var sum in _sums.AsSpan())
        {
            sum.Write(writer);
        }

        foreach (var logWeight in Largest)
        {
            writer.Write(logWeight);
        }
    }
}
