namespace FirstPassage.Inflation;

/// <summary>
/// The linear compaction C_l = −(4/3) r dζ/dr of a path, at several radii. Under either rule it is a fixed linear
/// combination of the delays of filtered replays. It is +∞ if one of them never ends, and NaN if one fails.
/// </summary>
internal sealed class CompactionProfile
{
    /// <summary>
    /// The step in ln r of the central difference. Its error is about 1e-5, and it still magnifies the error of the
    /// integrator only 30 times.
    /// </summary>
    private const double RadialStep = 0.02;

    private readonly IKickResponse response;
    private readonly double[][] filters;

    /// <summary>
    /// For each radius, the first filter that it uses, and the coefficients of that and the following ones.
    /// </summary>
    private readonly (int First, double[] Coefficients)[] terms;

    /// <param name="response">δN as a function of the kicks.</param>
    /// <param name="scales">ln(1/r) of each radius, evenly spaced.</param>
    /// <param name="rule">How kicks make a profile.</param>
    /// <param name="transfer">Whether pressure damps the waves shorter than r.</param>
    public CompactionProfile(IKickResponse response, double[] scales, ProfileRule rule, bool transfer)
    {
        (this.response, Scales) = (response, scales);
        SphereKernel[] Kernels(double scale) =>
            Array.ConvertAll(response.LogK, logK => SphereKernel.At(Math.Exp(logK - scale), transfer));

        var kernels = Array.ConvertAll(scales, Kernels);
        (filters, terms) = rule == ProfileRule.Replay ? ByReplay(kernels) : ByKickSum(kernels);
    }

    public double[] Scales { get; }

    public int KickCount => response.LogK.Length;

    /// <summary>C_l of each path at every radius, and the work that it took.</summary>
    public (double[][] Profiles, double Work) Of(double[][] paths)
    {
        var delays = new double[paths.Length * filters.Length];
        var work = response.Replay(paths, filters, delays);
        var profiles = new double[paths.Length][];
        for (var path = 0; path < paths.Length; path++)
        {
            profiles[path] = new double[terms.Length];
            for (var radius = 0; radius < terms.Length; radius++)
            {
                var (first, coefficients) = terms[radius];
                profiles[path][radius] = Combine(coefficients, delays.AsSpan((path * filters.Length) + first));
            }
        }

        return (profiles, work);
    }

    /// <summary>C_l at one of the radii.</summary>
    public IKickQuantity AtRadius(int radius)
    {
        var (first, coefficients) = terms[radius];
        return new OneRadius(response, filters[first..(first + coefficients.Length)], coefficients);
    }

    /// <summary>
    /// Given the kicks at the centre, the mean kicks on a sphere are those times W₀, so ζ(r) = δN[W₀ξ].
    /// </summary>
    private static (double[][], (int, double[])[]) ByReplay(SphereKernel[][] kernels)
    {
        static double[] Filter(SphereKernel[] row, double step) =>
            Array.ConvertAll(row, kernel => kernel.Value + (step * kernel.Slope));

        const double Coefficient = CollapseLaw.TypeTwo / (2 * RadialStep);
        return (
            [.. kernels.SelectMany(row => new[] { Filter(row, -RadialStep), Filter(row, RadialStep) })],
            [.. kernels.Select((_, radius) => (2 * radius, new[] { Coefficient, -Coefficient }))]);
    }

    /// <summary>With ζ_j the delay from the first j kicks alone, r dζ/dr = Σ (ζ_j − ζ_j−1) W₁(k_j r).</summary>
    private static (double[][], (int, double[])[]) ByKickSum(SphereKernel[][] kernels)
    {
        var count = kernels[0].Length;
        double[] FirstKicks(int j) => [.. Enumerable.Range(0, count).Select(kick => kick < j ? 1.0 : 0)];
        double Slope(SphereKernel[] row, int kick) => kick >= 0 && kick < count ? row[kick].Slope : 0;
        double[] Coefficients(SphereKernel[] row) =>
            [.. Enumerable.Range(0, count + 1).Select(j => CollapseLaw.TypeTwo * (Slope(row, j) - Slope(row, j - 1)))];

        double[][] filters = [.. Enumerable.Range(0, count + 1).Select(FirstKicks)];
        return (filters, [.. kernels.Select(row => (0, Coefficients(row)))]);
    }

    private static double Combine(double[] coefficients, ReadOnlySpan<double> delays)
    {
        var sum = Kicks.Dot(coefficients, delays);
        return double.IsFinite(sum) ? sum
            : delays[..coefficients.Length].Contains(double.PositiveInfinity) ? double.PositiveInfinity
            : double.NaN;
    }

    private sealed class OneRadius(IKickResponse response, double[][] filters, double[] coefficients) : IKickQuantity
    {
        public int KickCount => response.LogK.Length;

        public double[] At(double[][] paths)
        {
            var delays = new double[paths.Length * filters.Length];
            response.Replay(paths, filters, delays);
            return [.. paths.Select((_, path) => Combine(coefficients, delays.AsSpan(path * filters.Length)))];
        }

        public double[] Gradient(double[] kicks)
        {
            var sum = new double[kicks.Length];
            foreach (var (filter, coefficient) in filters.Zip(coefficients))
            {
                var gradient = response.Gradient(Kicks.Filtered(kicks, filter));
                for (var kick = 0; kick < sum.Length; kick++)
                {
                    sum[kick] += coefficient * filter[kick] * gradient[kick];
                }
            }

            return sum;
        }
    }
}
