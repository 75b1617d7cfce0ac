namespace FirstPassage.Problems;

/// <summary>
/// Feller's classification of a point at which the noise vanishes or the drift diverges. Near such a point both follow
/// powers of the distance to it, so two samples on the way there tell whether paths reach it and whether they return.
/// </summary>
/// <param name="Close">The drift and the noise a hundred times nearer than <paramref name="Further"/>.</param>
/// <param name="Further">The same, already near enough for the leading powers to rule.</param>
internal readonly record struct SingularPoint((double Drift, double Noise) Close, (double Drift, double Noise) Further)
{
    // Fractions of the way from the point to the start. The nearer leaves half the digits of a double to the distance.
    private const double CloseFraction = 1e-8, FurtherFraction = 1e-6;

    // Over the factor of 100 between the samples, a power p changes a value by 100^−p. These are p = 0.15 and 0.76:
    // the first tells a constant from a root, and the second a square root from the first power.
    private const double StaysRatio = 0.5, LinearRatio = 0.03;

    // A measured power this near to a critical one is taken to be critical.
    private const double PowerMargin = 0.01;

    // Under distance × drift / variance = −½ a pole keeps the paths that reach it. The margin covers rounding.
    private const double KeepsPaths = -0.499;

    // Feller's condition keeps paths away from ½ on. At twice that, finite steps rarely get there either.
    private const double RarelyVisitedFrom = 1;

    // The square root of a rounding error is 1e-8, so a noise that should vanish may come out this large.
    private const double VanishedNoise = 1e-7;

    /// <summary>
    /// Whether the noise falls as fast as the distance, and the drift too, so that paths never arrive: a natural
    /// boundary, as 0 is for geometric Brownian motion.
    /// </summary>
    public bool IsNatural => NoiseRatio < LinearRatio && !(DriftRatio > LinearRatio);

    /// <summary>Whether the noise vanishes and no drift leads back. The drift is positive towards the point.</summary>
    public bool IsTrap => NoiseRatio < StaysRatio && !(Close.Drift < 0 && DriftRatio > StaysRatio);

    private double NoiseRatio => Math.Abs(Close.Noise / Further.Noise);

    private double DriftRatio => Math.Abs(Close.Drift / Further.Drift);

    /// <summary>Samples the coefficients, given as a function of the fraction of the way back to the start.</summary>
    public static SingularPoint Probe(Func<double, (double Drift, double Noise)> at) =>
        new(at(CloseFraction), at(FurtherFraction));

    /// <summary>Whether the drift has a pole that turns paths back, beside noise that does not vanish.</summary>
    /// <param name="at">The distance times the drift away from the point, and the variance, as for Probe.</param>
    public static bool IsReflectingPole(Func<double, (double Residue, double Variance)> at)
    {
        var (close, further) = (at(CloseFraction), at(FurtherFraction));
        var isPole = Math.Abs(close.Residue) > StaysRatio * Math.Abs(further.Residue);
        var isNoisy = close.Variance > StaysRatio * further.Variance;
        return isPole && isNoisy && close.Residue > KeepsPaths * close.Variance;
    }

    /// <summary>Whether the coefficients at a point are undefined, or the noise is 0 beside its usual size.</summary>
    public static bool IsSingular(double drift, double noise, double usualNoise) =>
        !double.IsFinite(drift + noise) || Math.Abs(noise) <= VanishedNoise * Math.Abs(usualNoise);

    /// <summary>Whether paths keep well away, given distance × outward drift / variance near the point.</summary>
    public static bool IsRarelyVisited(double fellerRatio) => fellerRatio > RarelyVisitedFrom;

    /// <summary>
    /// Feller's test where the noise goes as d^noisePower and the scale density as d^−potentialPower. Near: the point
    /// is a finite distance away in units of the noise. Reached: paths get there. The time spent within d of it goes
    /// as d^Dwelling.
    /// </summary>
    public static (bool Near, bool Reached, double Dwelling) FellerTest(double noisePower, double potentialPower)
    {
        var isNear = noisePower < 1 - PowerMargin;
        return (isNear, isNear && 1 - potentialPower > PowerMargin, 1 + potentialPower - (2 * noisePower));
    }
}
