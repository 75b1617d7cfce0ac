using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>Reads the two columns of a tabulated function.</summary>
internal static class TableFile
{
    public const int MaxBytes = 128 << 20;

    /// <summary>The argument comes first, unless that column is headed with the function's own <paramref name="name"/>.</summary>
    public static TableData Read(string path, string? name = null)
    {
        using var reader = DelimitedReader.Open(path);
        if (new FileInfo(path).Length > MaxBytes)
        {
            throw new InputException($"{path} is larger than the limit of {MaxBytes >> 20} MB for a table. Thin it out: a spline needs few rows.");
        }

        // pandas and R save the row number as a first column with no name.
        var first = reader.ColumnCount == 3 && reader.Header is ["", _, _] ? 1 : 0;
        var (argument, value) = reader.Header.Count > first && reader.Header[first] == name ? (first + 1, first) : (first, first + 1);
        var columns = reader.ColumnCount - first;
        var (x, y) = (new List<double>(), new List<double>());
        while (reader.Read())
        {
            // A further column may hold remarks, but not numbers: it could be the one that was meant.
            if (columns < 2 || (columns > 2 && HasFurtherNumbers(reader, first + 2)))
            {
                throw new InputException($"{path}:{reader.Line}: the table has {reader.ColumnCount} column{(reader.ColumnCount == 1 ? "" : "s")}, but a function needs two: " +
                    "the argument and the value. Keep just those; with decimal commas, put a semicolon between them.");
            }

            var next = reader.Number(argument);
            if (x.Count > 0 && next == x[^1])
            {
                throw reader.Error(argument, "repeats the row before. Remove one of the two, or save more digits.");
            }

            if (x.Count > 1 && next > x[^1] != x[1] > x[0])
            {
                throw reader.Error(argument, "is out of order. Sort the rows by this column, rising or falling.");
            }

            x.Add(x.Count < Table.MaxRows ? next : throw new InputException($"{path} has more than the limit of {Table.MaxRows} rows. Thin it out: a spline needs few."));
            y.Add(reader.Number(value));
        }

        return x.Count >= 2 ? new([.. x], [.. y]) : throw new InputException($"{path} has {(x.Count == 0 ? "no rows" : "only one row")} of numbers. Give the argument and the value on each of several lines.");
    }

    private static bool HasFurtherNumbers(DelimitedReader reader, int from) => Enumerable.Range(from, reader.ColumnCount - from).Any(column => reader.TryNumber(column, out _));
}
