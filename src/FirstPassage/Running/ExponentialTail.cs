using FirstPassage.Numerics;

namespace FirstPassage.Running;

/// <summary>A survival curve that is known at the edges of bins, and decays at a steady rate after the last.</summary>
internal sealed class ExponentialTail
{
    public const string Code = "extrapolated-moments";

    // The moments are given only if the bins place the mean to this part of itself.
    private const double MostBlur = 0.02;

    // A tail with less than this part of the fourth moment changes nothing, and needs no warning.
    private const double Negligible = 0.01;

    // The midpoints in each bin for the higher moments, which are only rough.
    private const int Midpoints = 16;

    // The time since the start, ln survival, and the survival's relative error.
    private readonly (double Time, double Log, double Error)[] knots;
    private readonly double logRate, logTail;

    /// <param name="density">The bins, by any exit.</param>
    /// <param name="start">The time at which paths start.</param>
    /// <param name="last">The bin whose end the tail begins at.</param>
    /// <param name="rate">ln of the rate, and its relative error.</param>
    public ExponentialTail(Density density, double start, Bin last, (double Log, double Error) rate)
    {
        (double, double, double) Knot(double time, Probability survival)
        {
            // An untrusted survival may be wrong by all that it has lost, or by all that is left.
            var log = Math.Log(10) * survival.Log10;
            var doubt = survival.Reliable ? 0 : Math.Min(Math.Exp(-log) - 1, 1);
            return (time - start, log, Math.Max(survival.RelativeError, doubt));
        }

        var known = density.Bins.Where(bin => bin.High < last.High).Append(last)
            .Select(bin => (Time: bin.High, Survival: SurvivalAfter(bin)))
            .Prepend((Time: density.Bins[0].Low, Survival: density.SurvivalAtStart))
            .Where(edge => edge.Time > start && edge.Survival is not null);
        knots = [(0, 0, 0), .. known.Select(edge => Knot(edge.Time, edge.Survival!))];
        (logRate, logTail) = (rate.Log, knots[^1].Log - rate.Log);

        double[] areas = [.. Pieces.Select(Area)];
        LogMean = LogSpace.Add(Math.Log(areas.Sum()), logTail);
        var scatter = Pieces.Sum(i => areas[i] * (knots[i].Error + knots[i + 1].Error) / 2) * Math.Exp(-LogMean);
        var ofTail = Math.Exp(logTail - LogMean) * double.Hypot(knots[^1].Error, rate.Error);
        Blur = Pieces.Sum(BlurOf) * Math.Exp(-LogMean);
        MeanError = double.Hypot(scatter + ofTail, Blur);
    }

    /// <summary>ln of the mean time since the start.</summary>
    public double LogMean { get; }

    /// <summary>Its relative error, as if all bins erred together.</summary>
    public double MeanError { get; }

    /// <summary>The part of that error which comes from not knowing when in a bin its paths left.</summary>
    public double Blur { get; }

    private IEnumerable<int> Pieces => Enumerable.Range(0, knots.Length - 1);

    /// <summary>Fills in the moments of a density that lacks them, if its range ends in a settled decay.</summary>
    public static Density Complete(Density density, Problem problem, int? exit)
    {
        var countsAll = exit is null || problem.Absorbers.Length == 1;
        if (density.Moments is not null || problem.DependsOnTime || !countsAll
            || LateHazard.Of(density.Bins, problem.StartTime) is not { } hazard
            || hazard.ErrorAsRate(new(() => new SingleWell(problem).RelaxationTime())) is not { } error)
        {
            return density;
        }

        var tail = new ExponentialTail(density, problem.StartTime, density.Bins[^1], (hazard.LogRate, error));
        var moments = tail.Moments(problem.StartTime);
        if (!(tail.Blur <= MostBlur && moments.Variance is > 0 and < double.PositiveInfinity))
        {
            return density;
        }

        var message = $"The moments are extrapolated: {Words.Rough(100 * Math.Exp(tail.knots[^1].Log))}% of the paths "
            + $"outlast the range, and are taken to leave at the rate of {Words.Rough(Math.Exp(hazard.LogRate))} "
            + "at which the later bins have settled. A slower decay that begins after the range would be missed.";
        Diagnostic[] notes = tail.Beyond(4) > Negligible * tail.Raw(4) ? [new(Code, message)] : [];
        return density with { Moments = moments, Warnings = [.. density.Warnings, .. notes] };
    }

    private static Probability? SurvivalAfter(Bin bin) =>
        bin.Log10Survival is { } log ? new(log, bin.SurvivalError ?? 1, bin.SurvivalReliable) : null;

    private SampleMoments Moments(double start)
    {
        var (first, second, third, fourth) = (Raw(1), Raw(2), Raw(3), Raw(4));
        var variance = second - (first * first);
        var skew = third - (3 * first * variance) - Math.Pow(first, 3);
        var peak = fourth - (4 * first * skew) - (6 * first * first * variance) - Math.Pow(first, 4);
        var (mean, kurtosis) = (Math.Exp(LogMean), peak / (variance * variance));
        var skewness = skew / Math.Pow(variance, 1.5);
        return new(start + mean, mean * MeanError, mean * mean * variance, skewness, kurtosis - 3);
    }

    // E[T^n] = n ∫ t^(n − 1) S dt, in units of the mean.
    private double Raw(int power)
    {
        var unit = Math.Exp(LogMean);
        double Integrand(int i, double part) => Math.Exp(double.Lerp(knots[i].Log, knots[i + 1].Log, part))
            * power * Math.Pow(double.Lerp(knots[i].Time, knots[i + 1].Time, part) / unit, power - 1);
        double Average(int i) => Enumerable.Range(0, Midpoints).Average(k => Integrand(i, (k + 0.5) / Midpoints));
        return Pieces.Sum(i => Average(i) * Width(i) / unit) + Beyond(power);
    }

    // The tail's part of that integral, by parts.
    private double Beyond(int power) => power == 0 ? 0
        : power * Math.Exp(-logRate - LogMean)
            * ((Math.Exp(knots[^1].Log) * Math.Pow(knots[^1].Time / Math.Exp(LogMean), power - 1)) + Beyond(power - 1));

    private double Width(int i) => knots[i + 1].Time - knots[i].Time;

    private double Fall(int i) => knots[i].Log - knots[i + 1].Log;

    private double Lost(int i) => Math.Exp(knots[i].Log) - Math.Exp(knots[i + 1].Log);

    // The survival is taken to fall exponentially within a bin. Where it hardly falls, that would be 0/0.
    private double Area(int i) => Width(i) * (Math.Abs(Fall(i)) > Negligible
        ? Lost(i) / Fall(i)
        : Math.Exp(knots[i].Log - (Fall(i) / 2)));

    // That is exact under a steady hazard. Where it changes wholly, the paths may be anywhere in the bin.
    private double BlurOf(int i)
    {
        double Hazard(int k) => k < 0 ? 0 : k < knots.Length - 1 ? Math.Abs(Fall(k)) / Width(k) : Math.Exp(logRate);
        var (before, after) = (Hazard(i - 1), Hazard(i + 1));
        var change = before + after > 0 ? Math.Abs(after - before) / (after + before) : 1;
        return Math.Abs(Lost(i)) * change * Width(i) / Math.Sqrt(12);
    }
}
