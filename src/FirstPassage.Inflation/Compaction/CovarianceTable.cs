namespace FirstPassage.Inflation;

/// <summary>
/// The <see cref="ProfileCovariance"/> of a spectrum at every radius. A radius r is named by its scale, ln(1/r).
/// The integrals over ln k are convolutions, so the spectrum and the kernels go on one even grid.
/// </summary>
internal sealed class CovarianceTable
{
    /// <summary>Past the spectrum's ends, a radius's share of f_PBH falls at least as e^−distance.</summary>
    private const double Margin = 12;

    /// <summary>
    /// The kernels' products oscillate at about 3x per e-fold, so cubics on this grid follow them to x = 60.
    /// </summary>
    private const double Spacing = 0.005;

    /// <summary>Around this x the kernels pass over to their means.</summary>
    private const double ResolvedX = 60;

    private readonly double origin;
    private readonly double[] weights;
    private readonly double[][] kernels;
    private readonly ProfileCovariance?[] rows;

    public CovarianceTable(SampledSpectrum spectrum, bool transfer)
    {
        (Low, High) = (spectrum.Low - Margin, spectrum.High + Margin);

        // Each node of the spectrum is shared among four grid points, as cubic interpolation of the kernels implies.
        origin = spectrum.Low - Spacing;
        var cells = (int)Math.Ceiling((spectrum.High - spectrum.Low) / Spacing);
        weights = new double[cells + 3];
        Span<double> shares = stackalloc double[4];
        for (var cell = 0; cell < cells; cell++)
        {
            var from = spectrum.Low + (cell * Spacing);
            foreach (var (logK, variance) in spectrum.Nodes(from, from + Spacing))
            {
                CubicShares((logK - from) / Spacing, shares);
                for (var i = 0; i < 4; i++)
                {
                    weights[cell + i] += variance * shares[i];
                }
            }
        }

        rows = new ProfileCovariance?[weights.Length + (2 * MarginRows)];
        var offsets = Enumerable.Range(MarginRows + 1 - rows.Length, rows.Length + weights.Length - 1);
        var products = offsets.Select(offset => Products(Math.Exp(offset * Spacing), transfer)).ToArray();
        kernels = [[.. products.Select(p => p.XX)], [.. products.Select(p => p.XY)], [.. products.Select(p => p.YY)]];
    }

    /// <summary>The lowest scale in the table.</summary>
    public double Low { get; }

    /// <summary>The highest.</summary>
    public double High { get; }

    private static int MarginRows => (int)(Margin / Spacing) + 4;

    /// <summary>The covariance at a scale from <see cref="Low"/> to <see cref="High"/>; 0 outside.</summary>
    public ProfileCovariance At(double scale)
    {
        if (!(scale >= Low && scale <= High))
        {
            return default;
        }

        var position = ((scale - origin) / Spacing) + MarginRows;
        var row = (int)position;
        Span<double> shares = stackalloc double[4];
        CubicShares(position - row, shares);
        ProfileCovariance sum = default;
        for (var i = 0; i < 4; i++)
        {
            sum = sum.Plus((rows[row + i - 1] ??= Convolve(row + i - 1)).Times(shares[i]));
        }

        // Where a narrow spectrum meets a zero of a kernel, interpolation can dip below 0.
        return new(Math.Max(0, sum.XX), sum.XY, Math.Max(0, sum.YY));
    }

    /// <summary>Lagrange's weights of the points −1, 0, 1 and 2 at a position between 0 and 1.</summary>
    private static void CubicShares(double t, Span<double> shares)
    {
        shares[0] = -t * (t - 1) * (t - 2) / 6;
        shares[1] = (t + 1) * (t - 1) * (t - 2) / 2;
        shares[2] = -(t + 1) * t * (t - 2) / 2;
        shares[3] = (t + 1) * t * (t - 1) / 6;
    }

    private static ProfileCovariance Products(double x, bool transfer)
    {
        var (value, slope) = SphereKernel.At(x, transfer);
        var exact = new ProfileCovariance(slope * slope, value * slope, value * value);
        var resolved = Math.Exp(-Math.Pow(x / ResolvedX, 8));
        var blurred = resolved == 1 ? default : SphereKernel.MeanProducts(x, transfer).Times(1 - resolved);
        return exact.Times(resolved).Plus(blurred);
    }

    private ProfileCovariance Convolve(int row)
    {
        double Sum(int product) =>
            ScalarProduct.Of(weights, kernels[product].AsSpan(rows.Length - 1 - row, weights.Length));

        return new(Sum(0), Sum(1), Sum(2));
    }
}
