using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The Gaussian that stands in for a start at one point, at a time so early that the drift and the noise have not yet
/// varied across it.
/// </summary>
internal sealed class PointStart(double mean, double variance) : IRestart
{
    /// <summary>
    /// Shares of the first time that matters. Trials begin at the first. Until the second, where the Gaussian's errors
    /// are soon diluted, it must be nearly exact.
    /// </summary>
    private const double Latest = 0.256, Early = 1e-3;

    /// <summary>Such a late start samples the formulas at this many times, to see any pulse that steps would.</summary>
    private const int Samples = 200;

    /// <summary>
    /// What may vary across the window: the noise, as a share, and the distance drifted, in standard deviations. The
    /// mean and the variance feel only the second order of these.
    /// </summary>
    private const double NoiseChange = 1e-2, DriftChange = 1e-3;

    /// <summary>A start on a wall may drift this many standard deviations from it.</summary>
    private const double WallDrift = 3e-3;

    /// <summary>Two rules for the variance must agree to this share, or the noise is not yet smooth in time.</summary>
    private const double Agreement = 1e-4;

    public double Lag => 0;

    /// <summary>The first segment, whose window reaches down to exp(−depth), well before the given time.</summary>
    public static TimeSegment Segment(TransformedProcess process, double depth, double before)
    {
        for (var t = Latest * before; t > 1e-300; t /= 4)
        {
            // Tighter tolerances than the usual one shrink the changes that are allowed too.
            var dilution = Math.Min(1, Early * before / t);
            var share = dilution * Math.Min(1, Math.Sqrt(process.Resolution.Tolerance / 2e-4));
            if (Trial(process, depth, t, share) is { } segment && (dilution > 0.9 || IsSmoothUntil(process, t)))
            {
                return segment;
            }
        }

        throw new UnsolvableException(
            "The solver needs noise, and a drift and a diffusion that are finite, around the start. "
            + "Sample the problem instead.",
            "diffusion");
    }

    public SegmentEnd Cross(TimeSegment segment, LogProfile? before, int level)
    {
        var (lower, upper) = (segment.Lower, segment.Upper);
        var grid = new LineGrid(segment.Cells, level, false, false);
        var images = (lower.Boundary ?? upper.Boundary) is null ? 1 : 2;
        var height = Math.Log(images) - (Math.Log(2 * Math.PI * variance) / 2);
        double Psi(double node) =>
            height - (Math.Pow(double.Lerp(lower.Place - mean, upper.Place - mean, node), 2) / (2 * variance));
        return new(new(grid, lower.Place, upper.Place, Array.ConvertAll(grid.Nodes, Psi)), EndPair.None);
    }

    /// <summary>Whether the coefficients at the start are so smooth in time that the Gauss rule is exact.</summary>
    private static bool IsSmoothUntil(TransformedProcess process, double t)
    {
        Span<double> drift = stackalloc double[Samples], spread = stackalloc double[Samples];
        Span<double> lower = stackalloc double[Samples], upper = stackalloc double[Samples];
        for (var k = 0; k < Samples; k++)
        {
            var time = t * (k + 0.5) / Samples;
            (spread[k], _, drift[k]) = process.At(0, time);
            (lower[k], upper[k]) = (process.Lower?.At(time).Y ?? 0, process.Upper?.At(time).Y ?? 0);
        }

        // At this spacing, a sine whose fourth difference is this small turns by a third of a radian in all.
        static bool IsSmooth(Variation of) => of.Roughness <= 1e-11 * of.Size;
        return IsSmooth(Variation.Of(drift)) && IsSmooth(Variation.Of(spread))
            && IsSmooth(Variation.Of(lower)) && IsSmooth(Variation.Of(upper));
    }

    private static TimeSegment? Trial(TransformedProcess process, double depth, double t, double share)
    {
        // The substitution t·u² makes a noise or a drift that begins as a power of time smooth.
        double Total(Func<double, double> rate, double from = 0, double to = 1) =>
            Gauss.Integrate(u => 2 * t * u * rate(t * u * u), from, to);
        var moved = Total(time => process.At(0, time).Drift);
        double VarianceRate(double time) => 2 * process.At(moved * time / t, time).Spread;
        var variance = Total(VarianceRate);
        double deviation = Math.Sqrt(variance), reach = Math.Sqrt(2 * (depth + 5)) * deviation;

        bool HoldsStart(DomainBoundary? boundary) =>
            boundary is { Absorbs: false } && Math.Abs(boundary.At(0).Y) <= 1e-12 * Math.Sqrt(process.TimeScale);
        var wall = HoldsStart(process.Lower) ? process.Lower : HoldsStart(process.Upper) ? process.Upper : null;
        var mean = wall?.At(t).Y ?? Total(time => process.At(moved * time / t, time).Drift);
        WindowEdge Edge(DomainBoundary? boundary, int side) =>
            boundary is not null && boundary == wall ? new(boundary, mean) : new(null, mean + (side * reach));
        bool IsClear(DomainBoundary? boundary, int side) =>
            boundary is null || boundary == wall || side * boundary.At(t).Y > (2 * reach) + Math.Abs(mean);

        bool IsEven(WindowEdge edge)
        {
            var (here, there) = (process.At(mean, t), process.At(edge.Place, t));
            return Math.Abs((there.Spread / here.Spread) - 1) < share * NoiseChange
                && Math.Abs(there.Drift - here.Drift) * t < share * DriftChange * deviation;
        }

        var (lower, upper) = (Edge(process.Lower, -1), Edge(process.Upper, 1));
        var inTwo = Total(VarianceRate, 0, 0.3) + Total(VarianceRate, 0.3, 1);
        var holds = variance > 0 && Math.Abs((inTwo / variance) - 1) < Agreement
            && IsClear(process.Lower, -1) && IsClear(process.Upper, 1) && IsEven(lower) && IsEven(upper)
            && (wall is null || Math.Abs(moved) + Math.Abs(mean) < share * WallDrift * deviation);
        var resolution = process.Resolution;
        var deviations = 2 * Math.Sqrt(2 * (depth + 5));
        var count = Math.Max(resolution.LeastCells, (int)Math.Ceiling(deviations / resolution.CellWidth));
        double[] cells = [.. Enumerable.Repeat(1.0 / count, count)];
        return holds ? new(0, t, lower, upper, cells) { Restart = new PointStart(mean, variance) } : null;
    }
}
