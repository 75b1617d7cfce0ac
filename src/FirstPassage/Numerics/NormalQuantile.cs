using System.Runtime.CompilerServices;

namespace FirstPassage.Numerics;

/// <summary>The inverse of the standard normal distribution, quick enough to call for every particle.</summary>
internal static class NormalQuantile
{
    // Between the outermost so many cells, cubic interpolation is good to 2e-7. Beyond them Math.NET is asked.
    private const int Cells = 1024, OuterCells = 8;

    // For each cell, the coefficients of Hermite's cubic.
    private static readonly double[] Cubics = Tabulate();

    /// <summary>Replaces each share, which lies strictly between 0 and 1, by its quantile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static unsafe void Apply(Span<double> shares)
    {
        fixed (double* cubics = Cubics)
        {
            foreach (ref var share in shares)
            {
                var cell = double.ConvertToIntegerNative<int>(share * Cells);
                if ((uint)(cell - OuterCells) >= Cells - (2 * OuterCells))
                {
                    share = Exact(share);
                    continue;
                }

                var x = (share * Cells) - cell;
                var c = cubics + (4 * cell);
                share = c[0] + (x * (c[1] + (x * (c[2] + (x * c[3])))));
            }
        }
    }

    private static double Exact(double share) => -Math.Sqrt(2) * MathNet.Numerics.SpecialFunctions.ErfcInv(2 * share);

    private static double[] Tabulate()
    {
        static double Slope(double z) => Math.Sqrt(2 * Math.PI) * Math.Exp(0.5 * z * z) / Cells;
        var cubics = new double[4 * Cells];
        for (var cell = OuterCells; cell < Cells - OuterCells; cell++)
        {
            double from = Exact((double)cell / Cells), to = Exact((cell + 1.0) / Cells);
            double first = Slope(from), last = Slope(to), rise = to - from;
            (cubics[4 * cell], cubics[(4 * cell) + 1]) = (from, first);
            cubics[(4 * cell) + 2] = (3 * rise) - (2 * first) - last;
            cubics[(4 * cell) + 3] = first + last - (2 * rise);
        }

        return cubics;
    }
}
