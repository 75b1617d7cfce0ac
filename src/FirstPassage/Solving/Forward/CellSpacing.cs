using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Forward;

/// <summary>Chooses the coarsest cells of a segment from the curvature of the profile and of the drift.</summary>
internal static class CellSpacing
{
    public const int MostCells = 6000;

    private const int LeastCells = 32;
    private const double Curvature = 0.6, Growth = 0.2, Thinnest = 1e-11;

    /// <summary>The cells between two edges. They are the profile's own if those still serve, and null if they would be too many or too thin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[]? Of(TransformedProcess process, LogProfile profile, WindowEdge lower, WindowEdge upper, double t, bool edgesKept)
    {
        var (n, width) = (profile.Grid.Count, upper.Place - lower.Place);
        List<double> places = [lower.Place], sizes = [AtEdge(process, profile, lower, 0, t)];
        var nodes = new double[n];
        for (var i = 0; i < n; i++)
        {
            nodes[i] = profile.Place(i);
        }

        process.Sample(nodes, t);
        double[] drift = process.Drift, a = process.Spread;
        for (var i = 0; i < n; i++)
        {
            if (nodes[i] > lower.Place && nodes[i] < upper.Place)
            {
                var k = Math.Clamp(i, 1, n - 2);
                var bend = (((drift[k + 1] - drift[k]) / (nodes[k + 1] - nodes[k])) - ((drift[k] - drift[k - 1]) / (nodes[k] - nodes[k - 1]))) * 2 / (nodes[k + 1] - nodes[k - 1]);
                var byDrift = Math.Cbrt((process.IsRough ? 0.1 : 0.05) * a[i] / Math.Abs(bend));
                places.Add(nodes[i]);
                sizes.Add(Math.Min(Curvature / Math.Sqrt(Math.Abs(profile.Bend(i))), double.IsNaN(byDrift) ? width : byDrift));
            }
        }

        places.Add(upper.Place);
        sizes.Add(AtEdge(process, profile, upper, n - 1, t));
        for (var i = 0; i < sizes.Count; i++)
        {
            sizes[i] = Math.Min(Math.Min(sizes[i], width / LeastCells), i == 0 ? width : sizes[i - 1] + (Growth * (places[i] - places[i - 1])));
        }

        for (var i = sizes.Count - 2; i >= 0; i--)
        {
            sizes[i] = Math.Min(sizes[i], sizes[i + 1] + (Growth * (places[i + 1] - places[i])));
        }

        if (edgesKept && sizes.Count == n + 2 && Enumerable.Range(0, n).All(i => profile.Grid.Widths[i] * width / sizes[i + 1] is > 0.5 and < 1.2))
        {
            return profile.Grid.Cells;
        }

        return sizes.Min() > Thinnest * width ? Lay(places, sizes) : null;
    }

    /// <summary>A boundary layer is thinner than the profile may yet show, so a boundary asks for cells within its diffusion length.</summary>
    private static double AtEdge(TransformedProcess process, LogProfile profile, WindowEdge edge, int node, double t)
    {
        var size = Curvature / Math.Sqrt(Math.Abs(profile.Bend(node)));
        if (edge.IsOpen)
        {
            return size;
        }

        var (a, slope, drift) = process.At(edge.Place, t);
        var rate = Math.Max(edge.Layer, (Math.Abs(drift - (edge.Boundary?.At(t).Speed ?? 0)) + Math.Abs(slope)) / a);
        return Math.Min(Math.Min(size / 3, 0.4 / rate), edge.Boundary is { Gap: > 0 } boundary && rate * boundary.Gap > 1e-3 ? Growth * boundary.Gap : size);
    }

    /// <summary>Cells that each take an equal share of ∫dy/size, where the size is linear between the places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[]? Lay(List<double> places, List<double> sizes)
    {
        double Slope(int i) => (sizes[i + 1] - sizes[i]) / (places[i + 1] - places[i]);
        var counts = new double[places.Count];
        for (var i = 0; i < places.Count - 1; i++)
        {
            var rise = (sizes[i + 1] / sizes[i]) - 1;
            counts[i + 1] = counts[i] + ((places[i + 1] - places[i]) / sizes[i] * (Math.Abs(rise) < 1e-6 ? 1 : Math.Log(1 + rise) / rise));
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
            var next = places[i] + (sizes[i] * (count - counts[i]) * (Math.Abs(rise) < 1e-6 ? 1 : (Math.Exp(rise) - 1) / rise));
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
