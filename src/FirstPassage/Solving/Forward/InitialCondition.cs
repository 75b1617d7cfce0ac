namespace FirstPassage.Solving.Forward;

/// <summary>The Gaussian that stands in for the start, at a time so early that the drift and the noise have not yet varied across it.</summary>
/// <param name="Time">When it holds.</param>
/// <param name="Mean">Its centre.</param>
/// <param name="Variance">Its variance.</param>
/// <param name="Lower">The lower edge of its window, which is the wall if the start is on that.</param>
/// <param name="Upper">The upper edge.</param>
internal sealed record InitialCondition(double Time, double Mean, double Variance, WindowEdge Lower, WindowEdge Upper)
{
    private static readonly double[] Cells = [.. Enumerable.Repeat(1.0 / 32, 32)];

    /// <summary>The onset whose window reaches down to exp(−depth), well before the given time.</summary>
    public static InitialCondition Of(TransformedProcess process, double depth, double before)
    {
        for (var t = 1e-3 * Math.Min(before, process.TimeScale); t > 1e-300; t /= 4)
        {
            // The substitution t·u² makes a noise or a drift that begins as a power of time smooth.
            double Total(Func<double, double> rate) => Gauss.Integrate(u => 2 * t * u * rate(t * u * u), 0, 1);
            var moved = Total(time => process.At(0, time).Drift);
            var variance = Total(time => 2 * process.At(moved * time / t, time).Spread);
            double deviation = Math.Sqrt(variance), reach = Math.Sqrt(2 * (depth + 5)) * deviation;
            var wall = new[] { process.Lower, process.Upper }.FirstOrDefault(boundary => boundary is { Absorbs: false } && Math.Abs(boundary.At(0).Y) <= 1e-12 * Math.Sqrt(process.TimeScale));
            var mean = wall?.At(t).Y ?? Total(time => process.At(moved * time / t, time).Drift);
            WindowEdge Side(DomainBoundary? boundary, int side) => boundary is not null && boundary == wall ? new(boundary, mean) : new(null, mean + (side * reach));
            bool Clear(DomainBoundary? boundary, int side) => boundary is null || boundary == wall || side * boundary.At(t).Y > (3 * reach) + Math.Abs(mean);
            bool Even(WindowEdge edge)
            {
                var (here, there) = (process.At(mean, t), process.At(edge.Place, t));
                return Math.Abs((there.Spread / here.Spread) - 1) < 1e-2 && Math.Abs(there.Drift - here.Drift) * t < 1e-3 * deviation;
            }

            var initial = new InitialCondition(t, mean, variance, Side(process.Lower, -1), Side(process.Upper, 1));
            var halves = Gauss.Integrate(u => 4 * t * u * process.At(moved * u * u, t * u * u).Spread, 0, 0.3) + Gauss.Integrate(u => 4 * t * u * process.At(moved * u * u, t * u * u).Spread, 0.3, 1);
            if (variance > 0 && Math.Abs((halves / variance) - 1) < 1e-4 && Clear(process.Lower, -1) && Clear(process.Upper, 1) && Even(initial.Lower) && Even(initial.Upper)
                && (wall is null || Math.Abs(moved) + Math.Abs(mean) < 3e-3 * deviation))
            {
                return initial;
            }
        }

        throw new UnsolvableException("The solver needs noise from the first moment, and a drift and a diffusion that are finite around the start. Sample the problem instead.", "diffusion");
    }

    public LogProfile Profile(int level)
    {
        var grid = new LineGrid(Cells, level, false, false);
        var height = Math.Log((Lower.Boundary ?? Upper.Boundary) is null ? 1 : 2) - (Math.Log(2 * Math.PI * Variance) / 2);
        return new(grid, Lower.Place, Upper.Place, Array.ConvertAll(grid.Nodes, node => height - (Math.Pow(double.Lerp(Lower.Place - Mean, Upper.Place - Mean, node), 2) / (2 * Variance))));
    }
}
