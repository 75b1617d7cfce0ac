using MathNet.Numerics;

namespace FirstPassage.Inflation;

/// <summary>
/// The covariance of X = r dζ/dr and Y = ζ(r) in the Gaussian field, and the statistics of the linear compaction
/// C_l = −(4/3) X/(1 − λY) that follow in constant roll, where λ = ε₂/2. With λ = 0 they are Gaussian.
/// </summary>
internal readonly record struct ProfileCovariance(double XX, double XY, double YY)
{
    /// <summary>
    /// Further out than this many standard deviations, series replace the normal distribution function.
    /// </summary>
    private const double FarTail = 25;

    /// <summary>The standard deviation σ_l of C_l in the Gaussian field.</summary>
    public double Sigma => 4 * Math.Sqrt(XX) / 3;

    public ProfileCovariance Times(double factor) => new(factor * XX, factor * XY, factor * YY);

    public ProfileCovariance Plus(ProfileCovariance other) => new(XX + other.XX, XY + other.XY, YY + other.YY);

    /// <summary>The logarithm of the density of C_l, among all regions, of those with Z = 1 − λY above 0.</summary>
    /// <remarks>
    /// X/Z = x where U = X − xZ vanishes, so the density of X/Z is that of U at 0 times the mean of max(Z, 0) there.
    /// Unlike the usual form for a ratio of normals, this holds at λ = 0 and where X and Y are fully correlated.
    /// </remarks>
    public double LogDensity(double compaction, double lambda)
    {
        var (x, varianceZ, covariance) = (-0.75 * compaction, lambda * lambda * YY, -lambda * XY);
        var varianceU = XX - (2 * covariance * x) + (varianceZ * x * x);
        if (varianceU <= 0)
        {
            return double.NegativeInfinity;
        }

        var mean = (XX - (covariance * x)) / varianceU;
        var spread = Math.Sqrt(Math.Max(0, (varianceZ * XX) - (covariance * covariance)) / varianceU);
        var logPrefactor = Math.Log(0.75 / (Constants.Sqrt2Pi * Math.Sqrt(varianceU)));
        return logPrefactor - (x * x / (2 * varianceU)) + LogMeanPositivePart(mean, spread);
    }

    /// <summary>The logarithm of the probability that λY passes 1, where the field stays behind the hilltop.</summary>
    public double LogNeverEnds(double lambda)
    {
        var z = 1 / (lambda * Math.Sqrt(YY));
        return z is not (> 0 and < double.PositiveInfinity) ? double.NegativeInfinity
            : z < FarTail ? Math.Log(SpecialFunctions.Erfc(z / Constants.Sqrt2) / 2)
            : (-z * z / 2) + Math.Log((1 - (1 / (z * z))) / (z * Constants.Sqrt2Pi));
    }

    private static double LogMeanPositivePart(double mean, double spread)
    {
        if (mean >= FarTail * spread)
        {
            return Math.Log(mean);
        }

        var m = mean / spread;
        return m switch
        {
            double.NegativeInfinity => m,
            < -FarTail => (-m * m / 2) + Math.Log(spread * (1 - (3 / (m * m))) / (m * m * Constants.Sqrt2Pi)),
            _ => Math.Log((spread * Math.Exp(-m * m / 2) / Constants.Sqrt2Pi)
                + (mean * SpecialFunctions.Erfc(-m / Constants.Sqrt2) / 2)),
        };
    }
}
