namespace FirstPassage.Proposals.HTransform;

/// <summary>The part of the line that the paths of a range can visit.</summary>
/// <param name="Length">The ξ at which it ends.</param>
/// <param name="Far">What is there.</param>
/// <param name="Leaks">Whether paths that pass an open end, never to return in time, may matter to P(T &gt; t).</param>
internal sealed record Extent(double Length, FarEnd Far, bool Leaks)
{
    private const double Margin = 20, Farthest = 1e30;
    private const int Discounts = 12, MostSteps = 5000;

    /// <summary>Whether paths near the end geometrically, and never reach it.</summary>
    public bool IsPole { get; private init; }

    /// <summary>
    /// Walks outwards until going there and back within <paramref name="span"/> is far less likely than e^−<paramref name="depth"/>.
    /// Nothing beyond can then matter, not even a trap. If an absorber that counts lies that way, paths need not come back.
    /// For any discount μ ≥ 0, crossing dξ against a drift a costs an action of
    /// (√(a² + 2μσ²) + a) dξ / σ², and the whole trip at least the sum of that less μ × span.
    /// </summary>
    public static Extent Of(Frame frame, double span, double depth)
    {
        double[] times = [.. frame.Moments(span, 24), .. frame.Extremes(span)];
        double[] discounts = [.. Enumerable.Range(0, Discounts).Select(k => k == 0 ? 0 : Math.Pow(2.5, k) / span)];
        double[] oneWay = Array.ConvertAll(discounts, discount => -discount * span), both = [.. oneWay];
        var (place, step, noiseBefore) = (1.0, 1e-4, double.NaN);
        for (var count = 0; count < MostSteps && place < Farthest && both.Max() < depth + Margin; count++)
        {
            if (place + step >= frame.Length)
            {
                return new(frame.Length, frame.Far, false);
            }

            var samples = times.Select(t => frame.At(place + step, t)).OfType<(double Drift, double Noise)>().ToArray();
            var noise = samples.Length == 0 ? 0 : samples.MaxBy(sample => Math.Abs(sample.Noise)).Noise;
            var isFinest = step < 1e-12 * place;

            // The noise may be about to vanish, and the edge of the region with it.
            var isFading = Math.Abs(noise) < 0.8 * Math.Abs(noiseBefore) || (noise * noiseBefore < 0 && !frame.DependsOnTime);
            if (isFinest && (samples.Length == 0 || isFading) && Edge(frame, place, times, samples.Length == 0) is { } edge)
            {
                return edge;
            }

            if (!isFinest && (samples.Length == 0 || isFading))
            {
                step /= 4;
                continue;
            }

            var before = both.Max();
            for (var k = 0; k < Discounts; k++)
            {
                var outwards = step * samples.Min(sample => Cost(-sample.Drift, sample.Noise, discounts[k]));
                oneWay[k] += outwards;
                both[k] += outwards + (frame.Far == FarEnd.Wanted ? 0 : step * samples.Min(sample => Cost(sample.Drift, sample.Noise, discounts[k])));
            }

            (place, noiseBefore) = (place + step, noise);
            step = Math.Min(step * (both.Max() - before > 0.05 * (depth + Margin) ? 1 : 1.5), 0.03 * place);
        }

        return new(place, FarEnd.Open, oneWay.Max() < depth + (0.5 * Margin));
    }

    // Null if paths go on through. Noise that falls as fast as the distance keeps them off for ever, unless the drift carries them over.
    private static Extent? Edge(Frame frame, double place, double[] times, bool isUndefinedBeyond)
    {
        (double Drift, double Noise) Back(double part) =>
            times.Select(t => frame.At(place * (1 - part), t) ?? default).MaxBy(sample => Math.Abs(sample.Noise));
        var (close, further) = (Back(1e-8), Back(1e-6));
        var (noiseRatio, driftRatio) = (Math.Abs(close.Noise / further.Noise), Math.Abs(close.Drift / further.Drift));
        return noiseRatio < 0.03 && !(driftRatio > 0.03) ? new(place, FarEnd.Trap, true) { IsPole = true }
            : !isUndefinedBeyond ? null
            : noiseRatio < 0.5 && !(close.Drift < 0 && driftRatio > 0.5) ? new(place, FarEnd.Trap, true)
            : new(place, FarEnd.Wall, false);
    }

    private static double Cost(double against, double noise, double discount)
    {
        var variance = Frame.Variance(noise);
        var root = Math.Sqrt((against * against) + (2 * discount * variance));
        return against >= 0 ? (root + against) / variance : 2 * discount / (root - against);
    }
}
