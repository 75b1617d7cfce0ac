using System.Numerics;
using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>The factors of I − shift × A, kept for solving.</summary>
internal interface IBlockFactors
{
    /// <summary>Takes over the factors of a <see cref="BlockElimination"/>.</summary>
    void Store(ReadOnlySpan<double> factors);

    /// <summary>Replaces a vector r by the x for which (I − shift × A) x = r, or the same for the transpose.</summary>
    void Solve(double[] vector, bool transposed);
}

/// <summary>
/// Factors as doubles or as floats. A solve waits for memory, so floats nearly halve its time. Sums are doubles.
/// </summary>
internal sealed class BlockFactors<T>(BlockPattern pattern, BlockShape shape) : IBlockFactors
    where T : unmanaged, INumberBase<T>
{
    private readonly AlignedArray<T> blocks = new(pattern.Blocks * shape.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Store(ReadOnlySpan<double> factors)
    {
        var stored = blocks.All;
        for (var i = 0; i < stored.Length; i++)
        {
            stored[i] = T.CreateTruncating(factors[i]);
        }
    }

    public void Solve(double[] vector, bool transposed)
    {
        if (transposed)
        {
            SolveTransposed(vector);
        }
        else
        {
            SolvePlain(vector);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolvePlain(double[] vector)
    {
        Span<double> copy = stackalloc double[shape.Rows];
        for (var k = 0; k < pattern.Order.Length; k++)
        {
            var own = Part(vector, k);
            own.CopyTo(copy);
            own.Clear();
            shape.AddProduct(ref own[0], ref At(pattern.Diagonal(k)), ref copy[0]);
            var later = pattern.Later[k];
            for (var link = 0; link < later.Length; link++)
            {
                shape.AddProduct(ref Part(vector, later[link])[0], ref At(pattern.Below(k, link)), ref own[0]);
            }
        }

        for (var k = pattern.Order.Length - 1; k >= 0; k--)
        {
            var own = Part(vector, k);
            var later = pattern.Later[k];
            for (var link = later.Length - 1; link >= 0; link--)
            {
                shape.AddProduct(ref own[0], ref At(pattern.Beside(k, link)), ref Part(vector, later[link])[0]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveTransposed(double[] vector)
    {
        for (var k = 0; k < pattern.Order.Length; k++)
        {
            var own = Part(vector, k);
            var later = pattern.Later[k];
            for (var link = 0; link < later.Length; link++)
            {
                var other = Part(vector, later[link]);
                shape.AddTransposedProduct(ref other[0], ref At(pattern.Beside(k, link)), ref own[0]);
            }
        }

        Span<double> copy = stackalloc double[shape.Rows];
        for (var k = pattern.Order.Length - 1; k >= 0; k--)
        {
            var own = Part(vector, k);
            own.CopyTo(copy);
            own.Clear();
            var later = pattern.Later[k];
            for (var link = later.Length - 1; link >= 0; link--)
            {
                var other = Part(vector, later[link]);
                shape.AddTransposedProduct(ref copy[0], ref At(pattern.Below(k, link)), ref other[0]);
            }

            shape.AddTransposedProduct(ref own[0], ref At(pattern.Diagonal(k)), ref copy[0]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref T At(int block) => ref blocks.All[block * shape.Length];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Part(double[] vector, int position) =>
        vector.AsSpan(pattern.Order[position] * shape.Rows, shape.Rows);
}
