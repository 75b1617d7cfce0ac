using FirstPassage.Files.Tables;

namespace FirstPassage.Files.Problems;

/// <summary>Reads the two columns of a tabulated function.</summary>
internal static class TableFile
{
    public const int MaxBytes = 128 << 20;

    private const string ThinOut = "Thin it out: a spline needs few rows.";

    /// <summary>The argument comes first, unless that column has the function's own <paramref name="name"/>.</summary>
    public static TableData Read(string path, string? name = null)
    {
        using var table = TableReader.Open(path);
        if (new FileInfo(path).Length > MaxBytes)
        {
            throw new InputException($"{path} is larger than the limit of {MaxBytes >> 20} MB for a table. {ThinOut}");
        }

        var columns = Enumerable.Range(0, table.ColumnCount).ToList();
        if (columns.Count == 3 && table.Header.ToList().FindIndex(TableReader.IsRowLabel) is >= 0 and var labels
            && (labels == 0 || table.Header[labels].Length > 0))
        {
            columns.Remove(labels);
        }

        if (columns.Count > 1 && name is not null && table.Header.ElementAtOrDefault(columns[0]) == name)
        {
            columns.Reverse(0, 2);
        }

        if (table.NumberedHeader != NumberedHeader.Absent && columns.Count == 2 && FirstRowIsHeader(path))
        {
            table.Read();
        }

        return ReadRows(table, columns);
    }

    private static TableData ReadRows(TableReader table, List<int> columns)
    {
        var (x, y) = (new List<double>(), new List<double>());
        while (table.Read())
        {
            // A further column may hold remarks, but not numbers: it could be the one that was meant.
            if (columns.Count < 2 || (columns.Count > 2 && HasFurtherNumbers(table, columns)))
            {
                var count = table.ColumnCount == 1 ? "1 column" : $"{table.ColumnCount} columns";
                throw new InputException($"{table.Place}: the table has {count}, but a function needs two: the "
                    + "argument and the value. Keep just those; with decimal commas, put a semicolon between them.");
            }

            var next = table.Number(columns[0]);
            if (x.Count > 0 && next == x[^1])
            {
                throw table.Error(columns[0], "repeats the row before. Remove one of the two, or save more digits.");
            }

            if (x.Count > 1 && next > x[^1] != x[1] > x[0])
            {
                throw table.Error(columns[0], "is out of order. Sort the rows by this column, rising or falling.");
            }

            if (x.Count == Table.MaxRows)
            {
                throw new InputException($"{table.Name} has more than the limit of {Table.MaxRows} rows. {ThinOut}");
            }

            x.Add(next);
            y.Add(table.Number(columns[1]));
        }

        return x.Count >= 2 ? new([.. x], [.. y]) : throw new InputException(
            $"{table.Name} has {(x.Count == 0 ? "no rows" : "only one row")} of numbers. "
            + "Give the argument and the value on each of several lines.");
    }

    private static bool HasFurtherNumbers(TableReader table, List<int> columns) =>
        columns.Skip(2).Any(column => table.TryNumber(column, out _));

    /// <summary>Whether a first row of 0 and 1 is pandas' header, or the point (0, 1) of the function.</summary>
    private static bool FirstRowIsHeader(string path)
    {
        using var table = TableReader.Open(path);
        table.Read();
        var place = table.Place;
        var next = new List<(double X, double Y)>();
        while (next.Count < 3 && table.Read())
        {
            next.Add((table.Number(0), table.Number(1)));
        }

        if (next is not [var first, var second, ..])
        {
            return false;
        }

        // As a point, it would repeat an argument or stand out of order.
        var spacing = second.X - first.X;
        if (first.X * spacing <= 0)
        {
            return true;
        }

        // A row that lies where the next three lead may stay, whichever it is.
        if (next is [_, _, var third] && first.X / spacing <= 2)
        {
            var slope = (second.Y - first.Y) / spacing;
            var curvature = (((third.Y - second.Y) / (third.X - second.X)) - slope) / (third.X - first.X);
            var (linear, quadratic) = (-slope * first.X, curvature * first.X * second.X);
            var doubt = Math.Abs(quadratic) + (Math.Abs(linear) / 10);
            if (Math.Abs(first.Y + linear + quadratic - 1) <= doubt)
            {
                return false;
            }
        }

        // Whole numbers at even steps from 0 are a list of levels, which need follow no curve.
        var isListOfLevels = first.X == spacing && next.TrueForAll(point => double.IsInteger(point.Y));
        return table.NumberedHeader == NumberedHeader.Likely || (isListOfLevels ? false : throw new InputException(
            $"{place}: the first row, 0 and 1, may be a point or the header that pandas gives to unnamed columns. "
            + "If it is a header, delete it. If it is a point, write 0.0 and 1.0, or put names such as x,V above it."));
    }
}
