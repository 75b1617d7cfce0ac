namespace FirstPassage.Inflation;

/// <summary>
/// After a sharp feature the noise rings ever faster, and a sampler would follow every period. Paths feel only its
/// power summed over many periods, so the fastest ringing is averaged away, provided that this leaves the variance of
/// δN as it was.
/// </summary>
internal static class NoiseSmoothing
{
    // A relative change v of the variance moves the density at z standard deviations by v·z²/2: 1% at z = 10.
    private const double Tolerance = 2e-4;

    // The filter is cut at this many widths, where its weight is below 1e-6. It must span two rows to smooth
    // anything, and fit into the table with room to spare.
    private const int FilterReach = 6, FewestCells = 2, FewestWidthsInTable = 8;

    /// <summary>The filter's widths to try, in e-folds.</summary>
    private static readonly double[] Widths = [0.08, 0.04, 0.02, 0.01];

    /// <param name="noise">The table.</param>
    /// <param name="variance">The variance that a table gives δN.</param>
    public static NoiseTable Apply(NoiseTable noise, Func<NoiseTable, double> variance)
    {
        var (spacing, exact) = (noise.Times[1] - noise.Times[0], variance(noise));
        return Widths.Select(width => width / spacing)
            .Where(cells => cells >= FewestCells && FewestWidthsInTable * cells < noise.Times.Length)
            .Select(cells => Smooth(noise, cells))
            .FirstOrDefault(smooth => Math.Abs((variance(smooth) / exact) - 1) < Tolerance, noise);
    }

    private static NoiseTable Smooth(NoiseTable noise, double cells)
    {
        double[] Column(int j) => Array.ConvertAll(noise.Rows, row => row[j]);

        var columns = Enumerable.Range(0, noise.Rows[0].Length).Select(j => Filter(Column(j), cells)).ToArray();
        var power = Filter(Array.ConvertAll(noise.Rows, Power), cells);
        double[] Row(double wanted, int i)
        {
            var row = Array.ConvertAll(columns, column => column[i]);
            return Array.ConvertAll(row, value => value == 0 ? 0 : value * Math.Sqrt(wanted / Power(row)));
        }

        return noise with { Rows = [.. power.Select(Row)] };
    }

    // The trace of the covariance. The full noise's middle entry stands twice in its matrix.
    private static double Power(double[] row) =>
        row.Sum(value => value * value) + (row.Length == 3 ? row[1] * row[1] : 0);

    // A Gaussian times (3 − u²)/2 has no second moment, so cubics pass unchanged. Odd reflection keeps lines straight
    // at the ends.
    private static double[] Filter(double[] values, double cells)
    {
        var (reach, last) = ((int)(FilterReach * cells), values.Length - 1);
        double Reflected(int i) =>
            i < 0 ? (2 * values[0]) - values[-i] : i > last ? (2 * values[last]) - values[(2 * last) - i] : values[i];

        var squares = Enumerable.Range(-reach, (2 * reach) + 1).Select(k => Math.Pow(k / cells, 2));
        double[] weights = [.. squares.Select(square => (3 - square) * Math.Exp(-square / 2))];
        double[] padded = [.. Enumerable.Range(-reach, values.Length + (2 * reach)).Select(Reflected)];
        var (total, result) = (weights.Sum(), new double[values.Length]);
        for (var i = 0; i < result.Length; i++)
        {
            for (var k = 0; k < weights.Length; k++)
            {
                result[i] += weights[k] * padded[i + k];
            }

            result[i] /= total;
        }

        return result;
    }
}
