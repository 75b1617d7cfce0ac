namespace FirstPassage.Numerics;

/// <summary>Arithmetic on the logs of positive numbers. Sums run in the order given, so that results repeat.</summary>
internal static class LogSpace
{
    /// <summary>
    /// The largest size of ln w that is told apart. Beyond it, a double does not fix w to within a factor of two.
    /// </summary>
    public const double Limit = 1e15;

    /// <summary>ln(exp a + exp b).</summary>
    public static double Add(double a, double b)
    {
        var (larger, smaller) = a > b ? (a, b) : (b, a);
        return double.IsNegativeInfinity(smaller) ? larger : larger + Math.Log(1 + Math.Exp(smaller - larger));
    }

    /// <summary>The log of the sum of the numbers whose logs are given; −∞ for none.</summary>
    public static double Sum(ReadOnlySpan<double> logs) => Mean(logs, 1);

    /// <summary>The log of their sum divided by a count, which may include zeros that are not listed.</summary>
    public static double Mean(ReadOnlySpan<double> logs, double count)
    {
        var largest = Largest(logs);
        return double.IsFinite(largest) ? largest + Math.Log(ScaledSum(logs, largest, 1) / count) : largest;
    }

    /// <summary>Kish's effective sample size, (Σw)²/Σw²; 0 if no weight is positive.</summary>
    public static double EffectiveSize(ReadOnlySpan<double> logs)
    {
        var largest = Largest(logs);
        var sum = ScaledSum(logs, largest, 1);
        return sum > 0 ? sum * sum / ScaledSum(logs, largest, 2) : 0;
    }

    /// <summary>The weights raised to a power, and scaled to sum to 1.</summary>
    public static double[] Normalize(double[] logs, double power = 1)
    {
        var largest = Largest(logs);
        var sum = ScaledSum(logs, largest, power);
        return Array.ConvertAll(logs, log => Math.Exp(power * (log - largest)) / sum);
    }

    /// <summary>The power of two at or just above the number whose log is given.</summary>
    public static long BinaryScale(double log) => (long)Math.Ceiling(log / Math.Log(2));

    private static double Largest(ReadOnlySpan<double> logs)
    {
        var largest = double.NegativeInfinity;
        foreach (var log in logs)
        {
            largest = Math.Max(largest, log);
        }

        return largest;
    }

    private static double ScaledSum(ReadOnlySpan<double> logs, double scale, double power)
    {
        var sum = 0.0;
        foreach (var log in logs)
        {
            sum += Math.Exp(power * (log - scale));
        }

        return sum;
    }
}
