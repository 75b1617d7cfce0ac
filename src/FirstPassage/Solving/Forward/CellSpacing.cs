using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Forward;

/// <summary>Chooses the coarsest cells of a segment from the curvature of the profile and of the drift.</summary>
internal static class CellSpacing
{
    /// <summary>More cells than this would leave no work for the finer passes.</summary>
    public const int MostCells = 6000;

    /// <summary>A cell under this share of the window has too few digits of its place.</summary>
    private const double Thinnest = 1e-11;

    /// <summary>
    /// What the bend of the drift may add to ψ across a cell: more where a jump would not let it fall.
    /// </summary>
    private const double DriftBend = 0.05, RoughDriftBend = 0.1;

    /// <summary>Cells are kept while each is within these ratios of its ideal, since new ones cost accuracy.</summary>
    private const double LeastRatio = 0.5, MostRatio = 1.2;

    /// <summary>The cells between two edges: the profile's own if they serve, and null if too many or thin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[]? Of(
        TransformedProcess process, LogProfile profile, WindowEdge lower, WindowEdge upper, double t, bool edgesKept)
    {
        var (n, width, resolution) = (profile.Grid.Count, upper.Place - lower.Place, process.Resolution);
        var (widest, growth) = (width / resolution.LeastCells, Resolution.CellGrowth);
        List<double> places = new(n + 2) { lower.Place }, sizes = new(n + 2) { AtEdge(process, profile, lower, 0, t) };
        var nodes = new double[n];
        for (var i = 0; i < n; i++)
        {
            nodes[i] = profile.Place(i);
        }

        process.Sample(nodes, t);
        double[] drift = process.Drift, a = process.Spread;
        double DriftSlope(int k) => (drift[k + 1] - drift[k]) / (nodes[k + 1] - nodes[k]);
        for (var i = 0; i < n; i++)
        {
            if (nodes[i] > lower.Place && nodes[i] < upper.Place)
            {
                var k = Math.Clamp(i, 1, n - 2);
                var bend = (DriftSlope(k) - DriftSlope(k - 1)) * 2 / (nodes[k + 1] - nodes[k - 1]);
                var cube = (process.IsRough ? RoughDriftBend : DriftBend) * a[i] / Math.Abs(bend);
                var size = Math.Min(widest, resolution.CellWidth / Math.Sqrt(Math.Abs(profile.Bend(i))));
                places.Add(nodes[i]);
                sizes.Add(cube < size * size * size ? Math.Cbrt(cube) : size);
            }
        }

        places.Add(upper.Place);
        sizes.Add(AtEdge(process, profile, upper, n - 1, t));
        (sizes[0], sizes[^1]) = (Math.Min(sizes[0], widest), Math.Min(sizes[^1], widest));
        for (var i = 1; i < sizes.Count; i++)
        {
            sizes[i] = Math.Min(sizes[i], sizes[i - 1] + (growth * (places[i] - places[i - 1])));
        }

        var serve = edgesKept && sizes.Count == n + 2;
        for (var i = sizes.Count - 2; i >= 0; i--)
        {
            sizes[i] = Math.Min(sizes[i], sizes[i + 1] + (growth * (places[i + 1] - places[i])));
            serve = serve && (i == 0 || profile.Grid.Widths[i - 1] * width / sizes[i] is > LeastRatio and < MostRatio);
        }

        return serve ? profile.Grid.Cells : sizes.Min() > Thinnest * width ? Lay(places, sizes) : null;
    }

    /// <summary>A layer is thinner than the profile may yet show, so a boundary asks for cells within it.</summary>
    private static double AtEdge(TransformedProcess process, LogProfile profile, WindowEdge edge, int node, double t)
    {
        var resolution = process.Resolution;
        var size = resolution.CellWidth / Math.Sqrt(Math.Abs(profile.Bend(node)));
        if (edge.IsOpen)
        {
            return size;
        }

        var (a, slope, drift) = process.At(edge.Place, t);
        var rate = Math.Max(edge.Layer, (Math.Abs(drift - (edge.Boundary?.At(t).Speed ?? 0)) + Math.Abs(slope)) / a);
        var gap = edge.Boundary?.Gap ?? 0;
        var byPole = rate * gap > 1e-3 ? Resolution.CellGrowth * gap : size;
        return Math.Min(Math.Min(size / 3, Resolution.LayerWidth / rate), byPole);
    }

    /// <summary>Cells that each take an equal share of ∫dy/size, where the size is linear between the places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[]? Lay(List<double> places, List<double> sizes)
    {
        double Slope(int i) => (sizes[i + 1] - sizes[i]) / (places[i + 1] - places[i]);
        var counts = new double[places.Count];
        for (var i = 0; i < places.Count - 1; i++)
        {
            var rise = (sizes[i + 1] / sizes[i]) - 1;
            var mean = Math.Abs(rise) < 1e-6 ? 1 : Math.Log(1 + rise) / rise;
            counts[i + 1] = counts[i] + ((places[i + 1] - places[i]) / sizes[i] * mean);
        }

        if (!(counts[^1] < MostCells))
        {
            return null;
        }

        var cells = new double[(int)Math.Ceiling(counts[^1])];
        for (var (k, i, last) = (0, 0, places[0]); k < cells.Length; k++)
        {
            var count = counts[^1] * (k + 1) / cells.Length;
            while (i < places.Count - 2 && counts[i + 1] < count)
            {
                i++;
            }

            var rise = Slope(i) * (count - counts[i]);
            var mean = Math.Abs(rise) < 1e-6 ? 1 : (Math.Exp(rise) - 1) / rise;
            var next = places[i] + (sizes[i] * (count - counts[i]) * mean);
            (cells[k], last) = (next - last, next);
        }

        // Smoothing the widths makes the halved grids sample one smooth map.
        for (var pass = 0; pass < 3; pass++)
        {
            var before = cells[0];
            for (var k = 1; k < cells.Length - 1; k++)
            {
                (cells[k], before) = (Math.Sqrt(cells[k] * Math.Sqrt(before * cells[k + 1])), cells[k]);
            }
        }

        var total = cells.Sum();
        return Array.ConvertAll(cells, cell => cell / total);
    }
}
