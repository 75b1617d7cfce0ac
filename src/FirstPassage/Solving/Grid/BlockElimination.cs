using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Sparse block LU factorization of I − shift × A. Pivoting stays within a cell's block, so rounding errors stay in
/// proportion to the solution nearby, which falls by many powers of ten across the grid.
/// </summary>
internal sealed class BlockElimination(BlockPattern pattern, BlockShape shape)
{
    private readonly AlignedArray<double> blocks = new(pattern.Blocks * shape.Length);

    /// <summary>The last factors, in the order of the pattern.</summary>
    public ReadOnlySpan<double> Factors => blocks.All;

    // It is shift × A − I that is factored. With minus the inverse on the diagonal, every update is then a sum.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(GalerkinOperator matrix, double shift)
    {
        blocks.All.Clear();
        for (var i = 0; i < matrix.Places.Length; i++)
        {
            var (row, column) = matrix.Places[i];
            GridVector.AddScaled(Span(pattern.Block(row, column)), shift, matrix.Block(i));
        }

        Span<double> copy = stackalloc double[shape.Length];
        for (var k = 0; k < pattern.Order.Length; k++)
        {
            var diagonal = Span(pattern.Diagonal(k));
            for (var i = 0; i < shape.Size; i++)
            {
                diagonal[i * (shape.Rows + 1)] -= 1;
            }

            shape.NegateAndInvert(diagonal);
            for (var link = 0; link < pattern.Later[k].Length; link++)
            {
                var beside = Span(pattern.Beside(k, link));
                beside.CopyTo(copy);
                beside.Clear();
                shape.AddBlockProduct(ref beside[0], ref diagonal[0], ref copy[0]);
            }

            Eliminate(k);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(int k)
    {
        var later = pattern.Later[k];
        for (var i = 0; i < later.Length; i++)
        {
            var next = later[i];
            ref double below = ref At(pattern.Below(k, i)), beside = ref At(pattern.Beside(k, i));
            shape.AddBlockProduct(ref At(pattern.Diagonal(next)), ref below, ref beside);
            for (int j = i + 1, link = 0; j < later.Length; j++)
            {
                while (pattern.Later[next][link] != later[j])
                {
                    link++;
                }

                shape.AddBlockProduct(ref At(pattern.Beside(next, link)), ref below, ref At(pattern.Beside(k, j)));
                shape.AddBlockProduct(ref At(pattern.Below(next, link)), ref At(pattern.Below(k, j)), ref beside);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double At(int block) => ref blocks.All[block * shape.Length];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Span(int block) => blocks.All.Slice(block * shape.Length, shape.Length);
}
