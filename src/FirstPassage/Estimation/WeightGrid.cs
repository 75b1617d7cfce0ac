namespace FirstPassage.Estimation;

/// <summary>
/// Counts of paths over bins and ln w, in fixed memory. The rows' height is the least power of two that fits all
/// values. Coarser rows are unions of finer ones, so the result does not depend on the order of the paths.
/// </summary>
internal sealed class WeightGrid(int bins)
{
    // Rows and columns enough for a plot. Rows are from 2^FinestLevel to 2^CoarsestLevel high; the last holds any ln w.
    private const int Rows = 128, MostColumns = 100, FinestLevel = -12, CoarsestLevel = 49;

    private readonly int binsPerColumn = (bins + MostColumns - 1) / MostColumns;

    // Row r of a column is kept at r modulo Rows.
    private long[] cells = [];
    private int rowLevel = FinestLevel;
    private long lowestRow = long.MaxValue, highestRow = long.MinValue;
    private double rowsPerUnit = Math.ScaleB(1, -FinestLevel);

    private int Columns => (bins + binsPerColumn - 1) / binsPerColumn;

    private bool IsEmpty => cells.Length == 0;

    public void Add(int bin, double logWeight)
    {
        var row = (long)Math.Floor(logWeight * rowsPerUnit);
        if (row < lowestRow || row > highestRow)
        {
            Cover(row, row, rowLevel);
            row = (long)Math.Floor(logWeight * rowsPerUnit);
        }

        cells[Index(binsPerColumn == 1 ? bin : bin / binsPerColumn, row)]++;
    }

    public void Merge(WeightGrid other)
    {
        if (!other.IsEmpty)
        {
            Cover(other.lowestRow, other.highestRow, other.rowLevel);
            Pour(other.cells, other.lowestRow, other.highestRow, rowLevel - other.rowLevel);
        }
    }

    public WeightHistogram? ToHistogram(double[] edges)
    {
        if (IsEmpty)
        {
            return null;
        }

        var rows = (int)(highestRow - lowestRow + 1);
        long[] Column(int column) =>
            [.. Enumerable.Range(0, rows).Select(row => cells[Index(column, lowestRow + row)])];
        return new(
            [.. Enumerable.Range(0, Columns + 1).Select(column => edges[Math.Min(bins, column * binsPerColumn)])],
            [.. Enumerable.Range(0, rows + 1).Select(row => Math.ScaleB(lowestRow + row, rowLevel))],
            [.. Enumerable.Range(0, Columns).Select(Column)]);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(!IsEmpty);
        if (!IsEmpty)
        {
            writer.Write(rowLevel);
            writer.Write(lowestRow);
            writer.Write(highestRow);
            Array.ForEach(cells, writer.Write7BitEncodedInt64);
        }
    }

    public void MergeFrom(BinaryReader reader)
    {
        if (reader.ReadBoolean())
        {
            var (level, lowest, highest) = (reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64());
            var span = (Int128)highest - lowest;
            Tally.Expect(level is >= FinestLevel and <= CoarsestLevel);
            Tally.Expect(span >= 0 && span < Rows && highest < long.MaxValue);
            Cover(lowest, highest, level);
            Pour([.. cells.Select(_ => reader.Read7BitEncodedInt64())], lowest, highest, rowLevel - level);
        }
    }

    private static int Index(int column, long row) => column * Rows + (int)(row & (Rows - 1));

    private void Cover(long lowest, long highest, int level)
    {
        var (counts, oldLowest, oldHighest, oldLevel) = (cells, lowestRow, highestRow, rowLevel);
        for (rowLevel = Math.Max(level, oldLevel); ; rowLevel++)
        {
            var (shift, oldShift) = (rowLevel - level, rowLevel - oldLevel);
            lowestRow = Math.Min(lowest >> shift, IsEmpty ? long.MaxValue : oldLowest >> oldShift);
            highestRow = Math.Max(highest >> shift, IsEmpty ? long.MinValue : oldHighest >> oldShift);
            if (highestRow - lowestRow < Rows)
            {
                break;
            }
        }

        if (IsEmpty || rowLevel != oldLevel)
        {
            rowsPerUnit = Math.ScaleB(1, -rowLevel);
            cells = new long[Columns * Rows];
            Pour(counts, oldLowest, oldHighest, rowLevel - oldLevel);
        }
    }

    private void Pour(long[] counts, long lowest, long highest, int levels)
    {
        for (var row = lowest; row <= highest; row++)
        {
            for (var column = 0; column < Columns; column++)
            {
                cells[Index(column, row >> levels)] += counts[Index(column, row)];
            }
        }
    }
}
