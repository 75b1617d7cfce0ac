using static FirstPassage.Proposals.HTransform.NormalizedCoordinate;

namespace FirstPassage.Proposals.HTransform;

/// <summary>When, and how much, the coefficients change with time.</summary>
internal sealed class CoefficientVariation
{
    // In units of a coefficient's own size: the most that one step may span, and the most that counts between two
    // samples.
    private const double PerStep = 0.25, Jump = 0.5;

    // A table gets a row for each step's worth of change, up to a number that bounds its size.
    private const double RowsPerChange = 1 / PerStep, MostRows = 400;

    // Noise under this part of its mean counts as none. The other number keeps that mean above 0.
    private const double NoNoise = 1e-9, Tiny = 1e-100;

    // The times of the samples, and the change up to each.
    private readonly double[] times, totals;

    public CoefficientVariation(GradedMesh mesh, double span)
    {
        times = mesh.Coordinate.SampleTimes(span, FineSamples);
        totals = new double[times.Length];
        // Near the absorber, halfway, at the start, and a little beyond.
        foreach (var place in (double[])[0.1, 0.5, 1, 0.5 * (1 + Math.Min(mesh.Domain.Length, 5))])
        {
            var samples = Array.ConvertAll(times, t => mesh.Coordinate.At(place, t) ?? default);
            var noise = samples.Average(sample => Math.Abs(sample.Noise)) + Tiny;
            var drift = (0.5 * samples.Average(sample => Math.Abs(sample.Drift))) + (noise / Math.Sqrt(span));
            for (var i = 1; i < times.Length; i++)
            {
                var ofDrift = Change(samples[i - 1].Drift, samples[i].Drift, drift);
                var ofNoise = Change(samples[i - 1].Noise, samples[i].Noise, NoNoise * noise);
                totals[i] = Math.Max(totals[i], Math.Max(ofDrift, ofNoise));
            }
        }

        for (var i = 1; i < times.Length; i++)
        {
            totals[i] += totals[i - 1];
        }

        RowsPerTime = Math.Min(RowsPerChange * totals[^1], MostRows) / span;
    }

    /// <summary>The rows that a table needs for each unit of time, on average.</summary>
    public double RowsPerTime { get; }

    /// <summary>
    /// The earliest time that a step back from <paramref name="t"/> may reach without passing over a pulse.
    /// </summary>
    public double StepBack(double t)
    {
        var found = Array.BinarySearch(times, t);
        var last = (found < 0 ? ~found : found) - 1;
        if (last < 1)
        {
            return double.NegativeInfinity;
        }

        var (first, limit) = (last, totals[Math.Min(last + 1, times.Length - 1)] - PerStep);
        while (first > 0 && totals[first - 1] >= limit)
        {
            first--;
        }

        return first > 0 ? times[first] : double.NegativeInfinity;
    }

    private static double Change(double a, double b, double floor) =>
        Math.Min(Jump, Math.Abs(a - b) / (floor + (0.5 * (Math.Abs(a) + Math.Abs(b)))));
}
