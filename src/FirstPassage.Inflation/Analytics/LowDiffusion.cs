using FirstPassage.Inflation.Analytics;

namespace FirstPassage.Inflation;

/// <summary>
/// The moments of the number of e-folds in single-field slow roll, expanded in the reduced potential v = V/(24π²).
/// They hold while <see cref="Classicality"/> is far below 1, and know nothing of a wall.
/// </summary>
public sealed class LowDiffusion
{
    private const double Reduction = 24 * Math.PI * Math.PI;

    private readonly double fourthCumulant;

    private LowDiffusion(double mean, double variance, double third, double fourthCumulant) =>
        (Mean, Variance, ThirdCentralMoment, this.fourthCumulant) = (mean, variance, third, fourthCumulant);

    /// <summary>∫ (v/v′)(1 + v − r) dφ from the end to the start, with r = v²v″/v′².</summary>
    public double Mean { get; }

    /// <summary>2∫ (v⁴/v′³)(1 + 6v − 5r) dφ.</summary>
    public double Variance { get; }

    /// <summary>12∫ (v⁷/v′⁵)(1 + 14v − 11r) dφ.</summary>
    public double ThirdCentralMoment { get; }

    /// <summary>Three times the squared variance, plus 120∫ v¹⁰/v′⁷ dφ.</summary>
    public double FourthCentralMoment => (3 * Variance * Variance) + fourthCumulant;

    /// <summary>The third central moment over the variance to the power 3/2.</summary>
    public double Skewness => ThirdCentralMoment / Variance / Math.Sqrt(Variance);

    /// <summary>
    /// The kurtosis less 3. It is found without that subtraction, so it keeps its digits at weak noise.
    /// </summary>
    public double ExcessKurtosis => fourthCumulant / Variance / Variance;

    /// <summary>The Gaussian and Edgeworth densities with these moments.</summary>
    /// <exception cref="InputException">The noise is so strong that the expansion gives a variance below 0.</exception>
    public Edgeworth Expansion => new(Mean, Variance, Skewness, ExcessKurtosis);

    /// <summary>The moments for a potential given with its derivatives, in reduced Planck units.</summary>
    /// <param name="potential">V(φ), above 0.</param>
    /// <param name="slope">V′(φ). It must roll the field towards the end all the way.</param>
    /// <param name="curvature">V″(φ).</param>
    /// <param name="start">The field at the start.</param>
    /// <param name="end">The field at the end, on either side of the start.</param>
    /// <exception cref="InputException">The field does not roll from the start to the end.</exception>
    public static LowDiffusion Of(
        Func<double, double> potential, Func<double, double> slope, Func<double, double> curvature,
        double start, double end)
    {
        if (start == end || !double.IsFinite(start - end))
        {
            throw new InputException(
                $"start = {Words.Number(start)} and end = {Words.Number(end)} must be two different finite numbers.",
                "start");
        }

        bool RollsToEnd(double phi) => potential(phi) > 0 && slope(phi) * Math.Sign(start - end) > 0;

        foreach (double phi in Quadrature.Probes(start, end).Where(phi => !RollsToEnd(phi)))
        {
            throw new InputException(
                $"At phi = {Words.Number(phi)} the potential is {Words.Number(potential(phi))} and its slope "
                + $"{Words.Number(slope(phi))}. The low-diffusion expansion needs a positive potential that falls "
                + "all the way from start to end. Use the solver, which has no such limit.",
                "potential");
        }

        return new(Cumulant(1, 1, 1, 1), Cumulant(2, 2, 6, 5), Cumulant(3, 12, 14, 11), Cumulant(4, 120, 0, 0));

        double Cumulant(int order, double factor, double vWeight, double rWeight)
        {
            double integral = Quadrature.Of(
                phi =>
                {
                    // In terms of V/V′, so that powers up to v¹⁰ cannot underflow.
                    (double v, double ratio) = (potential(phi) / Reduction, potential(phi) / slope(phi));
                    double r = ratio * ratio * curvature(phi) / Reduction;
                    return Math.Pow(v * ratio * ratio, order - 1) * ratio * (1 + (vWeight * v) - (rWeight * r));
                },
                end,
                start);
            return double.IsFinite(integral) ? factor * integral : throw new InputException(
                "The low-diffusion integrals do not converge: the slope vanishes, or a derivative is not finite, "
                + "between start and end. Use the solver.",
                "potential");
        }
    }

    /// <summary>
    /// |2v − v²v″/v′²| at the field value <paramref name="phi"/>. Diffusion is a small correction where this is far
    /// below 1.
    /// </summary>
    public static double Classicality(
        Func<double, double> potential, Func<double, double> slope, Func<double, double> curvature, double phi) =>
        Math.Abs((2 * potential(phi)) - (Math.Pow(potential(phi) / slope(phi), 2) * curvature(phi))) / Reduction;
}
