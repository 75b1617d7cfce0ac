namespace FirstPassage.Proposals.HTransform;

/// <summary>−ln of the density as the pilots saw it. As a reward it levels peaks and troughs that are narrower than a window.</summary>
internal sealed class Relief
{
    // A bin that no path reached is taken to lie this far below the lower of its nearest known neighbours, in ln.
    private const double Unseen = 1.5;

    private readonly double[] times, heights;
    private readonly double before, after;

    private Relief(double[] times, double[] heights)
    {
        (this.times, this.heights) = (times, heights);

        // Outside the range the reward falls faster than the density may rise, and never rises itself.
        double Fall(int end, int inwards) => Enumerable.Range(1, Math.Min(5, times.Length - 1))
            .Select(k => 1.5 * (heights[end + (k * inwards)] - heights[end]) / Math.Abs(times[end + (k * inwards)] - times[end])).Append(0).Max();
        (before, after) = (Fall(0, 1), Fall(times.Length - 1, -1));
    }

    /// <summary>Null if fewer than two bins hold paths.</summary>
    public static Relief? Of(IReadOnlyList<Bin> bins)
    {
        int[] known = [.. Enumerable.Range(0, bins.Count).Where(bin => bins[bin].Log10Density is not null)];
        if (known.Length < 2)
        {
            return null;
        }

        double Height(int bin) => bins[bin].Log10Density is { } log
            ? -log * Math.Log(10)
            : Unseen + Math.Max(Height(known.Last(other => other < bin)), Height(known.First(other => other > bin)));
        var span = Enumerable.Range(known[0], known[^1] - known[0] + 1).ToArray();
        return new([.. span.Select(bin => 0.5 * (bins[bin].Low + bins[bin].High))], [.. span.Select(Height)]);
    }

    /// <summary>
    /// If a steep fall gives way to a much gentler one within a bin, or the reverse, its slope; otherwise null.
    /// Such a bin holds two kinds of path, and a rung that is made for one misses the other without showing it.
    /// </summary>
    public double? Knee(Target target)
    {
        var i = Array.FindIndex(times, time => time > target.Low && time < target.High);
        if (i < 1 || i > times.Length - 2)
        {
            return null;
        }

        double into = (heights[i] - heights[i - 1]) / (times[i] - times[i - 1]), onwards = (heights[i + 1] - heights[i]) / (times[i + 1] - times[i]);
        return (into - onwards) * target.Width > 4 + (0.3 * Math.Min(Math.Abs(into), Math.Abs(onwards)) * target.Width) ? (into > -onwards ? into : onwards) : null;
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
