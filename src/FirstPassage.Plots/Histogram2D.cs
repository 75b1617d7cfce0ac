namespace FirstPassage.Plots;

/// <summary>Counts on a rectangular grid, for <see cref="Panel.Cells"/> and <see cref="Panel.Contours"/>.</summary>
public sealed class Histogram2D
{
    /// <summary>Takes counts that are already binned.</summary>
    /// <param name="xEdges">The edges of the columns: finite, increasing, at least two.</param>
    /// <param name="yEdges">The edges of the rows, likewise.</param>
    /// <param name="counts">The count in each cell, as [column, row]: finite and not negative.</param>
    /// <exception cref="InputException">An argument is not as described.</exception>
    public Histogram2D(IEnumerable<double> xEdges, IEnumerable<double> yEdges, double[,] counts)
    {
        XEdges = Increasing(xEdges);
        YEdges = Increasing(yEdges);
        Counts = (double[,])counts.Clone();
        if (Counts.GetLength(0) != Columns || Counts.GetLength(1) != Rows)
        {
            throw new InputException(
                "A histogram needs one more edge than cells in each direction, with its counts as [column, row].");
        }

        foreach (double count in Counts)
        {
            if (!double.IsFinite(count) || count < 0)
            {
                throw new InputException("The counts of a histogram must be finite and not negative.");
            }

            Largest = Math.Max(Largest, count);
        }
    }

    internal double[] XEdges { get; }

    internal double[] YEdges { get; }

    internal double[,] Counts { get; }

    internal double Largest { get; }

    internal int Columns => XEdges.Length - 1;

    internal int Rows => YEdges.Length - 1;

    /// <summary>Bins points on an even grid that just holds them. Points that are not finite are left out.</summary>
    /// <param name="points">The points.</param>
    /// <param name="cells">The cells in each direction, from 1 to 1,000. Default 50.</param>
    /// <exception cref="InputException"><paramref name="cells"/> is out of range.</exception>
    public static Histogram2D Of(IEnumerable<(double X, double Y)> points, int cells = 50)
    {
        if (cells is < 1 or > 1000)
        {
            throw new InputException("A histogram takes from 1 to 1,000 cells in each direction.");
        }

        var finite = points.Where(point => double.IsFinite(point.X) && double.IsFinite(point.Y)).ToArray();
        double[] xEdges = EvenEdges(finite.Select(point => point.X), cells);
        double[] yEdges = EvenEdges(finite.Select(point => point.Y), cells);
        var counts = new double[cells, cells];
        foreach ((double x, double y) in finite)
        {
            counts[Cell(xEdges, x), Cell(yEdges, y)]++;
        }

        return new Histogram2D(xEdges, yEdges, counts);
    }

    private static int Cell(double[] edges, double value) =>
        Math.Clamp((int)((value - edges[0]) / (edges[^1] - edges[0]) * (edges.Length - 1)), 0, edges.Length - 2);

    private static double[] EvenEdges(IEnumerable<double> values, int cells)
    {
        Drawing.Extent extent = Drawing.Extent.Of(values).OrWider();
        return [.. Enumerable.Range(0, cells + 1).Select(i => extent.Low + (extent.Width * i / cells))];
    }

    private static double[] Increasing(IEnumerable<double> edges)
    {
        double[] copy = [.. edges];
        bool rises = copy.Zip(copy.Skip(1)).All(pair => pair.Second > pair.First);
        return copy.Length >= 2 && copy.All(double.IsFinite) && rises ? copy : throw new InputException(
            "The edges of a histogram must be at least two finite numbers, in increasing order.");
    }
}
