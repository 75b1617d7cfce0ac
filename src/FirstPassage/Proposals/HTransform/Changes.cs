namespace FirstPassage.Proposals.HTransform;

/// <summary>When, and how much, the coefficients change with time.</summary>
internal sealed class Changes
{
    // In units of a coefficient's own size: the most that one step may span, and the most that counts between two samples.
    private const double PerStep = 0.25, Jump = 0.5;
    private const double RowsPerChange = 4, MostRows = 400;

    // The times of the samples, and the change up to each.
    private readonly double[] times, totals;

    public Changes(Mesh mesh, double span)
    {
        times = mesh.Frame.Moments(span, Frame.FineMoments);
        totals = new double[times.Length];
        foreach (var place in (double[])[0.1, 0.5, 1, 0.5 * (1 + Math.Min(mesh.Extent.Length, 5))])
        {
            var samples = Array.ConvertAll(times, t => mesh.Frame.At(place, t) ?? default);
            var noise = samples.Average(sample => Math.Abs(sample.Noise)) + 1e-100;
            var drift = (0.5 * samples.Average(sample => Math.Abs(sample.Drift))) + (noise / Math.Sqrt(span));
            for (var i = 1; i < times.Length; i++)
            {
                var change = Math.Max(Change(samples[i - 1].Drift, samples[i].Drift, drift), Change(samples[i - 1].Noise, samples[i].Noise, 1e-9 * noise));
                totals[i] = Math.Max(totals[i], change);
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

    /// <summary>The earliest time that a step back from <paramref name="t"/> may reach without passing over a pulse.</summary>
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

    private static double Change(double a, double b, double floor) => Math.Min(Jump, Math.Abs(a - b) / (floor + (0.5 * (Math.Abs(a) + Math.Abs(b)))));
}
