using System.Runtime.CompilerServices;

namespace FirstPassage.Numerics;

/// <summary>
/// The matrix that takes x to shift·x + Below·(x₋ − x) + Above·(x₊ − x), with one more difference in its first and
/// last rows. The rates depend on differences alone, and the factors keep that form, so the shift survives beside
/// entries that are 1e20 times larger.
/// </summary>
internal sealed class Tridiagonal
{
    private double[] pivots = [];
    private int count;

    public double[] Below { get; private set; } = [];

    public double[] Above { get; private set; } = [];

    /// <summary>The factor of x₂ − x₁ in the first row.</summary>
    public double FirstExtra { get; set; }

    /// <summary>The factor of x₋₂ − x₋₁ in the last row.</summary>
    public double LastExtra { get; set; }

    public void Resize(int size)
    {
        count = size;
        if (pivots.Length < size)
        {
            (pivots, Below, Above) = (new double[2 * size], new double[2 * size], new double[2 * size]);
        }
    }

    /// <summary>Eliminates downward, which leaves the multipliers in <see cref="Below"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(double shift)
    {
        double[] below = Below, above = Above;
        var (n, sum, earlier) = (count, shift, 0.0);
        pivots[0] = 1 / (shift - above[0]);
        for (var i = 1; i < n; i++)
        {
            var own = shift;
            if (i == n - 1)
            {
                var factor = LastExtra * pivots[n - 3];
                own -= factor * earlier;
                below[i] = below[i] - LastExtra - (factor * above[n - 3]);
                LastExtra = factor;
            }

            below[i] *= pivots[i - 1];
            above[i] -= i == 1 ? below[1] * FirstExtra : 0;
            (earlier, sum) = (sum, own - (below[i] * sum));
            pivots[i] = 1 / (sum - above[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] values)
    {
        Span<double> x = values.AsSpan(0, count), inverse = pivots.AsSpan(0, count);
        Span<double> below = Below.AsSpan(0, count), above = Above.AsSpan(0, count);
        var last = x[0];
        for (var i = 1; i < x.Length; i++)
        {
            x[i] = last = Math.FusedMultiplyAdd(-below[i], last, x[i]);
        }

        x[^1] = last = (last - (LastExtra * x[^3])) * inverse[^1];
        for (var i = x.Length - 2; i >= 0; i--)
        {
            x[i] = last = Math.FusedMultiplyAdd(-above[i] * inverse[i], last, x[i] * inverse[i]);
        }

        x[0] -= FirstExtra * (x[2] - x[1]) * inverse[0];
    }
}
