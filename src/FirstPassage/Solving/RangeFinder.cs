using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>Chooses a range of times by walking along a rough density, away from its bulk on both sides.</summary>
internal static class RangeFinder
{
    /// <summary>The range opens where the density is 1e-4 of its peak, and by default closes at 1e-10 of it.</summary>
    public static readonly double Rise = 4 * Math.Log(10), Fall = 10 * Math.Log(10);

    /// <summary>By default a slow tail is followed to this many times the bulk's own time.</summary>
    public const double Longest = 25;

    /// <summary>
    /// Strides in ln t grow by this factor, up to the first limit near the bulk and the second later.
    /// </summary>
    private const double StrideGrowth = 1.3, NearStride = 0.7, FarStride = 3;

    /// <summary>The strides that count as near the bulk, and enough far ones to cross the range of a double.</summary>
    private const int NearStrides = 12, MostStrides = 300;

    /// <summary>An end is placed to 1/32 of a stride, which rounding the range would not keep anyway.</summary>
    private const int Halvings = 5;

    /// <summary>
    /// Walks along a rough ln density, from a time in its bulk and with a step that resolves it there.
    /// </summary>
    public static (double Low, double High) Find(Func<double, double> curve, double bulk, double step, double? depth)
    {
        var first = Math.Min(0.4, 0.7 * step / bulk);
        var peak = curve(bulk);
        Check(peak, null);

        // Each walk gives the last time above its floor and the first below. The floor rises as the peak is found.
        (double Inside, double Outside) Walk(int direction, Func<double> floor, double limit)
        {
            var (inside, stride, last) = (bulk, first, double.NegativeInfinity);
            try
            {
                for (var k = 0; k < MostStrides && inside < limit; k++)
                {
                    var next = Math.Min(limit, inside * Math.Exp(direction * stride));
                    var value = curve(next);
                    peak = value > peak ? value : peak;
                    if (!(value >= floor() || value > last && k > 0))
                    {
                        return (inside, next);
                    }

                    (inside, last) = (next, value);
                    stride = Math.Min(StrideGrowth * stride, k + 1 < NearStrides ? NearStride : FarStride);
                }
            }
            catch (WorkLimitException) when (depth is null)
            {
                // The range ends where the work did.
            }

            return (inside, inside);
        }

        double Cross((double Inside, double Outside) bracket, double floor)
        {
            var (inside, outside) = bracket;
            try
            {
                for (var k = 0; k < Halvings && inside != outside; k++)
                {
                    var middle = Math.Sqrt(inside) * Math.Sqrt(outside);
                    (inside, outside) = curve(middle) >= floor ? (middle, outside) : (inside, middle);
                }
            }
            catch (WorkLimitException)
            {
                // The bracket is close enough for a range.
            }

            return outside;
        }

        var left = Walk(-1, () => peak - Rise, double.PositiveInfinity);
        double Floor() => depth is { } decades ? -decades * Math.Log(10) : peak - Fall;
        var right = Walk(1, Floor, depth is null ? Longest * bulk : 1e300);
        Check(peak, depth);
        return (Cross(left, peak - Rise), Cross(right, Floor()));
    }

    /// <exception cref="UnsolvableException">There is no peak, or it is below the depth.</exception>
    public static void Check(double peak, double? depth)
    {
        if (!double.IsFinite(peak))
        {
            throw new UnsolvableException("The solver could not find where the density lies. Give a range.", "range");
        }

        if (peak < -depth * Math.Log(10))
        {
            throw new UnsolvableException(
                $"The density never rises to 1e-{Words.Number(depth!.Value)}: its peak is about "
                + $"10^{Words.Rough(peak / Math.Log(10))}. Give a greater depth, or a range.",
                "depth");
        }
    }

    /// <summary>
    /// Rounds both ends up: the start by a small part of the range or of itself, out of the steep rise.
    /// </summary>
    public static TimeRange Tidy(double origin, double low, double high)
    {
        var width = high - low;
        var from = low > 0 ? Rounding.Up(origin + low, Math.Min(width / 30, low / 5)) : origin;
        return new(from, Rounding.Up(origin + high, width / 12));
    }
}
