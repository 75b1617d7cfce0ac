namespace FirstPassage.Files.Text;

/// <summary>
/// An observational limit to draw beside a result: a curve of positive points, in the order of its file.
/// </summary>
internal sealed record LimitFile(string Name, double[] X, double[] Y)
{
    /// <param name="path">A table of two columns.</param>
    /// <param name="columns">What those columns should hold, for messages.</param>
    public static LimitFile Read(string path, string columns)
    {
        using var reader = DelimitedReader.Open(path);
        double Positive(int column) => reader.Number(column) is > 0 and < double.PositiveInfinity and var value
            ? value
            : throw reader.Error(column, $"is not above 0. Give {columns} themselves, not their logarithms.");

        var (x, y) = (new List<double>(), new List<double>());
        while (reader.Read())
        {
            // pandas and R save the row number as a first column with no name.
            var first = reader.Header is ["", _, _] ? 1 : 0;
            if (reader.ColumnCount - first != 2)
            {
                throw new InputException($"{path}:{reader.Line}: a limit needs exactly two columns: {columns}.");
            }

            x.Add(Positive(first));
            y.Add(Positive(first + 1));
        }

        return x.Count >= 2
            ? new(Path.GetFileNameWithoutExtension(path), [.. x], [.. y])
            : throw new InputException($"{path} has fewer than two rows of numbers. Give {columns} on several.");
    }
}
