using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Numerics;

/// <summary>
/// Row-major arithmetic on matrices of a few rows. The inner loops call it millions of times, so it allocates nothing,
/// and it sums in a fixed order, so a plan does not depend on the instruction set.
/// </summary>
internal static class SmallMatrix
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var (sum, i) = (0.0, 0);
        if (a.Length >= 4)
        {
            var left = MemoryMarshal.Cast<double, Vector256<double>>(a);
            var right = MemoryMarshal.Cast<double, Vector256<double>>(b[..a.Length]);
            Vector256<double> sums = left.Length % 2 == 0 ? default : left[^1] * right[^1], others = default;
            for (var k = 1; k < left.Length; k += 2)
            {
                (sums, others) = (sums + (left[k - 1] * right[k - 1]), others + (left[k] * right[k]));
            }

            (sums, i) = (sums + others, 4 * left.Length);
            sum = sums[0] + sums[1] + (sums[2] + sums[3]);
        }

        for (; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    /// <summary>y += scale·x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Span<double> y, double scale, ReadOnlySpan<double> x)
    {
        var sums = MemoryMarshal.Cast<double, Vector256<double>>(y);
        var terms = MemoryMarshal.Cast<double, Vector256<double>>(x[..y.Length]);
        for (var k = 0; k < sums.Length; k++)
        {
            sums[k] += scale * terms[k];
        }

        for (var i = 4 * sums.Length; i < y.Length; i++)
        {
            y[i] += scale * x[i];
        }
    }

    /// <summary>c += scale·a·b, where b has <paramref name="inner"/> rows.</summary>
    public static void AddProduct(
        Span<double> c, double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> b, int inner) =>
        AddProduct(c, scale, a, b, inner, inner, 1);

    /// <summary>c += scale·aᵀ·b, where a and b have <paramref name="inner"/> rows.</summary>
    public static void AddTransposed(
        Span<double> c, double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> b, int inner) =>
        AddProduct(c, scale, a, b, inner, 1, a.Length / inner);

    public static void Identity(Span<double> a, int size)
    {
        a.Clear();
        for (var i = 0; i < size; i++)
        {
            a[(i * size) + i] = 1;
        }
    }

    public static double Sum(ReadOnlySpan<double> a)
    {
        var sum = 0.0;
        foreach (var entry in a)
        {
            sum += entry;
        }

        return sum;
    }

    public static void AddToDiagonal(Span<double> a, double value, int size)
    {
        for (var i = 0; i < size; i++)
        {
            a[(i * size) + i] += value;
        }
    }

    /// <summary>Solves a symmetric system in place, if it is positive definite. The matrix is overwritten.</summary>
    public static bool TrySolve(Span<double> a, Span<double> b, int size)
    {
        var isDefinite = Factor(a, size);
        if (isDefinite)
        {
            Solve(a, b, size);
        }

        return isDefinite;
    }

    public static bool IsFinite(ReadOnlySpan<double> a) => double.IsFinite(Dot(a, a));

    /// <summary>Replaces the lower triangle by its Cholesky factor; false unless it is positive definite.</summary>
    public static bool Factor(Span<double> a, int size)
    {
        for (var i = 0; i < size; i++)
        {
            var row = a.Slice(i * size, size);
            for (var j = 0; j <= i; j++)
            {
                var rest = row[j] - Dot(row[..j], a.Slice(j * size, j));
                if (j == i && !(rest > 0))
                {
                    return false;
                }

                row[j] = j == i ? Math.Sqrt(rest) : rest / a[(j * size) + j];
            }
        }

        return true;
    }

    /// <summary>Replaces b, which has <paramref name="size"/> rows, by A⁻¹b, given the factor of A.</summary>
    public static void Solve(ReadOnlySpan<double> factor, Span<double> b, int size)
    {
        var width = b.Length / size;
        for (var column = 0; column < width; column++)
        {
            for (var i = 0; i < size; i++)
            {
                var rest = b[(i * width) + column];
                for (var j = 0; j < i; j++)
                {
                    rest -= factor[(i * size) + j] * b[(j * width) + column];
                }

                b[(i * width) + column] = rest / factor[(i * size) + i];
            }

            for (var i = size - 1; i >= 0; i--)
            {
                var rest = b[(i * width) + column];
                for (var j = i + 1; j < size; j++)
                {
                    rest -= factor[(j * size) + i] * b[(j * width) + column];
                }

                b[(i * width) + column] = rest / factor[(i * size) + i];
            }
        }
    }

    private static void AddProduct(
        Span<double> c, double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> b,
        int inner, int rowStride, int innerStride)
    {
        int rows = a.Length / inner, width = b.Length / inner;
        for (var i = 0; i < rows; i++)
        {
            for (var k = 0; k < inner; k++)
            {
                var factor = a[(i * rowStride) + (k * innerStride)];
                if (factor != 0)
                {
                    Add(c.Slice(i * width, width), scale * factor, b.Slice(k * width, width));
                }
            }
        }
    }
}
