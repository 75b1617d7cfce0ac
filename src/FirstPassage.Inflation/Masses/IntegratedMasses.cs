using MathNet.Numerics;

namespace FirstPassage.Inflation;

/// <summary>The mass function of a <see cref="Baseline"/>, over masses that show all of it.</summary>
internal static class IntegratedMasses
{
    /// <summary>
    /// The masses come from the radii whose share of f_PBH is within e^−25, or 1e-11, of the largest.
    /// </summary>
    private const double Depth = 25;

    /// <summary>The lightest mass has this share of the usual excess over the threshold, which is about σ_l².</summary>
    private const double LeastExcess = 1e-6;

    private const int PointCount = 200;

    /// <summary>
    /// The relative error of the quadratures, and that of σ_l², which f_PBH magnifies by the size of its exponent.
    /// </summary>
    private const double QuadratureError = 1e-4, VarianceError = 2e-5;

    public static MassFunction Compute(Baseline baseline, MassOptions options, bool withAmplitudeFactor)
    {
        var (low, dominant, high) = baseline.Window(Depth);
        var (law, odds, logFraction) = (baseline.Law, baseline.Odds(dominant), baseline.LogFraction());
        var widest = CollapseLaw.TypeTwo - law.LinearThreshold;
        var narrowest = LeastExcess * Math.Min(widest, odds.Sigma * odds.Sigma);
        var lightest = Horizon.LogMass(high) + law.LogMassRatio(narrowest);
        var heaviest = Horizon.LogMass(low) + law.LogMassRatio(widest);
        double[] logMasses = Generate.LinearSpaced(PointCount, lightest, heaviest);
        var densities = Array.ConvertAll(logMasses, baseline.LogMassFunction);

        var error = QuadratureError - (VarianceError * Constants.Ln10 * (odds.Log10TypeOne ?? 0));
        MassPoint Point(double mass, double logDensity) => double.IsFinite(logDensity)
            ? new(mass, logDensity / Constants.Ln10, error, error < 1)
            : new(mass, null, null, false);

        var factor = withAmplitudeFactor ? baseline.AmplitudeFor(0) : null;
        return new()
        {
            Log10Fraction = logFraction / Constants.Ln10,
            RelativeError = error,
            Reliable = error < 1,
            PeakMass = Math.Exp(Peak(baseline, logMasses, densities)),
            AmplitudeFactor = factor,
            AmplitudeFactorError = factor is null ? null : QuadratureError,
            Points = options.Masses is { } masses
                ? [.. masses.Select(mass => Point(mass, baseline.LogMassFunction(Math.Log(mass))))]
                : [.. logMasses.Zip(densities, (logMass, density) => Point(Math.Exp(logMass), density))],
            Odds = odds,
            Radii = [.. (options.Radii ?? []).Select(wavenumber => baseline.Odds(Math.Log(wavenumber)))],
            Range = new(Math.Exp(baseline.Low), Math.Exp(baseline.High)),
        };
    }

    /// <summary>Climbs from the highest point, halving the stride until the peak is known to 1e-4.</summary>
    private static double Peak(Baseline baseline, double[] logMasses, double[] densities)
    {
        var peak = logMasses[Array.IndexOf(densities, densities.Max())];
        for (var stride = (logMasses[1] - logMasses[0]) / 2; stride > 1e-4; stride /= 2)
        {
            peak = new[] { peak, peak - stride, peak + stride }.MaxBy(baseline.LogMassFunction);
        }

        return peak;
    }
}
