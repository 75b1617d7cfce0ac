using MathNet.Numerics.Statistics;

namespace FirstPassage.Inflation;

/// <summary>
/// The mean and the median of unbiased passage times, in constant memory. A small pilot sample says where to look.
/// </summary>
internal sealed class CentreEstimator
{
    // The histogram between the quartiles places the median to 1e-4 of a standard deviation.
    private const int Cells = 1 << 14;

    // The distance between the quartiles of a standard normal.
    private const double NormalQuartileRange = 1.349;

    // The relative variance of a sample variance whose root is good to a fifth.
    private const double SoundVariance = 0.16;

    // One Gaussian path in 1e9 lies this many standard deviations out.
    private const double GaussianReach = 6;

    // Paths are given up this many interquartile ranges past the median, or this many times as far as the pilot got.
    private const double StopInRanges = 100, StopInLatest = 10;

    private readonly RunningStatistics moments = new();
    private readonly long[] counts = new long[Cells];
    private readonly double low, high;
    private long below;

    private CentreEstimator(double[] quartiles, double stop) =>
        (Quartiles, low, high, Stop) = (quartiles, quartiles[0], quartiles[2], stop);

    /// <summary>Those of the pilot.</summary>
    public double[] Quartiles { get; }

    /// <summary>The pilot's median.</summary>
    public double Middle => Quartiles[1];

    /// <summary>The standard deviation of a Gaussian with the pilot's quartiles.</summary>
    public double Spread => (high - low) / NormalQuartileRange;

    /// <summary>A time that no path should outlast, unless the tail is too heavy for a mean.</summary>
    public double Stop { get; }

    public long Paths => moments.Count;

    public long Unfinished { get; private set; }

    public double? Variance => Unfinished == 0 ? moments.Variance : null;

    /// <summary>
    /// Whether the variance, and so the error of the mean, rests on enough paths to be good to about a fifth.
    /// </summary>
    public bool IsMeanSound => Unfinished == 0 && (moments.Kurtosis + 2) / Paths < SoundVariance;

    /// <summary>Whether no path lies further out than a Gaussian's would.</summary>
    public bool LooksGaussian => Unfinished == 0 && moments.Maximum < GaussianReach * Spread;

    /// <param name="pilot">Sorted times, with infinity for paths that did not end. Over half must be finite.</param>
    /// <param name="horizon">The time at which to give up on a path; by default, far beyond the pilot's.</param>
    public static CentreEstimator Around(double[] pilot, double? horizon)
    {
        var latest = pilot.Last(double.IsFinite);
        double[] quartiles = [.. Enumerable.Range(1, 3).Select(i => Math.Min(latest, pilot[pilot.Length * i / 4]))];
        var reach = Math.Max(StopInRanges * (quartiles[2] - quartiles[0]), StopInLatest * (latest - quartiles[1]));
        return new(quartiles, horizon ?? quartiles[1] + reach);
    }

    /// <summary>An empty one that looks in the same place.</summary>
    public CentreEstimator Fresh() => new(Quartiles, Stop);

    public void Add(Sample sample)
    {
        moments.Push(sample.Time - Middle);
        Unfinished += sample.Exit is null ? 1 : 0;
        var cell = sample.Exit is null ? Cells : Math.Floor((sample.Time - low) / (high - low) * Cells);
        below += cell < 0 ? 1 : 0;
        if (cell is >= 0 and < Cells)
        {
            counts[(int)cell]++;
        }
    }

    /// <summary>The centre and its standard error, which for the median is 1/(2f√n) with f the density there.</summary>
    public (double Value, double Error) Centre(Reference reference) => reference == Reference.Mean
        ? (Middle + moments.Mean, moments.StandardDeviation / Math.Sqrt(Paths))
        : (Quantile(0.5), (Quantile(0.6) - Quantile(0.4)) / 0.2 / (2 * Math.Sqrt(Paths)));

    private double Quantile(double share)
    {
        var (left, cell) = ((share * Paths) - below, 0);
        while (cell < Cells - 1 && left > counts[cell])
        {
            left -= counts[cell++];
        }

        return double.Lerp(low, high, (cell + Math.Clamp(left / Math.Max(1, counts[cell]), 0, 1)) / Cells);
    }
}
