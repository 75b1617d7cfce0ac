namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// −ln of the density as the pilots saw it. As a reward it levels peaks and troughs that are narrower than a window.
/// </summary>
internal sealed class FlatHistogramWeight
{
    // A bin that no path reached is taken to lie this far below the lower of its nearest known neighbours, in ln.
    private const double Unseen = 1.5;

    // Outside the range the reward falls this many times faster than the density rises over the outer bins.
    private const double Outpace = 1.5;
    private const int OuterBins = 5;

    // A knee turns ln density by this much over a bin, beyond this part of the gentler slope.
    private const double KneeTurn = 4, KneePart = 0.3;

    private readonly double[] times, heights;
    private readonly double before, after;

    private FlatHistogramWeight(double[] times, double[] heights)
    {
        (this.times, this.heights) = (times, heights);

        double Fall(int end, int other) =>
            Outpace * (heights[other] - heights[end]) / Math.Abs(times[other] - times[end]);
        var inwards = Enumerable.Range(1, Math.Min(OuterBins, times.Length - 1));
        double Steepest(int end, int direction) =>
            inwards.Select(k => Fall(end, end + (k * direction))).Append(0).Max();
        (before, after) = (Steepest(0, 1), Steepest(times.Length - 1, -1));
    }

    /// <summary>Null if fewer than two bins hold paths.</summary>
    public static FlatHistogramWeight? Of(IReadOnlyList<Bin> bins)
    {
        int[] known = [.. Enumerable.Range(0, bins.Count).Where(bin => bins[bin].Log10Density is not null)];
        if (known.Length < 2)
        {
            return null;
        }

        double Height(int bin) => bins[bin].Log10Density is { } log
            ? -log * Math.Log(10)
            : Unseen + Math.Max(Height(known.Last(seen => seen < bin)), Height(known.First(seen => seen > bin)));
        var span = Enumerable.Range(known[0], known[^1] - known[0] + 1).ToArray();
        return new([.. span.Select(bin => 0.5 * (bins[bin].Low + bins[bin].High))], [.. span.Select(Height)]);
    }

    /// <summary>
    /// If a steep fall gives way to a much gentler one within a bin, or the reverse, its slope; otherwise null.
    /// Such a bin holds two kinds of path, and a rung that is made for one misses the other without showing it.
    /// </summary>
    public double? Knee(TargetBin target)
    {
        var i = Array.FindIndex(times, time => time > target.Low && time < target.High);
        if (i < 1 || i > times.Length - 2)
        {
            return null;
        }

        double Slope(int from) => (heights[from + 1] - heights[from]) / (times[from + 1] - times[from]);
        var (into, onwards) = (Slope(i - 1), Slope(i));
        var allowed = KneeTurn + (KneePart * Math.Min(Math.Abs(into), Math.Abs(onwards)) * target.Width);
        return (into - onwards) * target.Width > allowed ? (into > -onwards ? into : onwards) : null;
    }

    public double At(double t)
    {
        if (t <= times[0] || t >= times[^1])
        {
            return t <= times[0] ? heights[0] - (before * (times[0] - t)) : heights[^1] - (after * (t - times[^1]));
        }

        var found = Array.BinarySearch(times, t);
        var i = found < 0 ? ~found - 1 : found;
        return heights[i] + ((heights[i + 1] - heights[i]) * (t - times[i]) / (times[i + 1] - times[i]));
    }
}
