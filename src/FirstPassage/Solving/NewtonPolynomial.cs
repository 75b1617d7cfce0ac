using System.Runtime.CompilerServices;

namespace FirstPassage.Solving;

/// <summary>The polynomial through some points, in Newton's form.</summary>
internal static class NewtonPolynomial
{
    /// <summary>Turns the values into divided differences.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Differences(ReadOnlySpan<double> nodes, Span<double> terms)
    {
        for (var order = 1; order < terms.Length; order++)
        {
            for (var k = terms.Length - 1; k >= order; k--)
            {
                terms[k] = (terms[k] - terms[k - 1]) / (nodes[k] - nodes[k - order]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double At(ReadOnlySpan<double> nodes, ReadOnlySpan<double> terms, double place)
    {
        var sum = terms[^1];
        for (var k = terms.Length - 2; k >= 0; k--)
        {
            sum = terms[k] + ((place - nodes[k]) * sum);
        }

        return sum;
    }
}
