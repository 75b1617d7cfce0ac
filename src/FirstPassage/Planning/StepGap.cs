using FirstPassage.Estimation;

namespace FirstPassage.Planning;

/// <summary>How much ln(density) differs between two sizes of step, bin by bin; NaN where they cannot tell.</summary>
/// <param name="Values">The coarser less the finer.</param>
/// <param name="Errors">Their standard errors.</param>
internal sealed record StepGap(double[] Values, double[] Errors)
{
    // The standard deviation of the smoothing kernel as a part of the range, and the score of a bin that it skips.
    private const double Width = 0.3, Outlier = 3.5;

    // The effective paths from which a bin can be compared, with even weights and with heavy ones.
    private const int FewestPaths = 8, FewestHeavyPaths = 60;

    // The effective populations from which it can. Their scatter is then a usable error.
    private const double FewestPopulations = 2.5;

    // Weights count as heavy if the effective paths are fewer than this part. Their variance is then doubled.
    private const double HeavyShare = 0.05;

    // More bins than this are pooled before smoothing, which is quadratic in their number.
    private const int MostGroups = 100;

    // Keeps the weight of a bin with no noise finite.
    private const double LeastVariance = 1e-20;

    /// <summary>The largest gap in units of its error.</summary>
    public double Significance =>
        Values.Zip(Errors, (value, error) => Math.Abs(value) / error).Where(double.IsFinite).DefaultIfEmpty().Max();

    /// <summary>
    /// The gap between two pilots of independent paths. The step's bias changes slowly from bin to bin, so a line is
    /// fitted through each bin's neighbours, which cuts the noise. A bin far off that line keeps its own value.
    /// </summary>
    public static StepGap Between(Density coarse, Density fine)
    {
        Reading Read(int bin, Bin a, Bin b) => new(
            bin,
            Math.Log(10) * (a.Log10Density!.Value - b.Log10Density!.Value),
            1 / Math.Max(Variance(a) + Variance(b), LeastVariance));
        var pairs = coarse.Bins.Zip(fine.Bins).Index().Where(pair => Tells(pair.Item.First) && Tells(pair.Item.Second));
        return Smooth([.. pairs.Select(pair => Read(pair.Index, pair.Item.First, pair.Item.Second))], fine.Bins.Count);
    }

    /// <summary>The gap between two sets of populations. Their bins are correlated, so it is not smoothed.</summary>
    public static StepGap Between(PopulationRung coarse, PopulationRung fine, int bins)
    {
        var (values, errors) = (new double[bins], new double[bins]);
        for (var bin = 0; bin < bins; bin++)
        {
            var (a, b) = (coarse.Estimate(coarse.InBin(bin)), fine.Estimate(fine.InBin(bin)));
            var tells = Math.Min(coarse.InBin(bin).EffectiveCount, fine.InBin(bin).EffectiveCount) > FewestPopulations;
            values[bin] = tells ? Math.Log(10) * (a!.Log10 - b!.Log10) : double.NaN;

            // A few populations often scatter too little by luck, so the coarse ones are given no less than the fine.
            var alike = tells ? b!.RelativeError * Math.Sqrt((double)fine.Paths / coarse.Paths) : double.NaN;
            errors[bin] = tells ? double.Hypot(Math.Max(a!.RelativeError, alike), b!.RelativeError) : double.NaN;
        }

        return new(values, errors);
    }

    /// <summary>
    /// Whether a pilot's bin can be compared. Under heavy weights its error is too small, and noise passes for bias.
    /// </summary>
    public static bool Tells(Bin bin) =>
        bin.Log10Density.HasValue && bin.EffectiveSize >= (IsHeavy(bin) ? FewestHeavyPaths : FewestPaths);

    /// <summary>The values smoothed, with errors that allow for the noise being common to neighbouring bins.</summary>
    public StepGap Smoothed()
    {
        var known = Enumerable.Range(0, Values.Length).Where(bin => !double.IsNaN(Values[bin]));
        var readings = known.Select(bin => new Reading(bin, Values[bin], Math.Pow(Errors[bin], -2)));
        var smooth = Smooth([.. readings], Values.Length);
        return new(
            [.. smooth.Values.Select((value, bin) => double.IsNaN(Values[bin]) ? double.NaN : value)],
            [.. smooth.Errors.Zip(Errors, (independent, common) => Math.Sqrt(independent * common))]);
    }

    /// <summary>
    /// The size that a bin's gap probably has. The largest of many noisy values overstates, so one error is taken off.
    /// A gap that is lost in the noise may be anything under its error, and counts as half of that.
    /// </summary>
    public double LikelySize(int bin) =>
        double.Hypot(Math.Max(Math.Abs(Values[bin]) - Errors[bin], 0), Errors[bin] / 2);

    public StepGap Times(double factor) => new(
        Array.ConvertAll(Values, value => value * factor), Array.ConvertAll(Errors, error => error * Math.Abs(factor)));

    private static bool IsHeavy(Bin bin) =>
        bin.Flag is Flags.HeavyWeights or Flags.BiasesDisagree || bin.EffectiveSize < HeavyShare * bin.Count;

    private static double Variance(Bin bin) => (IsHeavy(bin) ? 2 : 1) * Math.Pow(bin.RelativeError ?? 1, 2);

    private static StepGap Smooth(Reading[] readings, int bins)
    {
        var (values, errors) = (new double[bins], new double[bins]);
        var width = readings.Length == 0 ? 1 : Math.Max(Width * (readings[^1].Place - readings[0].Place), 0.5);
        Reading[] groups = [.. readings.Chunk((readings.Length / MostGroups) + 1).Select(Pool)];
        for (var bin = 0; bin < bins; bin++)
        {
            (values[bin], errors[bin]) = Fit(groups, bin, width);
        }

        // Among many bins, chance alone throws some further off.
        var limit = Outlier + (readings.Length > MostGroups ? 1 : 0);
        foreach (var (place, value, weight) in readings)
        {
            if (Math.Abs(value - values[(int)place]) * Math.Sqrt(weight) > limit)
            {
                (values[(int)place], errors[(int)place]) = (value, 1 / Math.Sqrt(weight));
            }
        }

        return new(values, errors);
    }

    private static Reading Pool(Reading[] readings)
    {
        var weight = readings.Sum(each => each.Weight);
        double Mean(Func<Reading, double> part) => readings.Sum(each => each.Weight * part(each)) / weight;
        return new(Mean(each => each.Place), Mean(each => each.Value), weight);
    }

    // A local linear regression with a Gaussian kernel, cut at three widths.
    private static (double Value, double Error) Fit(Reading[] readings, double place, double width)
    {
        var near = Array.FindAll(readings, each => Math.Abs(each.Place - place) <= 3 * width);
        if (near.Length == 0)
        {
            return (double.NaN, double.NaN);
        }

        double Pull(Reading each) => each.Weight * Math.Exp(-0.5 * Math.Pow((each.Place - place) / width, 2));
        var total = near.Sum(Pull);
        var centre = near.Sum(each => Pull(each) * each.Place) / total;
        var spread = near.Sum(each => Pull(each) * Math.Pow(each.Place - centre, 2));
        double Slope(Reading each) => near.Length > 3 ? (place - centre) * (each.Place - centre) / spread : 0;
        double Share(Reading each) => Pull(each) * ((1 / total) + Slope(each));
        var variance = near.Sum(each => Share(each) * Share(each) / each.Weight);
        return (near.Sum(each => Share(each) * each.Value), Math.Sqrt(variance));
    }

    private sealed record Reading(double Place, double Value, double Weight);
}
