using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>A symmetric matrix of square blocks, of which only the diagonal and its neighbours are filled.</summary>
internal sealed class BandMatrix(int blocks, int block)
{
    private readonly double[] entries = new double[blocks * block * 2 * block];

    public int Size => blocks * block;

    /// <summary>An entry on or below the diagonal.</summary>
    public ref double this[int row, int column] => ref entries[(row * 2 * block) + column - First(row)];

    public void Clear() => Array.Clear(entries);

    /// <summary>Becomes a copy of another, with some entries added to.</summary>
    public void Set(BandMatrix a, IEnumerable<(int Row, int Column, double Value)> extra)
    {
        a.entries.CopyTo(entries, 0);
        foreach (var (row, column, value) in extra)
        {
            this[row, column] += value;
        }
    }

    /// <summary>Replaces the matrix by its Cholesky factor; false unless it is positive definite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Factor()
    {
        for (var row = 0; row < Size; row++)
        {
            var first = First(row);
            for (var column = first; column <= row; column++)
            {
                var rest = this[row, column] - SmallMatrix.Dot(Row(row, first, column), Row(column, first, column));
                if (column == row && !(rest > 0))
                {
                    return false;
                }

                this[row, column] = column == row ? Math.Sqrt(rest) : rest / this[column, column];
            }
        }

        return true;
    }

    /// <summary>A⁻¹b, after <see cref="Factor"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Solve(double[] b)
    {
        double[] x = [.. b];
        for (var row = 0; row < Size; row++)
        {
            x[row] = (x[row] - SmallMatrix.Dot(Row(row, First(row), row), x.AsSpan(First(row)..row))) / this[row, row];
        }

        for (var row = Size - 1; row >= 0; row--)
        {
            x[row] /= this[row, row];
            SmallMatrix.Add(x.AsSpan(First(row)..row), -x[row], Row(row, First(row), row));
        }

        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int First(int row) => Math.Max((row / block) - 1, 0) * block;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int row, int from, int to) =>
        entries.AsSpan((row * 2 * block) + from - First(row), to - from);
}
