namespace FirstPassage.Solving.Forward;

/// <summary>The Gaussian that stands in for the start, at a time so early that the drift and the noise have not yet varied across it.</summary>
/// <param name="Time">When it holds.</param>
/// <param name="Mean">Its centre.</param>
/// <param name="Variance">Its variance.</param>
/// <param name="Lower">The lower edge of its window, which is the wall if the start is on that.</param>
/// <param name="Upper">The upper edge.</param>
internal sealed record Onset(double Time, double Mean, double Variance, Edge Lower, Edge Upper)
{
    private static readonly double[] Cells = [.. Enumerable.Repeat(1.0 / 32, 32)];

    /// <summary>The onset whose window reaches down to exp(−depth), well before the given time.</summary>
    public static Onset Of(Medium medium, double depth, double before)
    {
        for (var t = 1e-3 * Math.Min(before, medium.TimeScale); t > 1e-300; t /= 4)
        {
            // The substitution t·u² makes a noise or a drift that begins as a power of time smooth.
            double Total(Func<double, double> rate) => Gauss.Integrate(u => 2 * t * u * rate(t * u * u), 0, 1);
            var moved = Total(time => medium.At(0, time).Drift);
            var variance = Total(time => 2 * medium.At(moved * time / t, time).Spread);
            double deviation = Math.Sqrt(variance), reach = Math.Sqrt(2 * (depth + 5)) * deviation;
            var wall = new[] { medium.Lower, medium.Upper }.FirstOrDefault(rim => rim is { Absorbs: false } && Math.Abs(rim.At(0).Y) <= 1e-12 * Math.Sqrt(medium.TimeScale));
            var mean = wall?.At(t).Y ?? Total(time => medium.At(moved * time / t, time).Drift);
            Edge Side(Rim? rim, int side) => rim is not null && rim == wall ? new(rim, mean) : new(null, mean + (side * reach));
            bool Clear(Rim? rim, int side) => rim is null || rim == wall || side * rim.At(t).Y > (3 * reach) + Math.Abs(mean);
            bool Even(Edge edge)
            {
                var (here, there) = (medium.At(mean, t), medium.At(edge.Place, t));
                return Math.Abs((there.Spread / here.Spread) - 1) < 1e-2 && Math.Abs(there.Drift - here.Drift) * t < 1e-3 * deviation;
            }

            var onset = new Onset(t, mean, variance, Side(medium.Lower, -1), Side(medium.Upper, 1));
            var halves = Gauss.Integrate(u => 4 * t * u * medium.At(moved * u * u, t * u * u).Spread, 0, 0.3) + Gauss.Integrate(u => 4 * t * u * medium.At(moved * u * u, t * u * u).Spread, 0.3, 1);
            if (variance > 0 && Math.Abs((halves / variance) - 1) < 1e-4 && Clear(medium.Lower, -1) && Clear(medium.Upper, 1) && Even(onset.Lower) && Even(onset.Upper)
                && (wall is null || Math.Abs(moved) + Math.Abs(mean) < 3e-3 * deviation))
            {
                return onset;
            }
        }

        throw new UnsolvableException("The solver needs noise from the first moment, and a drift and a diffusion that are finite around the start. Sample with fpt run.", "diffusion");
    }

    public Profile Profile(int level)
    {
        var grid = new Grid(Cells, level, false, false);
        var height = Math.Log((Lower.Rim ?? Upper.Rim) is null ? 1 : 2) - (Math.Log(2 * Math.PI * Variance) / 2);
        return new(grid, Lower.Place, Upper.Place, Array.ConvertAll(grid.Nodes, node => height - (Math.Pow(double.Lerp(Lower.Place - Mean, Upper.Place - Mean, node), 2) / (2 * Variance))));
    }
}
