namespace FirstPassage.Plots.Drawing;

/// <summary>
/// Finds the closed lines that enclose given shares of a histogram, by marching squares between the centres of its
/// cells.
/// </summary>
internal static class ContourTracer
{
    /// <summary>All the lines, with NaN between them.</summary>
    public static (double[] X, double[] Y) Trace(Histogram2D histogram, IEnumerable<double> shares)
    {
        // A border of empty cells closes every line.
        double[] x = Centres(histogram.XEdges);
        double[] y = Centres(histogram.YEdges);
        var heights = new double[x.Length, y.Length];
        List<(double Height, double Count)> cells = [];
        for (int i = 0; i < histogram.Columns; i++)
        {
            for (int j = 0; j < histogram.Rows; j++)
            {
                double width = histogram.XEdges[i + 1] - histogram.XEdges[i];
                double area = width * (histogram.YEdges[j + 1] - histogram.YEdges[j]);
                heights[i + 1, j + 1] = histogram.Counts[i, j] / area;
                cells.Add((heights[i + 1, j + 1], histogram.Counts[i, j]));
            }
        }

        cells.Sort((a, b) => b.Height.CompareTo(a.Height));
        List<(double X, double Y)> points = [];
        foreach (double share in shares)
        {
            double level = Level(cells, share);
            Dictionary<CellSide, CellSide> next = Segments(heights, level);
            foreach (CellSide start in next.Keys.ToArray().Where(next.ContainsKey))
            {
                points.Add(Crossing(start));
                for (CellSide side = start; next.Remove(side, out side);)
                {
                    points.Add(Crossing(side));
                }

                points.Add((double.NaN, double.NaN));
            }

            (double, double) Crossing(CellSide side)
            {
                (int i, int j) = side.Upright ? (side.I, side.J + 1) : (side.I + 1, side.J);
                double part = (level - heights[side.I, side.J]) / (heights[i, j] - heights[side.I, side.J]);
                return (x[side.I] + (part * (x[i] - x[side.I])), y[side.J] + (part * (y[j] - y[side.J])));
            }
        }

        return ([.. points.Select(point => point.X)], [.. points.Select(point => point.Y)]);
    }

    /// <summary>The height above which the cells, highest first, hold the share.</summary>
    private static double Level(List<(double Height, double Count)> cells, double share)
    {
        if (share is not (> 0 and < 1))
        {
            throw new InputException("A contour encloses a share between 0 and 1, such as 0.9.");
        }

        double left = share * cells.Sum(cell => cell.Count);
        int last = cells.FindIndex(cell => (left -= cell.Count) <= 0);
        double height = cells[last].Height;
        return (height + cells.Find(cell => cell.Height < height).Height) / 2;
    }

    /// <summary>
    /// In each square, joins the side where a walk round it enters the high ground to the side where it next leaves.
    /// </summary>
    private static Dictionary<CellSide, CellSide> Segments(double[,] heights, double level)
    {
        Dictionary<CellSide, CellSide> next = [];
        for (int i = 0; i + 1 < heights.GetLength(0); i++)
        {
            for (int j = 0; j + 1 < heights.GetLength(1); j++)
            {
                bool IsHigh(int right, int up) => heights[i + right, j + up] > level;
                ReadOnlySpan<bool> high = [IsHigh(0, 0), IsHigh(1, 0), IsHigh(1, 1), IsHigh(0, 1)];
                ReadOnlySpan<CellSide> sides =
                    [new(i, j, false), new(i + 1, j, true), new(i, j + 1, false), new(i, j, true)];
                for (int enter = 0; enter < 4; enter++)
                {
                    if (!high[enter] && high[(enter + 1) % 4])
                    {
                        int leave = enter + 1;
                        while (high[(leave + 1) % 4])
                        {
                            leave++;
                        }

                        next[sides[enter]] = sides[leave % 4];
                    }
                }
            }
        }

        return next;
    }

    private static double[] Centres(double[] edges) =>
    [
        (1.5 * edges[0]) - (0.5 * edges[1]),
        .. edges.Skip(1).Select((edge, i) => (edge + edges[i]) / 2),
        (1.5 * edges[^1]) - (0.5 * edges[^2]),
    ];

    /// <summary>The side of a square that runs up, or to the right, from the node (I, J).</summary>
    private readonly record struct CellSide(int I, int J, bool Upright);
}
