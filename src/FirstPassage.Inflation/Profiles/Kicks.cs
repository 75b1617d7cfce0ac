using System.Runtime.CompilerServices;

namespace FirstPassage.Inflation;

/// <summary>Arithmetic on lists of kicks.</summary>
internal static class Kicks
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => ScalarProduct.Of(a, b);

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
