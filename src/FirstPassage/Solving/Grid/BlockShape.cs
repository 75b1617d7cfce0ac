using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.Intrinsics.Vector256;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// The small dense matrices that couple two cells, and their arithmetic. A block is stored by columns, and padded with
/// zeros to whole tiles of 8 rows and 3 columns. A tile's sums stay in registers.
/// </summary>
/// <param name="Size">The number of unknowns in a cell.</param>
internal readonly record struct BlockShape(int Size)
{
    private const int TileRows = 8, TileColumns = 3, Tile = TileRows * TileColumns;

    // Solves read more factors than the cache holds: forwards in memory, or backwards for the transpose. They ask for
    // numbers this far ahead, which the processor does not do by itself across pages.
    private const int ReadAhead = 1536;

    public int Columns { get; } = RoundUp(Size, TileColumns);

    /// <summary>The length of a column, and of a cell's part of a vector.</summary>
    public int Rows { get; } = RoundUp(RoundUp(Size, TileColumns), TileRows);

    public int Length => Rows * Columns;

    public static BlockShape OfDegree(int degree) => new((degree + 1) * (degree + 2) / 2);

    /// <summary>Adds the product of two blocks.</summary>
    public void AddBlockProduct(ref double sum, ref double left, ref double right) =>
        Accumulate(ref sum, ref left, ref right, Size, 1, Rows);

    /// <summary>Adds the outer products of so many pairs of columns.</summary>
    public void AddOuterProducts(ref double sum, ref double left, ref double right, int count) =>
        Accumulate(ref sum, ref left, ref right, count, Rows, 1);

    /// <summary>Adds a block times a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void AddProduct<T>(ref double sum, ref T block, ref double vector)
        where T : unmanaged
    {
        nint rows = Rows, columns = Columns;
        fixed (double* y = &sum, x = &vector)
        fixed (T* a = &block)
        {
            var next = a + ReadAhead;
            for (nint row = 0; row < rows; row += TileRows)
            {
                Vector256<double> top0 = Load(y + row), top1 = default, top2 = default;
                Vector256<double> bottom0 = Load(y + row + 4), bottom1 = default, bottom2 = default;
                var column = a + row;
                for (nint k = 0; k < columns; k += TileColumns, column += TileColumns * rows)
                {
                    Prefetch(next += Tile);
                    Vector256<double> x0 = Create(x[k]), x1 = Create(x[k + 1]), x2 = Create(x[k + 2]);
                    top0 = MultiplyAddEstimate(Widen(column), x0, top0);
                    bottom0 = MultiplyAddEstimate(Widen(column + 4), x0, bottom0);
                    top1 = MultiplyAddEstimate(Widen(column + rows), x1, top1);
                    bottom1 = MultiplyAddEstimate(Widen(column + rows + 4), x1, bottom1);
                    top2 = MultiplyAddEstimate(Widen(column + (2 * rows)), x2, top2);
                    bottom2 = MultiplyAddEstimate(Widen(column + (2 * rows) + 4), x2, bottom2);
                }

                (top0 + top1 + top2).Store(y + row);
                (bottom0 + bottom1 + bottom2).Store(y + row + 4);
            }
        }
    }

    /// <summary>Adds a block's transpose times a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void AddTransposedProduct<T>(ref double sum, ref T block, ref double vector)
        where T : unmanaged
    {
        nint rows = Rows, columns = Columns;
        fixed (double* y = &sum, x = &vector)
        fixed (T* a = &block)
        {
            var next = a + Length - ReadAhead - (2 * Tile);
            for (nint k = 0; k < columns; k += TileColumns)
            {
                Vector256<double> first = default, second = default, third = default;
                var column = a + (k * rows);
                for (nint row = 0; row < rows; row += TileRows, column += TileRows)
                {
                    Prefetch(next -= Tile);
                    Vector256<double> top = Load(x + row), bottom = Load(x + row + 4);
                    T* middle = column + rows, last = middle + rows;
                    first += MultiplyAddEstimate(Widen(column), top, Widen(column + 4) * bottom);
                    second += MultiplyAddEstimate(Widen(middle), top, Widen(middle + 4) * bottom);
                    third += MultiplyAddEstimate(Widen(last), top, Widen(last + 4) * bottom);
                }

                y[k] += Sum(first);
                y[k + 1] += Sum(second);
                y[k + 2] += Sum(third);
            }
        }
    }

    /// <summary>Replaces a block by minus its inverse, by Gauss–Jordan elimination with column pivoting.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void NegateAndInvert(Span<double> block)
    {
        // The column operations that turn the block into the identity turn −I, stacked below it, into the result.
        var (rows, tall) = (Rows, 2 * Rows);
        Span<double> stack = stackalloc double[tall * Size];
        Span<int> columnOf = stackalloc int[Size];
        for (var j = 0; j < Size; j++)
        {
            block.Slice(j * rows, rows).CopyTo(stack[(j * tall)..]);
            (stack[(j * tall) + rows + j], columnOf[j]) = (-1, j * tall);
        }

        for (var k = 0; k < Size; k++)
        {
            for (var j = k + 1; j < Size; j++)
            {
                if (Math.Abs(stack[columnOf[j] + k]) > Math.Abs(stack[columnOf[k] + k]))
                {
                    (columnOf[j], columnOf[k]) = (columnOf[k], columnOf[j]);
                }
            }

            var pivot = stack.Slice(columnOf[k], tall);
            GridVector.Scale(pivot, 1 / pivot[k]);
            for (var j = 0; j < Size; j++)
            {
                ref double column = ref stack[columnOf[j]], source = ref pivot[0];
                var factor = Create(j == k ? 0 : -stack[columnOf[j] + k]);
                for (nuint i = 0; i < (nuint)tall; i += 4)
                {
                    var sum = MultiplyAddEstimate(LoadUnsafe(ref source, i), factor, LoadUnsafe(ref column, i));
                    sum.StoreUnsafe(ref column, i);
                }
            }
        }

        for (var j = 0; j < Size; j++)
        {
            stack.Slice(columnOf[j] + rows, rows).CopyTo(block[(j * rows)..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Prefetch<T>(T* tile)
        where T : unmanaged
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(tile);
            Sse.Prefetch0(tile + (2 * TileRows));
            if (typeof(T) == typeof(double))
            {
                Sse.Prefetch0(tile + TileRows);
            }
        }
    }

    /// <summary>Four doubles or floats, as doubles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector256<double> Widen<T>(T* entries)
        where T : unmanaged => typeof(T) == typeof(double) ? Load((double*)entries)
        : Avx.IsSupported ? Avx.ConvertToVector256Double(Vector128.Load((float*)entries))
        : WidenLower(Vector128.Load((float*)entries).ToVector256Unsafe());

    private static int RoundUp(int count, int unit) => (count + unit - 1) / unit * unit;

    // The right factor's entry (k, j) is at k × down + j × across.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Accumulate(ref double sum, ref double left, ref double right, int depth, nint down, nint across)
    {
        nint rows = Rows, columns = Columns;
        fixed (double* result = &sum, a = &left, b = &right)
        {
            for (nint j = 0; j < columns; j += TileColumns)
            {
                for (nint row = 0; row < rows; row += TileRows)
                {
                    double* c0 = result + (j * rows) + row, c1 = c0 + rows, c2 = c1 + rows;
                    Vector256<double> top0 = Load(c0), top1 = Load(c1), top2 = Load(c2);
                    Vector256<double> bottom0 = Load(c0 + 4), bottom1 = Load(c1 + 4), bottom2 = Load(c2 + 4);
                    double* column = a + row, factors = b + (j * across);
                    for (var k = depth; k > 0; k--, column += rows, factors += down)
                    {
                        Vector256<double> top = Load(column), bottom = Load(column + 4), x0 = Create(factors[0]);
                        Vector256<double> x1 = Create(factors[across]), x2 = Create(factors[2 * across]);
                        top0 = MultiplyAddEstimate(top, x0, top0);
                        bottom0 = MultiplyAddEstimate(bottom, x0, bottom0);
                        top1 = MultiplyAddEstimate(top, x1, top1);
                        bottom1 = MultiplyAddEstimate(bottom, x1, bottom1);
                        top2 = MultiplyAddEstimate(top, x2, top2);
                        bottom2 = MultiplyAddEstimate(bottom, x2, bottom2);
                    }

                    top0.Store(c0);
                    top1.Store(c1);
                    top2.Store(c2);
                    bottom0.Store(c0 + 4);
                    bottom1.Store(c1 + 4);
                    bottom2.Store(c2 + 4);
                }
            }
        }
    }
}
