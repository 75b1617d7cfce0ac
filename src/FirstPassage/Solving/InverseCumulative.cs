namespace FirstPassage.Solving;

/// <summary>
/// Finds the times by which given shares of the arrivals have come. It tabulates the log-odds z of having arrived,
/// which keeps its accuracy in both tails, and interpolates ln t in z with the slopes that the density gives.
/// </summary>
/// <param name="solve">Gives the values at rising times.</param>
/// <param name="total">ln of the probability of arriving, and its error.</param>
/// <param name="survivalArrives">
/// Whether all of the survival arrives later. Otherwise that part is a difference.
/// </param>
/// <param name="tolerance">The error of the values.</param>
internal sealed class InverseCumulative(
    Func<double[], LogValue[]> solve, (double Log, double Error) total, bool survivalArrives, double tolerance)
{
    private const int FirstNodes = 24;

    /// <summary>Enough to halve an interval down to rounding, where the density sets in at once.</summary>
    private const int MostRounds = 30;

    /// <summary>An interval this short, relatively, needs no interpolation. It is how an atom is bracketed.</summary>
    private const double Instant = 1e-8;

    private readonly List<OddsNode> nodes = [];

    /// <summary>
    /// For shares in (0, 1): each time, and the error of its log-odds, which is infinite past the table.
    /// </summary>
    /// <param name="shares">The shares.</param>
    /// <param name="range">Times around the bulk.</param>
    /// <param name="atoms">The times at which a finite share arrives.</param>
    public (double Time, double OddsError, double TimeError)[] Times(
        double[] shares, (double Low, double High) range, IEnumerable<double> atoms)
    {
        var wanted = Array.ConvertAll(shares, share => Math.Log(share) - double.LogP1(-share));
        double[] sorted = [.. wanted.Order()];
        var low = range.Low > 0 ? range.Low : range.High / (FirstNodes * FirstNodes);
        Add(Enumerable.Range(0, FirstNodes).Select(k => low * Math.Pow(range.High / low, k / (FirstNodes - 1.0)))
            .Concat(atoms.SelectMany(t => (double[])[t * (1 - (Instant / 2)), t])));
        var refused = new HashSet<double>();
        for (var round = 0; round < MostRounds && nodes.Count > 0; round++)
        {
            var open = nodes.Zip(nodes.Skip(1))
                .Where(pair => !IsSettled(pair.First, pair.Second) && Holds(sorted, pair.First, pair.Second));
            double[] times = [.. open.Select(pair => Math.Sqrt(pair.First.Time) * Math.Sqrt(pair.Second.Time))
                .Concat(Beyond(nodes[0], sorted[0], -1)).Concat(Beyond(nodes[^1], sorted[^1], 1)).Where(refused.Add)];
            if (times.Length == 0)
            {
                break;
            }

            Add(times);
        }

        double[] odds = [.. nodes.Select(node => node.Odds)];
        return Array.ConvertAll(wanted, z => At(z, Array.BinarySearch(odds, z) is var at && at < 0 ? ~at : at));
    }

    private static bool Holds(double[] sorted, OddsNode left, OddsNode right)
    {
        var first = Array.BinarySearch(sorted, left.Odds) is var at && at < 0 ? ~at : at;
        return first < sorted.Length && sorted[first] <= right.Odds;
    }

    /// <summary>A time further out, if a wanted value lies past this end. The tail may be exponential.</summary>
    private static double[] Beyond(OddsNode end, double z, int side)
    {
        var distance = side * (z - end.Odds) / end.Slope;
        var step = double.IsFinite(distance) ? Math.Min(double.LogP1(1.5 * distance), 5) : 1;
        return side * (z - end.Odds) > 0 ? [end.Time * Math.Exp(side * step)] : [];
    }

    /// <summary>ln t by a cubic, whose slopes are limited so that it rises (Fritsch and Carlson).</summary>
    private static double Interpolate(OddsNode left, OddsNode right, double z)
    {
        double rise = right.Odds - left.Odds, span = Math.Log(right.Time / left.Time), u = (z - left.Odds) / rise;
        double first = Math.Min(3, rise / left.Slope / span), last = Math.Min(3, rise / right.Slope / span);
        var share = (u * u * (3 - (2 * u))) + (u * (1 - u) * ((first * (1 - u)) - (last * u)));
        return left.Time * Math.Exp(span * (double.IsFinite(rise + share) ? share : 1));
    }

    private bool IsSettled(OddsNode left, OddsNode right) =>
        right.Time - left.Time <= Instant * right.Time || left.Gap < Math.Max(tolerance / 4, left.Error + right.Error);

    private (double Time, double OddsError, double TimeError) At(double z, int next)
    {
        if (next == 0 || next == nodes.Count)
        {
            var end = nodes.Count == 0 ? double.NaN : nodes[Math.Min(next, nodes.Count - 1)].Time;
            return (end, double.PositiveInfinity, double.PositiveInfinity);
        }

        // The gap is that of the interval before it was halved, which makes a cubic 16 times better.
        var (left, right) = (nodes[next - 1], nodes[next]);
        var isInstant = right.Time - left.Time <= Instant * right.Time;
        var error = Math.Max(left.Error, right.Error) + (isInstant ? 0 : left.Gap / 4);
        var time = isInstant ? right.Time : Interpolate(left, right, z);
        return (time, error, isInstant ? 0 : error * (right.Time - left.Time) / (right.Odds - left.Odds));
    }

    private void Add(IEnumerable<double> some)
    {
        double[] times = [.. some.Distinct().Order()];
        var isFirst = nodes.Count == 0;
        foreach (var node in times.Zip(solve(times), Node).Where(node => node.Error < 1 && !double.IsNaN(node.Odds)))
        {
            var next = nodes.FindIndex(other => other.Time > node.Time) is var at && at < 0 ? nodes.Count : at;
            var gap = double.PositiveInfinity;
            if (!isFirst && next > 0 && next < nodes.Count)
            {
                var (left, right) = (nodes[next - 1], nodes[next]);
                var missed = Math.Abs(Math.Log(Interpolate(left, right, node.Odds) / node.Time));
                gap = missed * Math.Max(node.Slope, (right.Odds - left.Odds) / Math.Log(right.Time / left.Time));
                gap = double.IsNaN(gap) ? double.PositiveInfinity : gap;
                nodes[next - 1] = left with { Gap = gap };
            }

            // Errors must not make the table fall.
            var floor = next > 0 ? nodes[next - 1].Odds : double.NegativeInfinity;
            var ceiling = next < nodes.Count ? nodes[next].Odds : double.PositiveInfinity;
            nodes.Insert(next, node with { Gap = gap, Odds = Math.Clamp(node.Odds, floor, ceiling) });
        }
    }

    private OddsNode Node(double t, LogValue value)
    {
        double Less(double part) => total.Log + Math.Log(-double.ExpM1(part - total.Log));
        var (arrived, rest) = (value.Cumulative, survivalArrives ? value.Survival : double.NaN);
        var error = 2 * value.Error;
        if (double.IsNaN(arrived + rest))
        {
            // A difference magnifies the errors by the ratio of the whole to itself.
            var found = Less(double.IsNaN(rest) ? arrived : rest);
            (arrived, rest) = double.IsNaN(rest) ? (arrived, found) : (found, rest);
            error = (value.Error + total.Error) * Math.Exp(total.Log - found);
        }

        var slope = t * (Math.Exp(value.Density - arrived) + Math.Exp(value.Density - rest));
        return new(t, arrived - rest, slope, error);
    }

    /// <summary>A time with z, dz/d ln t and the error of z.</summary>
    private sealed record OddsNode(double Time, double Odds, double Slope, double Error)
    {
        /// <summary>
        /// The error in z that interpolation showed on the interval from which the next one was halved.
        /// </summary>
        public double Gap { get; init; }
    }
}
