using FirstPassage.Estimation;

namespace FirstPassage.Planning;

/// <summary>How much ln(density) differs between two pilots with unlike steps, bin by bin; NaN where they cannot tell.</summary>
/// <param name="Values">The coarser less the finer.</param>
/// <param name="Errors">Their standard errors.</param>
internal sealed record StepGap(double[] Values, double[] Errors)
{
    private const double Width = 0.22, Outlier = 3.5;
    private const int FewestPaths = 8, FewestHeavyPaths = 60, MostGroups = 100;

    /// <summary>The largest gap in units of its error.</summary>
    public double Significance => Values.Zip(Errors, (value, error) => Math.Abs(value) / error).Where(double.IsFinite).DefaultIfEmpty().Max();

    /// <summary>
    /// The step's bias changes slowly from bin to bin, so a line is fitted through each bin's neighbours, which cuts the noise.
    /// A bin that stands far off that line keeps its own value.
    /// </summary>
    public static StepGap Between(Density coarse, Density fine)
    {
        var points = coarse.Bins.Zip(fine.Bins)
            .Select((pair, bin) => (Place: (double)bin, pair.First, pair.Second))
            .Where(item => Tells(item.First) && Tells(item.Second))
            .Select(item => new Point(
                item.Place,
                Math.Log(10) * (item.First.Log10Density!.Value - item.Second.Log10Density!.Value),
                1 / Math.Max(Variance(item.First) + Variance(item.Second), 1e-20)))
            .ToArray();
        var (values, errors) = (new double[fine.Bins.Count], new double[fine.Bins.Count]);
        var width = points.Length == 0 ? 1 : Math.Max(Width * (points[^1].Place - points[0].Place), 0.5);
        Point[] groups = [.. points.Chunk((points.Length / MostGroups) + 1).Select(Pool)];
        for (var bin = 0; bin < values.Length; bin++)
        {
            (values[bin], errors[bin]) = Fit(groups, bin, width);
        }

        foreach (var point in points.Where(point => Math.Abs(point.Value - values[(int)point.Place]) * Math.Sqrt(point.Weight) > Outlier + (points.Length > MostGroups ? 1 : 0)))
        {
            (values[(int)point.Place], errors[(int)point.Place]) = (point.Value, 1 / Math.Sqrt(point.Weight));
        }

        return new(values, errors);
    }

    public StepGap Times(double factor) => new(Array.ConvertAll(Values, value => value * factor), Array.ConvertAll(Errors, error => error * Math.Abs(factor)));

    /// <summary>Whether a pilot's bin can be compared. Under heavy weights its error is too small, and noise would pass for bias.</summary>
    public static bool Tells(Bin bin) => bin.Log10Density.HasValue && bin.EffectiveSize >= (IsHeavy(bin) ? FewestHeavyPaths : FewestPaths);

    private static bool IsHeavy(Bin bin) => bin.Flag is Flags.HeavyWeights or Flags.BiasesDisagree || 20 * bin.EffectiveSize < bin.Count;

    private static double Variance(Bin bin) => (IsHeavy(bin) ? 2 : 1) * Math.Pow(bin.RelativeError ?? 1, 2);

    private static Point Pool(Point[] points)
    {
        var weight = points.Sum(point => point.Weight);
        return new(points.Sum(point => point.Weight * point.Place) / weight, points.Sum(point => point.Weight * point.Value) / weight, weight);
    }

    private static (double Value, double Error) Fit(Point[] points, double place, double width)
    {
        var near = points.Where(point => Math.Abs(point.Place - place) <= 3 * width)
            .Select(point => (Point: point, Pull: point.Weight * Math.Exp(-0.5 * Math.Pow((point.Place - place) / width, 2)))).ToArray();
        if (near.Length == 0)
        {
            return (double.NaN, double.NaN);
        }

        var total = near.Sum(item => item.Pull);
        var centre = near.Sum(item => item.Pull * item.Point.Place) / total;
        var spread = near.Sum(item => item.Pull * Math.Pow(item.Point.Place - centre, 2));
        double Share((Point Point, double Pull) item) =>
            item.Pull * ((1 / total) + (near.Length > 3 ? (place - centre) * (item.Point.Place - centre) / spread : 0));
        return (near.Sum(item => Share(item) * item.Point.Value), Math.Sqrt(near.Sum(item => Share(item) * Share(item) / item.Point.Weight)));
    }

    private sealed record Point(double Place, double Value, double Weight);
}
