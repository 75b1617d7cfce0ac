using MathNet.Numerics;

namespace FirstPassage.Inflation.Analytics;

/// <summary>Adaptive integration that reports failure, so that a pole in the range never passes as a number.</summary>
internal static class Quadrature
{
    private const int Pieces = 16;

    /// <summary>The integral from <paramref name="from"/> to <paramref name="to"/>, or NaN if it does not settle to six digits.</summary>
    public static double Of(Func<double, double> integrand, double from, double to)
    {
        (double low, double high) = (Math.Min(from, to), Math.Max(from, to));
        (double sum, double error, double size) = (0, 0, 0);

        // Starting from several pieces keeps a narrow feature of a potential from falling between the first nodes.
        for (int i = 0; i < Pieces; i++)
        {
            (double a, double b) = (double.Lerp(low, high, (double)i / Pieces), double.Lerp(low, high, (i + 1.0) / Pieces));
            double fine = Integrate.GaussKronrod(integrand, a, b, targetRelativeError: 1e-11, maximumDepth: 14, order: 21);
            double coarse = Integrate.GaussKronrod(integrand, a, b, targetRelativeError: 1e-9, maximumDepth: 14, order: 15);
            (sum, error, size) = (sum + fine, error + Math.Abs(fine - coarse), size + Math.Abs(fine));
        }

        return double.IsFinite(sum) && error <= 1e-6 * size ? Math.Sign(to - from) * sum : double.NaN;
    }

    /// <summary>Evenly spaced points that include both ends, for checking the sign of a function.</summary>
    public static IEnumerable<double> Probes(double from, double to) => Enumerable.Range(0, 2001).Select(i => double.Lerp(from, to, i / 2000.0));
}
