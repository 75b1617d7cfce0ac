using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Numerics;

/// <summary>
/// Quick exponentials and logs for steering particles, where an error costs variance and never biases. The polynomials
/// are minimax fits over one octave.
/// </summary>
internal static class Rough
{
    private const double Ln2 = 0.6931471805599453;

    // 2^x = 1 + x(E1 + x(E2 + x·E3)) and log₂(1 + x) = x(L1 + x(L2 + x(L3 + x·L4))), for x from 0 to 1.
    private const double E1 = 0.69542, E2 = 0.22631, E3 = 0.07827;
    private const double L1 = 1.43807, L2 = -0.67476, L3 = 0.31700, L4 = -0.08031;

    // A double's exponent has this bias, and is kept this far from its limits.
    private const int Bias = 1023, MostOctaves = 1000;

    /// <summary>e^x to 2e-4 of itself. It is 0 under 2^−1000 and for NaN, and stops growing at 2^1000.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Exp(double x)
    {
        var octaves = double.MinNative(MostOctaves, x * (1 / Ln2));
        var whole = Math.Floor(octaves);
        var (rest, exponent) = (octaves - whole, double.ConvertToIntegerNative<long>(whole) + Bias);
        var power = BitConverter.Int64BitsToDouble(exponent << 52);
        return x > -MostOctaves * Ln2 ? power * (1 + (rest * (E1 + (rest * (E2 + (rest * E3)))))) : 0;
    }

    /// <summary>The same for each of some logs, less one that is at least as large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Exp(ReadOnlySpan<double> logs, double largest, Span<double> values)
    {
        var from = MemoryMarshal.Cast<double, Vector256<double>>(logs);
        var to = MemoryMarshal.Cast<double, Vector256<double>>(values[..logs.Length]);
        for (var i = 0; i < from.Length; i++)
        {
            // Added to 2⁵², a whole number lies in the low bits.
            var octaves = (from[i] - Vector256.Create(largest)) * (1 / Ln2);
            var (whole, rest) = (Vector256.Floor(octaves), octaves - Vector256.Floor(octaves));
            var power = ((whole + Vector256.Create((double)(1L << 52) + Bias)).AsInt64() << 52).AsDouble();
            var sum = Vector256.Create(E1) + (rest * (Vector256.Create(E2) + (rest * E3)));
            var isSeen = Vector256.GreaterThan(octaves, Vector256.Create<double>(-MostOctaves));
            to[i] = (power * (Vector256<double>.One + (rest * sum))) & isSeen;
        }

        for (var i = from.Length * Vector256<double>.Count; i < logs.Length; i++)
        {
            values[i] = Exp(logs[i] - largest);
        }
    }

    /// <summary>The same for arguments within ±80.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Exp(Vector256<float> x)
    {
        var octaves = x * (float)(1 / Ln2);
        var whole = Vector256.Floor(octaves);
        var (rest, exponent) = (octaves - whole, Vector256.ConvertToInt32Native(whole) << 23);
        var sum = Vector256.Create((float)E1) + (rest * (Vector256.Create((float)E2) + (rest * (float)E3)));
        return ((Vector256<float>.One + (rest * sum)).AsInt32() + exponent).AsSingle();
    }

    /// <summary>ln x to 2e-4, for a positive and normal x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Log(double x)
    {
        var bits = BitConverter.DoubleToInt64Bits(x);
        var rest = (bits & ((1L << 52) - 1)) * (1.0 / (1L << 52));
        return Ln2 * ((bits >> 52) - Bias + (rest * (L1 + (rest * (L2 + (rest * (L3 + (rest * L4))))))));
    }
}
