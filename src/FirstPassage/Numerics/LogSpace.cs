namespace FirstPassage.Numerics;

/// <summary>Arithmetic on the logs of positive numbers.</summary>
internal static class LogSpace
{
    /// <summary>The largest size of ln w that is told apart. Beyond it, a double does not fix w to within a factor of two.</summary>
    public const double Limit = 1e15;

    public static double Add(double a, double b)
    {
        var (larger, smaller) = a > b ? (a, b) : (b, a);
        return double.IsNegativeInfinity(smaller) ? larger : larger + Math.Log(1 + Math.Exp(smaller - larger));
    }

    /// <summary>The power of two at or just above the number whose log is given.</summary>
    public static long BinaryScale(double log) => (long)Math.Ceiling(log / Math.Log(2));
}
