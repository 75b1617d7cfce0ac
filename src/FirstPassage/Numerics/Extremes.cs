using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Numerics;

/// <summary>The least and the greatest of some numbers.</summary>
internal static class Extremes
{
    /// <summary>NaN is passed over. With nothing else, the least is +∞ and the greatest −∞.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Least, double Most) Of(ReadOnlySpan<double> values)
    {
        var (least, most) = (double.PositiveInfinity, double.NegativeInfinity);
        var (lows, highs) = (Vector256.Create(least), Vector256.Create(most));
        var vectors = MemoryMarshal.Cast<double, Vector256<double>>(values);
        foreach (var vector in vectors)
        {
            lows = Vector256.ConditionalSelect(Vector256.LessThan(vector, lows), vector, lows);
            highs = Vector256.ConditionalSelect(Vector256.GreaterThan(vector, highs), vector, highs);
        }

        for (var k = 0; k < Vector256<double>.Count; k++)
        {
            (least, most) = (Math.Min(lows[k], least), Math.Max(highs[k], most));
        }

        foreach (var value in values[(vectors.Length * Vector256<double>.Count)..])
        {
            (least, most) = (value < least ? value : least, value > most ? value : most);
        }

        return (least, most);
    }
}
