using FirstPassage.Problems;
using static FirstPassage.Proposals.HTransform.NormalizedCoordinate;

namespace FirstPassage.Proposals.HTransform;

/// <summary>The part of the line that the paths of a range can visit.</summary>
/// <param name="Length">The ξ at which it ends.</param>
/// <param name="Far">What is there.</param>
/// <param name="Leaks">Whether paths that pass an open end, never to return in time, may matter to P(T &gt; t).</param>
internal sealed record TruncatedDomain(double Length, FarBoundary Far, bool Leaks)
{
    // What lies beyond the end is e^−Margin less likely than the rarest time that is wanted.
    private const double Margin = 20;

    // The discounts rise by this ratio, from none to one that suits a trip of 1/24,000 of the span.
    private const int Discounts = 12;
    private const double DiscountRatio = 2.5;

    // The times at which coefficients that change are sampled, beside those of their extremes.
    private const int Times = 24;

    // Steps, as parts of the distance gone, grow by half while each adds under 5% of the action that is needed.
    // They shrink to the finest, a little above rounding, where the noise falls by a fifth or is undefined.
    private const double FirstStep = 1e-4, LongestStep = 0.03, FinestStep = 1e-12;
    private const double Growth = 1.5, SmallAction = 0.05, Fading = 0.8;

    // The longest steps reach this far in half of this many.
    private const double Farthest = 1e30;
    private const int MostSteps = 5000;

    /// <summary>Whether paths near the end geometrically, and never reach it.</summary>
    public bool IsPole { get; private init; }

    /// <summary>
    /// Walks outwards until going there and back within <paramref name="span"/> is far less likely than
    /// e^−<paramref name="depth"/>. Nothing beyond can then matter, not even a trap. If an absorber that counts lies
    /// that way, paths need not come back. For any discount μ ≥ 0, crossing dξ against a drift a costs an action of
    /// (√(a² + 2μσ²) + a) dξ / σ², and the whole trip at least the sum of that less μ × span.
    /// </summary>
    public static TruncatedDomain Of(NormalizedCoordinate coordinate, double span, double depth)
    {
        double[] times = [.. coordinate.SampleTimes(span, Times), .. coordinate.Extremes(span)];
        double[] discounts = [0, .. Enumerable.Range(1, Discounts - 1).Select(k => Math.Pow(DiscountRatio, k) / span)];
        double[] oneWay = Array.ConvertAll(discounts, discount => -discount * span), both = [.. oneWay];
        var (place, step, noiseBefore) = (1.0, FirstStep, double.NaN);
        for (var count = 0; count < MostSteps && place < Farthest && both.Max() < depth + Margin; count++)
        {
            if (place + step >= coordinate.Length)
            {
                return new(coordinate.Length, coordinate.Far, false);
            }

            var next = place + step;
            var samples = times.Select(t => coordinate.At(next, t)).OfType<(double Drift, double Noise)>().ToArray();
            var isUndefined = samples.Length == 0;
            var noise = isUndefined ? 0 : samples.MaxBy(sample => Math.Abs(sample.Noise)).Noise;
            var isFinest = step < FinestStep * place;

            // The noise may be about to vanish, and the edge of the region with it.
            var changesSign = noise * noiseBefore < 0 && !coordinate.DependsOnTime;
            var mayEnd = isUndefined || changesSign || Math.Abs(noise) < Fading * Math.Abs(noiseBefore);
            if (isFinest && mayEnd && Edge(coordinate, place, times, isUndefined) is { } edge)
            {
                return edge;
            }

            if (!isFinest && mayEnd)
            {
                step /= 4;
                continue;
            }

            var before = both.Max();
            for (var k = 0; k < Discounts; k++)
            {
                double Action(int direction) =>
                    step * samples.Min(sample => Cost(-direction * sample.Drift, sample.Noise, discounts[k]));
                var outwards = Action(1);
                oneWay[k] += outwards;
                both[k] += outwards + (coordinate.Far == FarBoundary.Wanted ? 0 : Action(-1));
            }

            (place, noiseBefore) = (place + step, noise);
            var growth = both.Max() - before > SmallAction * (depth + Margin) ? 1 : Growth;
            step = Math.Min(step * growth, LongestStep * place);
        }

        return new(place, FarBoundary.Open, oneWay.Max() < depth + (0.5 * Margin));
    }

    // Null if paths go on through.
    private static TruncatedDomain? Edge(
        NormalizedCoordinate coordinate, double place, double[] times, bool isUndefinedBeyond)
    {
        var point = SingularPoint.Probe(part =>
            times.Select(t => coordinate.At(place * (1 - part), t) ?? default).MaxBy(sample => Math.Abs(sample.Noise)));
        return point.IsNatural ? new(place, FarBoundary.Trap, true) { IsPole = true }
            : !isUndefinedBeyond ? null
            : point.IsTrap ? new(place, FarBoundary.Trap, true)
            : new(place, FarBoundary.Wall, false);
    }

    private static double Cost(double against, double noise, double discount)
    {
        var variance = Variance(noise);
        var root = Math.Sqrt((against * against) + (2 * discount * variance));
        return against >= 0 ? (root + against) / variance : 2 * discount / (root - against);
    }
}
