namespace FirstPassage.Files.Tables;

/// <summary>
/// An observational limit to draw beside a result: a curve of positive points, in the order of its file.
/// </summary>
internal sealed record LimitFile(string Name, double[] X, double[] Y)
{
    /// <param name="path">A table of two columns.</param>
    /// <param name="columns">What those columns should hold, for messages.</param>
    public static LimitFile Read(string path, string columns)
    {
        using var reader = TableReader.Open(path);
        double Positive(int column) => reader.Number(column) is > 0 and var value
            ? value
            : throw reader.Error(column, $"is not above 0. Give {columns} themselves, not their logarithms.");

        // pandas and R save the row number as a first column. pandas may also head the columns 0 and 1, which no limit
        // can mean as data.
        var first = reader.Header is [var label, _, _] && TableReader.IsRowLabel(label) ? 1 : 0;
        if (reader.NumberedHeader != NumberedHeader.Absent && reader.ColumnCount == 2)
        {
            reader.Read();
        }

        var (x, y) = (new List<double>(), new List<double>());
        while (reader.Read())
        {
            if (reader.ColumnCount - first != 2)
            {
                throw new InputException($"{reader.Place}: a limit needs exactly two columns: {columns}.");
            }

            x.Add(Positive(first));
            y.Add(Positive(first + 1));
        }

        return x.Count >= 2
            ? new(Path.GetFileNameWithoutExtension(path), [.. x], [.. y])
            : throw new InputException($"{path} has fewer than two rows of numbers. Give {columns} on several.");
    }
}
