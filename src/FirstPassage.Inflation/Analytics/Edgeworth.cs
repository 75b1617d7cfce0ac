using MathNet.Numerics.RootFinding;

namespace FirstPassage.Inflation;

/// <summary>
/// The Gaussian with a given mean and variance, and its Edgeworth correction for skewness and kurtosis.
/// </summary>
public sealed class Edgeworth
{
    // The search for a departure walks in strides of this share of 1 + |z|, and refines to near rounding.
    private const double Stride = 0.01, Accuracy = 1e-12;
    private const int MostHalvings = 200;

    private readonly double mean;
    private readonly double deviation;
    private readonly double skewness;
    private readonly double excessKurtosis;

    /// <summary>Takes the first four moments. All must be finite, and the variance above 0.</summary>
    /// <exception cref="InputException">They are not.</exception>
    public Edgeworth(double mean, double variance, double skewness = 0, double excessKurtosis = 0)
    {
        if (!(variance > 0) || !double.IsFinite(mean + variance + skewness + excessKurtosis))
        {
            throw new InputException(
                "An Edgeworth expansion needs finite moments and a variance above 0, "
                + $"but the variance is {Words.Number(variance)}.");
        }

        (this.mean, deviation) = (mean, Math.Sqrt(variance));
        (this.skewness, this.excessKurtosis) = (skewness, excessKurtosis);
    }

    /// <summary>
    /// The Gaussian density. It underflows beyond 38 standard deviations, where <see cref="Log10Gaussian"/> does not.
    /// </summary>
    public double Gaussian(double time) => Math.Pow(10, Log10Gaussian(time));

    /// <summary>The base-10 logarithm of the Gaussian density.</summary>
    public double Log10Gaussian(double time) =>
        (-0.5 * Math.Pow(Standardise(time), 2) / Math.Log(10)) - Math.Log10(deviation * Math.Sqrt(2 * Math.PI));

    /// <summary>
    /// The Gaussian times 1 + E(z), with E = γHe₃/6 + κHe₄/24 + γ²He₆/72. Far from the peak it can be negative.
    /// </summary>
    public double Density(double time) => Gaussian(time) * (1 + Correction(Standardise(time)));

    /// <summary>The base-10 logarithm of <see cref="Density"/>; NaN where that is negative.</summary>
    public double Log10Density(double time) => Log10Gaussian(time) + Math.Log10(1 + Correction(Standardise(time)));

    /// <summary>
    /// The first time at which the correction E reaches a given size: where the Gaussian stops being a good
    /// description.
    /// </summary>
    /// <param name="nu">The size. The default, 1, finds where the expansion is twice the Gaussian.</param>
    /// <param name="within">
    /// The times to search. By default, from the mean to 10,000 standard deviations above it.
    /// </param>
    /// <exception cref="InputException">The correction does not reach that size there.</exception>
    public double Departure(double nu = 1, TimeRange? within = null)
    {
        (double low, double high) = within is { } range ? (Standardise(range.Low), Standardise(range.High)) : (0, 1e4);
        if (!(low < high) || !double.IsFinite(low + high + nu))
        {
            throw new InputException(
                "The search for a departure from the Gaussian needs a finite size "
                + "and a finite, increasing range of times.");
        }

        // E is a polynomial that can cross a small size several times, so walk to the first crossing before refining
        // it.
        for (double z = low; z < high;)
        {
            double next = Math.Min(high, z + (Stride * (1 + Math.Abs(z))));
            if ((Correction(z) - nu) * (Correction(next) - nu) <= 0)
            {
                double accuracy = Accuracy * (1 + Math.Abs(z) + Math.Abs(nu));
                double root = Bisection.FindRoot(at => Correction(at) - nu, z, next, accuracy, MostHalvings);
                return mean + (deviation * root);
            }

            z = next;
        }

        (double first, double last) = (mean + (deviation * low), mean + (deviation * high));
        throw new InputException(
            $"The Edgeworth correction does not reach {Words.Number(nu)} between {Words.Number(first)} and "
            + $"{Words.Number(last)}. Widen the range or change the size.");
    }

    private double Standardise(double time) => (time - mean) / deviation;

    private double Correction(double z)
    {
        double s = z * z;
        double he3 = z * (s - 3);
        double he4 = (s * (s - 6)) + 3;
        double he6 = (s * ((s * (s - 15)) + 45)) - 15;
        return (skewness * he3 / 6) + (excessKurtosis * he4 / 24) + (skewness * skewness * he6 / 72);
    }
}
