using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FirstPassage.Formulas.Vectors;

/// <summary>A formula's result and the row it is stored in.</summary>
internal sealed record Assignment(int Row, Expr Value);

/// <summary>
/// Formulas compiled into a loop over lanes. Memory is a set of rows of <see cref="Lanes"/> doubles, and
/// <see cref="Expr.Variable"/> i reads row i. All reads of a lane come before its writes.
/// </summary>
internal sealed unsafe class VectorProgram
{
    public const int Lanes = 128;

    /// <summary>
    /// The doubles from one row to the next. An odd number of cache lines keeps a lane's rows from evicting each other.
    /// </summary>
    public const int RowStride = Lanes + 8;

    /// <summary>No turn of a loop covers more lanes than this, and random numbers come in such groups.</summary>
    public const int Group = 32;

    // Enough for the pilots and the run of a few models at a time.
    private static readonly Memo<CompiledLoop> Loops = new(capacity: 64);

    private readonly Sweep sweep;
    private readonly Expr[] uniforms;
    private readonly int scratchLength, stride;
    private readonly bool isSmall;
    private readonly Dictionary<object, PinnedTable> tables = [];

    /// <param name="always">Stored for every lane.</param>
    /// <param name="expected">Comparisons that normally hold. A lane where one fails is flagged.</param>
    /// <param name="whenFlagged">Stored at least for the flagged lanes.</param>
    /// <param name="bits">The vector width: 128, 256 or 512. It does not change the results.</param>
    public VectorProgram(Assignment[] always, Expr[] expected, Assignment[] whenFlagged, int bits)
    {
        var shape = new ProgramShape(
            [.. always.Select(item => item.Value), .. expected, .. whenFlagged.Select(item => item.Value)]);
        static int[] Rows(Assignment[] assignments) => Array.ConvertAll(assignments, item => item.Row);
        static Expr Row(Assignment assignment) => assignment.Row;
        Expr[] frame = [always.Length, whenFlagged.Length, expected.Length, .. always.Concat(whenFlagged).Select(Row)];
        var structure = new Expr(Op.Add, bits, null, [.. frame, .. shape.Outputs, .. shape.Subroutines]).Hash;
        var loop = Loops.Find(structure)
            ?? Loops.Add(structure, new ProgramEmitter(bits).Emit(shape, Rows(always), Rows(whenFlagged)));

        (sweep, isSmall, uniforms) = (loop.Sweep, loop.IsSmall, [.. shape.Uniforms]);
        scratchLength = loop.ScratchLength * Lanes / loop.LanesPerTurn;
        stride = sizeof(double) * loop.ScratchLength;
        foreach (var (table, place) in shape.Tables)
        {
            tables[table] = new(place, (nint)Allocate(((double[])table).Length, out var owner), owner);
            Reload((double[])table);
        }
    }

    /// <summary>
    /// Runs from <paramref name="lane"/> up to <paramref name="end"/>, and returns how many flags it listed. Each turn
    /// moves the scratch area on by the stride.
    /// </summary>
    internal delegate int Sweep(double* lane, double* end, double* uniforms, double* scratch, Flag* flags, nint stride);

    /// <summary>Memory that never moves and starts on a cache line. It lives as long as the array.</summary>
    public static double* Allocate(int length, out double[] owner)
    {
        owner = GC.AllocateArray<double>(length + 8, pinned: true);
        return (double*)((Marshal.UnsafeAddrOfPinnedArrayElement(owner, 0) + 63) & ~63);
    }

    /// <summary>
    /// Takes up new contents of a lookup table without compiling again. No thread may be running the program.
    /// </summary>
    public void Reload(double[] table) => table.CopyTo(new Span<double>((void*)tables[table].Address, table.Length));

    /// <summary>Memory for one thread to run the program in.</summary>
    public Frame Begin(int rows, double[] parameters) => new(this, rows, parameters);

    /// <summary>The flagged lanes among those that start at <see cref="Lane"/>, one bit each.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Flag
    {
        public double* Lane;
        public ulong Bits;
    }

    /// <summary>The program's own copy of a lookup table, and the place of its address among the uniforms.</summary>
    private sealed record PinnedTable(int Place, nint Address, double[] Owner);

    internal sealed class Frame : IDisposable
    {
        private readonly VectorProgram program;
        private readonly double* uniforms, scratch;
        private int padding = -1;

        public Frame(VectorProgram program, int rows, double[] parameters)
        {
            this.program = program;
            var values = new Evaluator(program.uniforms) { Parameters = parameters }.Evaluate([], 0);
            var bytes = (nuint)(sizeof(double) * (((rows + 1) * RowStride) + program.scratchLength + values.Length));
            Rows = (double*)NativeMemory.AlignedAlloc(bytes, 64);
            NativeMemory.Clear(Rows, bytes);
            Flags = (Flag*)(Rows + (rows * RowStride));
            scratch = Rows + ((rows + 1) * RowStride);
            uniforms = scratch + program.scratchLength;
            values.CopyTo(new Span<double>(uniforms, values.Length));
            foreach (var table in program.tables.Values)
            {
                *(nint*)(uniforms + table.Place) = table.Address;
            }
        }

        public double* Rows { get; }

        public Flag* Flags { get; }

        /// <summary>
        /// Sweeps so many lanes, and perhaps more of their last group. It returns the number of <see cref="Flags"/>,
        /// which are in order of lane.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Run(int lanes)
        {
            if (program.isSmall)
            {
                return program.sweep(Rows, Rows + lanes, uniforms, scratch, Flags, program.stride);
            }

            // The JIT aligns its spilled vectors to 16 bytes only. Straddling cache lines, they cost a third of the
            // speed.
            padding = padding < 0 ? Sweep(null, null, 0) : padding;
            return Sweep(Rows, Rows + lanes, padding);
        }

        public void Dispose() => NativeMemory.AlignedFree(Rows);

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        [SkipLocalsInit]
        private int Sweep(double* lane, double* end, int bytes)
        {
            var gap = stackalloc byte[16 + bytes];
            Volatile.Write(ref *gap, 0);
            return program.sweep(lane, end, uniforms, scratch, Flags, program.stride);
        }
    }
}
