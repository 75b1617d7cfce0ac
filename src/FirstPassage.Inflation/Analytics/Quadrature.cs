using MathNet.Numerics;

namespace FirstPassage.Inflation.Analytics;

/// <summary>Adaptive integration that reports failure, so that a pole in the range never passes as a number.</summary>
internal static class Quadrature
{
    private const int Pieces = 16;

    // Two rules of different order must agree this well, relative to the integral's absolute size. Each aims far
    // lower, so that they differ only where the integrand is singular.
    private const double Agreement = 1e-6, FineTolerance = 1e-11, CoarseTolerance = 1e-9;
    private const int MostDepth = 14, FineOrder = 21, CoarseOrder = 15;

    // A sign is checked at this many intervals: finer than the features of any usual potential.
    private const int ProbeCells = 2000;

    /// <summary>
    /// The integral from <paramref name="from"/> to <paramref name="to"/>, or NaN if it does not settle to six digits.
    /// </summary>
    public static double Of(Func<double, double> integrand, double from, double to)
    {
        (double low, double high) = (Math.Min(from, to), Math.Max(from, to));
        (double sum, double error, double size) = (0, 0, 0);

        // Starting from several pieces keeps a narrow feature of a potential from falling between the first nodes.
        for (int i = 0; i < Pieces; i++)
        {
            double a = double.Lerp(low, high, (double)i / Pieces);
            double b = double.Lerp(low, high, (i + 1.0) / Pieces);
            double fine = Integrate.GaussKronrod(integrand, a, b, FineTolerance, MostDepth, FineOrder);
            double coarse = Integrate.GaussKronrod(integrand, a, b, CoarseTolerance, MostDepth, CoarseOrder);
            (sum, error, size) = (sum + fine, error + Math.Abs(fine - coarse), size + Math.Abs(fine));
        }

        return double.IsFinite(sum) && error <= Agreement * size ? Math.Sign(to - from) * sum : double.NaN;
    }

    /// <summary>Evenly spaced points that include both ends, for checking the sign of a function.</summary>
    public static IEnumerable<double> Probes(double from, double to) =>
        Enumerable.Range(0, ProbeCells + 1).Select(i => double.Lerp(from, to, (double)i / ProbeCells));
}
