using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// What compiled loops do lane by lane. Each takes its input from a scratch area and leaves its vectors there, one
/// after another. Whole rows are loaded and transposed, which is several times quicker than gather instructions.
/// </summary>
internal static unsafe class LaneCalls
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void LoadRows(double* table, double* scratch, int lanes)
    {
        var rows = (uint*)scratch;
        if (lanes == 8 && Avx512F.IsSupported)
        {
            Vector512<double> a = Pair(table, rows[0], rows[4]), b = Pair(table, rows[2], rows[6]);
            Vector512<double> c = Pair(table, rows[8], rows[12]), d = Pair(table, rows[10], rows[14]);
            Vector512<double> evenLow = Avx512F.UnpackLow(a, b), oddLow = Avx512F.UnpackHigh(a, b);
            Vector512<double> evenHigh = Avx512F.UnpackLow(c, d), oddHigh = Avx512F.UnpackHigh(c, d);
            Avx512F.Shuffle4x128(evenLow, evenHigh, 0x88).Store(scratch);
            Avx512F.Shuffle4x128(oddLow, oddHigh, 0x88).Store(scratch + 8);
            Avx512F.Shuffle4x128(evenLow, evenHigh, 0xDD).Store(scratch + 16);
            Avx512F.Shuffle4x128(oddLow, oddHigh, 0xDD).Store(scratch + 24);
        }
        else if (lanes == 4 && Avx.IsSupported)
        {
            Vector256<double> a = Row(table, rows[0]), b = Row(table, rows[2]);
            Vector256<double> c = Row(table, rows[4]), d = Row(table, rows[6]);
            Vector256<double> evenLow = Avx.UnpackLow(a, b), oddLow = Avx.UnpackHigh(a, b);
            Vector256<double> evenHigh = Avx.UnpackLow(c, d), oddHigh = Avx.UnpackHigh(c, d);
            Avx.Permute2x128(evenLow, evenHigh, 0x20).Store(scratch);
            Avx.Permute2x128(oddLow, oddHigh, 0x20).Store(scratch + 4);
            Avx.Permute2x128(evenLow, evenHigh, 0x31).Store(scratch + 8);
            Avx.Permute2x128(oddLow, oddHigh, 0x31).Store(scratch + 12);
        }
        else
        {
            LoadRowsOneByOne(table, scratch, lanes);
        }
    }

    public static void Call(object function, double* scratch, int lanes)
    {
        for (var lane = 0; lane < lanes; lane++)
        {
            scratch[lane] = ((Func<double, double, double>)function)(scratch[lane], scratch[lanes + lane]);
        }
    }

    private static void LoadRowsOneByOne(double* table, double* scratch, int lanes)
    {
        for (var lane = 0; lane < lanes; lane++)
        {
            var row = table + (4 * (nuint)(*(uint*)(scratch + lane)));
            for (var column = 0; column < 4; column++)
            {
                scratch[(column * lanes) + lane] = row[column];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Row(double* table, uint row) => Vector256.Load(table + (4 * (nuint)row));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Pair(double* table, uint first, uint second) =>
        Avx512F.InsertVector256(Row(table, first).ToVector512Unsafe(), Row(table, second), 1);
}
