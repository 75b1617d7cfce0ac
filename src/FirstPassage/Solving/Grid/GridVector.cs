using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Solving.Grid;

/// <summary>Sums of vectors, four numbers at a time on every processor. The first argument sets the length.</summary>
internal static class GridVector
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ReadOnlySpan<Vector256<double>> left = Lanes(a), right = Lanes(b);
        var sums = Vector256<double>.Zero;
        for (var i = 0; i < left.Length; i++)
        {
            sums += left[i] * right[i];
        }

        var sum = Vector256.Sum(sums);
        for (var i = 4 * left.Length; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> sum, double factor, ReadOnlySpan<double> term)
    {
        var into = MemoryMarshal.Cast<double, Vector256<double>>(sum);
        var from = Lanes(term);
        for (var i = 0; i < into.Length; i++)
        {
            into[i] += factor * from[i];
        }

        for (var i = 4 * into.Length; i < sum.Length; i++)
        {
            sum[i] += factor * term[i];
        }
    }

    /// <summary>Sets a vector, whose length is a multiple of four, to a sum of three others with factors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine(
        int length, ref double result, double a, ref double x, double b, ref double y, double c, ref double z)
    {
        for (nuint i = 0; i < (nuint)length; i += 4)
        {
            var sum = (a * Vector256.LoadUnsafe(ref x, i)) + (b * Vector256.LoadUnsafe(ref y, i));
            (sum + (c * Vector256.LoadUnsafe(ref z, i))).StoreUnsafe(ref result, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(Span<double> vector, double factor)
    {
        var lanes = MemoryMarshal.Cast<double, Vector256<double>>(vector);
        for (var i = 0; i < lanes.Length; i++)
        {
            lanes[i] *= factor;
        }

        for (var i = 4 * lanes.Length; i < vector.Length; i++)
        {
            vector[i] *= factor;
        }
    }

    /// <summary>The largest size of an entry, in a vector whose length is a multiple of four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Largest(ReadOnlySpan<double> vector)
    {
        var largest = Vector256<double>.Zero;
        foreach (var lane in Lanes(vector))
        {
            largest = Vector256.MaxNative(largest, Vector256.Abs(lane));
        }

        return Math.Max(Math.Max(largest[0], largest[1]), Math.Max(largest[2], largest[3]));
    }

    private static ReadOnlySpan<Vector256<double>> Lanes(ReadOnlySpan<double> vector) =>
        MemoryMarshal.Cast<double, Vector256<double>>(vector);
}
