namespace FirstPassage.Estimation;

/// <summary>
/// Counts of paths over bins and ln w, in fixed memory. The rows' height is the least power of two that fits all values.
/// Coarser rows are unions of finer ones, so the result does not depend on the order of the paths.
/// </summary>
internal sealed class WeightGrid(int bins)
{
    private const int Rows = 128, MostColumns = 100, FinestLevel = -12;

    private readonly int _binsPerColumn = (bins + MostColumns - 1) / MostColumns;

    // Row r of a column is kept at r modulo Rows.
    private long[] _counts = [];
    private int _level = FinestLevel;
    private long _lowest = long.MaxValue, _highest = long.MinValue;
    private double _rowsPerUnit = Math.ScaleB(1, -FinestLevel);

    private int Columns => (bins + _binsPerColumn - 1) / _binsPerColumn;

    private bool IsEmpty => _counts.Length == 0;

    public void Add(int bin, double logWeight)
    {
        var row = (long)Math.Floor(logWeight * _rowsPerUnit);
        if (row < _lowest || row > _highest)
        {
            Cover(row, row, _level);
            row = (long)Math.Floor(logWeight * _rowsPerUnit);
        }

        _counts[Index(_binsPerColumn == 1 ? bin : bin / _binsPerColumn, row)]++;
    }

    public void Merge(WeightGrid other)
    {
        if (!other.IsEmpty)
        {
            Cover(other._lowest, other._highest, other._level);
            Pour(other._counts, other._lowest, other._highest, _level - other._level);
        }
    }

    public WeightHistogram? ToHistogram(double[] edges)
    {
        if (IsEmpty)
        {
            return null;
        }

        var rows = (int)(_highest - _lowest + 1);
        return new(
            [.. Enumerable.Range(0, Columns + 1).Select(column => edges[Math.Min(bins, column * _binsPerColumn)])],
            [.. Enumerable.Range(0, rows + 1).Select(row => Math.ScaleB(_lowest + row, _level))],
            [.. Enumerable.Range(0, Columns).Select(column => Enumerable.Range(0, rows).Select(row => _counts[Index(column, _lowest + row)]).ToArray())]);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(!IsEmpty);
        if (!IsEmpty)
        {
            writer.Write(_level);
            writer.Write(_lowest);
            writer.Write(_highest);
            Array.ForEach(_counts, writer.Write7BitEncodedInt64);
        }
    }

    public void MergeFrom(BinaryReader reader)
    {
        if (reader.ReadBoolean())
        {
            var (level, lowest, highest) = (reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64());
            Tally.Expect(level is >= FinestLevel and < 50 && (Int128)highest - lowest >= 0 && (Int128)highest - lowest < Rows && highest < long.MaxValue);
            Cover(lowest, highest, level);
            Pour([.. _counts.Select(_ => reader.Read7BitEncodedInt64())], lowest, highest, _level - level);
        }
    }

    private static int Index(int column, long row) => column * Rows + (int)(row & (Rows - 1));

    private void Cover(long lowest, long highest, int level)
    {
        var (counts, oldLowest, oldHighest, oldLevel) = (_counts, _lowest, _highest, _level);
        for (_level = Math.Max(level, oldLevel); ; _level++)
        {
            _lowest = Math.Min(lowest >> (_level - level), IsEmpty ? long.MaxValue : oldLowest >> (_level - oldLevel));
            _highest = Math.Max(highest >> (_level - level), IsEmpty ? long.MinValue : oldHighest >> (_level - oldLevel));
            if (_highest - _lowest < Rows)
            {
                break;
            }
        }

        if (IsEmpty || _level != oldLevel)
        {
            _rowsPerUnit = Math.ScaleB(1, -_level);
            _counts = new long[Columns * Rows];
            Pour(counts, oldLowest, oldHighest, _level - oldLevel);
        }
    }

    private void Pour(long[] counts, long lowest, long highest, int levels)
    {
        for (var row = lowest; row <= highest; row++)
        {
            for (var column = 0; column < Columns; column++)
            {
                _counts[Index(column, row >> levels)] += counts[Index(column, row)];
            }
        }
    }
}
