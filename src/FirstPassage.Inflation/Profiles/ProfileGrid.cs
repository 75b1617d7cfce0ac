using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>
/// The radii at which paths are examined, and the modes that shape the profile there. Both come from a Gaussian field
/// that makes about as many black holes as the paths will.
/// </summary>
internal sealed class ProfileGrid
{
    /// <summary>The radii are those whose share of the Gaussian f_PBH is within e^−7 of the largest.</summary>
    private const double Depth = 7;

    /// <summary>At this spacing in ln r, a parabola finds a smooth profile's peak to about 1e-4.</summary>
    private const double WidestSpacing = 0.07;

    /// <summary>
    /// The most that the direction of the design point may turn from one radius to the next, in radians.
    /// </summary>
    private const double LargestTurn = 0.15;

    private const int MostRadii = 400;

    /// <summary>
    /// The share of the variance of C_l that the band may omit at each end. It moves f_PBH by some 0.3%.
    /// </summary>
    private const double OmittedShare = 1e-4;

    /// <summary>In constant roll the variance of ζ(r) moves f_PBH some ten times less than that of C_l does.</summary>
    private const double WeightOfValue = 0.1;

    /// <summary>
    /// Without a transfer function no radius is too large to collapse. They end at this multiple of the dominant one.
    /// </summary>
    private const double UndampedReach = 3;

    /// <summary>The width in ln k of the cells in which the modes' importance is summed.</summary>
    private const double CellWidth = 0.02;

    private readonly double[] edges, importance;

    private ProfileGrid(double[] scales, double dominant, SampledSpectrum spectrum, Baseline guide, MassOptions options)
    {
        (Scales, Dominant) = (scales, dominant);
        var (transfer, linear) = (options.Transfer, options.Epsilon2 == 0);
        edges = LogQuadrature.Cuts(spectrum.Low, spectrum.High, CellWidth);
        importance = new double[edges.Length - 1];
        var variances = importance.Select((_, i) => spectrum.Integral(edges[i], edges[i + 1])).ToArray();
        var shares = LogSpace.Normalize(Array.ConvertAll(scales, guide.LogShare));
        foreach (var (scale, share) in scales.Zip(shares).Where(radius => radius.Second > 0))
        {
            var total = guide.Table.At(scale);
            for (var i = 0; i < importance.Length; i++)
            {
                var (value, slope) = SphereKernel.At(Math.Exp(((edges[i] + edges[i + 1]) / 2) - scale), transfer);
                var ofValue = linear ? 0 : WeightOfValue * value * value / total.YY;
                importance[i] += share * variances[i] * ((slope * slope / total.XX) + ofValue);
            }
        }

        var omitted = OmittedShare * importance.Sum();
        int Omit(IEnumerable<double> cells)
        {
            var sum = 0.0;
            return cells.TakeWhile(cell => (sum += cell) < omitted).Count();
        }

        Band = (edges[Omit(importance)], edges[^(1 + Omit(importance.AsEnumerable().Reverse()))]);
    }

    /// <summary>ln(1/r) of the radii, evenly spaced and rising.</summary>
    public double[] Scales { get; }

    /// <summary>The scale that adds most to the Gaussian f_PBH.</summary>
    public double Dominant { get; }

    /// <summary>The first and last ln k of the modes that give kicks.</summary>
    public (double Low, double High) Band { get; }

    /// <summary>The radii that hold nearly all of f_PBH.</summary>
    /// <param name="spectrum">The spectrum.</param>
    /// <param name="guide">The Gaussian field.</param>
    /// <param name="options">The transfer function, and any range of radii.</param>
    /// <param name="margins">How much further to go, in ln r, at each end.</param>
    public static ProfileGrid Covering(
        CurvatureSpectrum spectrum, Baseline guide, MassOptions options, (double Low, double High) margins)
    {
        var (low, dominant, high) = guide.Window(Depth);
        (low, high) = (Math.Max(guide.Low, low - margins.Low), Math.Min(guide.High, high + margins.High));
        if (!options.Transfer && options.Range is null)
        {
            low = Math.Max(low, dominant - Math.Log(UndampedReach));
        }

        // Neighbouring design points must also lie within a standard deviation of each other.
        var sigmas = Math.Min(guide.Law.LinearThreshold / guide.Covariance(dominant).Sigma, DesignPoint.FarthestSigmas);
        var rate = TurningRate(spectrum.Sampled, options.Transfer ? dominant : low, options.Transfer);
        var spacing = Math.Min(WidestSpacing, Math.Min(LargestTurn, 1 / sigmas) / rate);
        var scales = LogQuadrature.Cuts(low, high, Math.Max(spacing, (high - low) / MostRadii));
        return new(scales, dominant, spectrum.Sampled, guide, options);
    }

    /// <summary>One radius alone.</summary>
    public static ProfileGrid At(CurvatureSpectrum spectrum, Baseline guide, MassOptions options, double scale) =>
        new([scale], scale, spectrum.Sampled, guide, options);

    /// <summary>The share of the variance of C_l that comes from the modes beyond this ln k.</summary>
    public double ShareBeyond(double logK) => importance.Where((_, i) => edges[i + 1] > logK).Sum() / importance.Sum();

    /// <summary>The angle through which the Gaussian design point turns for each unit of ln r.</summary>
    private static double TurningRate(SampledSpectrum spectrum, double scale, bool transfer)
    {
        const double Step = 1e-4;

        var (own, cross, change) = (0.0, 0.0, 0.0);
        foreach (var (logK, variance) in spectrum.Nodes(spectrum.Low, spectrum.High))
        {
            var slope = SphereKernel.At(Math.Exp(logK - scale), transfer).Slope;
            var rate = (SphereKernel.At(Math.Exp(logK - scale + Step), transfer).Slope - slope) / Step;
            own += variance * slope * slope;
            cross += variance * slope * rate;
            change += variance * rate * rate;
        }

        return Math.Sqrt(Math.Max(0, (change / own) - Math.Pow(cross / own, 2)));
    }
}
