using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Inflation;

/// <summary>Arithmetic on lists of kicks.</summary>
internal static class Kicks
{
    /// <summary>
    /// The scalar product, summed in the same order on every processor so that seeded results repeat.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var wideA = MemoryMarshal.Cast<double, Vector512<double>>(a);
        var wideB = MemoryMarshal.Cast<double, Vector512<double>>(b[..a.Length]);
        var sums = Vector512<double>.Zero;
        for (var i = 0; i < wideA.Length; i++)
        {
            sums += wideA[i] * wideB[i];
        }

        var half = sums.GetLower() + sums.GetUpper();
        var sum = half[0] + half[1] + (half[2] + half[3]);
        for (var i = wideA.Length * Vector512<double>.Count; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    public static double Length(double[] kicks) => Math.Sqrt(Dot(kicks, kicks));

    public static double[] Scaled(double[] kicks, double factor) => Array.ConvertAll(kicks, kick => factor * kick);

    public static double[] Direction(double[] kicks) => Scaled(kicks, 1 / Length(kicks));

    /// <summary>The product, shell by shell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Filtered(double[] kicks, double[] filter)
    {
        var product = new double[kicks.Length];
        for (var i = 0; i < product.Length; i++)
        {
            product[i] = kicks[i] * filter[i];
        }

        return product;
    }
}
