using System.Reflection.Emit;

namespace FirstPassage.Formulas.Vectors;

/// <summary>The code of a <see cref="VectorProgram"/>.</summary>
/// <param name="Sweep">The loop.</param>
/// <param name="ScratchLength">The scratch area that one turn of it needs.</param>
/// <param name="LanesPerTurn">The lanes that one turn covers.</param>
/// <param name="IsSmall">Whether it is so short that it keeps its vectors in registers.</param>
internal sealed record CompiledLoop(VectorProgram.Sweep Sweep, int ScratchLength, int LanesPerTurn, bool IsSmall);

/// <summary>Writes the loop of a <see cref="VectorProgram"/>.</summary>
internal sealed unsafe partial class ProgramEmitter(int bits)
{
    private const int LaneArgument = 1, EndArgument = 2, UniformsArgument = 3;
    private const int ScratchArgument = 4, FlagsArgument = 5, StrideArgument = 6;

    // Added to a whole number, this leaves that number in the low bits.
    private const double TwoTo52 = 4503599627370496;
    private const double ExponentBias = 1023;

    // A long step is cut into loops so short that the processor overlaps their turns, which makes it up to twice as
    // fast. A very long one gets longer parts, to compile sooner, but none of more bytes than the JIT will optimise.
    private const int PartOperations = 20, MostParts = 100, PartBytes = 28_000;

    // A part also ends once its longest chain of dependent operations takes so many cycles for each that it may hold.
    private const int CyclesPerOperation = 2;

    // Counts of operations. A step is one long chain of them, so vectors are interleaved to keep the processor's units
    // busy: four where AVX-512's registers allow, and only one where the code would be too long.
    private const int MostForFourCopies = 500, MostForTwoCopies = 1500;

    // A loop of fewer operations spills no vectors to the stack.
    private const int MostInRegisters = 40;

    private static readonly Type[] Arguments =
    [
        typeof(List<object>), typeof(double*), typeof(double*), typeof(double*), typeof(double*),
        typeof(VectorProgram.Flag*), typeof(nint),
    ];

    private readonly List<object> captured = [];
    private readonly Dictionary<Expr, int> usesLeft = [];
    private readonly List<Subroutine> subroutines = [];
    private readonly Dictionary<(Expr Node, int Copy), Operand> kept = [];
    private readonly Dictionary<(Expr Row, int Copy), int> loadedRows = [];
    private readonly Dictionary<(Expr Node, int Copy), int> parked = [];
    private readonly Stack<int> vacant = [];
    private VectorAssembler assembler = new(bits, typeof(int), Arguments);
    private int copies;

    private int ScratchLength { get; set; }

    private int Width => bits / 64;

    private ILGenerator Il => assembler.Il;

    /// <param name="shape">
    /// The values of the rows that are always stored, the tests, and the other rows' values.
    /// </param>
    /// <param name="always">The rows that are stored for every lane.</param>
    /// <param name="whenFlagged">The rows that are stored at least for the flagged lanes.</param>
    public CompiledLoop Emit(ProgramShape shape, int[] always, int[] whenFlagged)
    {
        var outputs = shape.Outputs;
        var common = Expr.InOrder(outputs[..^whenFlagged.Length]).Count(node => node.DependsOnState);
        var nodes = Expr.InOrder(outputs).FindAll(node => node.DependsOnState);
        var tests = outputs[always.Length..^whenFlagged.Length];
        Expr[] stored = [.. outputs[..always.Length], .. outputs[^whenFlagged.Length..]];
        CountUses(nodes.SelectMany(Operands).Concat(stored).Concat(tests.SelectMany(Reads)));
        var isLong = nodes.Count > MostForTwoCopies || shape.Subroutines.Length > 0;
        copies = isLong ? 1 : bits == 512 && nodes.Count < MostForFourCopies ? 4 : 2;
        Array.ForEach(shape.Subroutines, AddSubroutine);
        var flags = Il.DeclareLocal(typeof(int));
        Il.Emit(OpCodes.Ldc_I4_0);
        Il.Emit(OpCodes.Stloc, flags);
        ReportStack();
        var apart = common < 3 * PartOperations || copies == 4 ? 0 : common - PartOperations;
        ComputeInParts(new(nodes[..apart]), Math.Max(PartOperations, apart / MostParts));
        Loop(() =>
        {
            // The rows are about to be written, so what is still to be read from them is read now.
            foreach (var key in kept.Keys.Where(key => key.Node.Op == Op.Variable && usesLeft[key.Node] > 0).ToList())
            {
                kept[key] = kept[key].Keep();
            }

            nodes[apart..common].ForEach(Compute);
            var quiet = Il.DefineLabel();
            ListFlags(tests, flags, quiet);
            nodes[common..].ForEach(Compute);
            Store(whenFlagged, outputs[^whenFlagged.Length..]);
            Il.MarkLabel(quiet);
            Store(always, outputs[..always.Length]);
        });
        Il.Emit(OpCodes.Ldloc, flags);
        var sweep = assembler.Finish<VectorProgram.Sweep>(captured);
        return new(sweep, ScratchLength, copies * Width, IsSmall: common < MostInRegisters);
    }

    private static bool IsComparison(Expr node) => node.Op is Op.Less or Op.LessOrEqual or Op.Equal;

    // A comparison is repeated wherever it is a condition, which keeps it in a mask register, so that reads its
    // arguments instead.
    private static Expr[] Reads(Expr condition) => IsComparison(condition) ? condition.Arguments : [condition];

    private static int FusedArgument(Expr node) => node.Op == Op.Add
        ? Array.FindLastIndex(node.Arguments, argument => argument.Op == Op.Multiply && argument.DependsOnState)
        : -1;

    private static IEnumerable<Expr> Operands(Expr node) => (
        FusedArgument(node) is >= 0 and var fused ? [.. node.Arguments[fused].Arguments, node.Arguments[1 - fused]]
        : node.Op == Op.If ? [.. Reads(node.Arguments[0]), .. node.Arguments[1..]]
        : node.Arguments).Where(operand => operand.DependsOnState);

    private void CountUses(IEnumerable<Expr> reads)
    {
        foreach (var operand in reads.Where(node => node.DependsOnState))
        {
            usesLeft[operand] = usesLeft.GetValueOrDefault(operand) + 1;
        }
    }

    // A subroutine works on one vector, which it takes from its place in the scratch area and leaves there.
    private void AddSubroutine(Expr body)
    {
        var (caller, argument) = (assembler, Lowering.Argument(subroutines.Count));
        var nodes = Expr.InOrder([body]).FindAll(node => node.DependsOnState && !node.Equals(argument));
        var place = (ScratchLength += Width) - Width;
        assembler = new(bits, null, Arguments);
        CountUses(nodes.SelectMany(Operands).Append(body));
        kept[(argument, 0)] = assembler.Load(typeof(double), Scratch(place)).Keep();
        nodes.ForEach(Compute);
        Value(body, 0).Store(Scratch(place));
        assembler.Return();
        subroutines.Add(new(assembler, place));
        kept.Clear();
        assembler = caller;
    }

    // Given no lanes, the loop returns how far its vector locals lie past a cache line.
    private void ReportStack()
    {
        var work = Il.DefineLabel();
        Il.Emit(OpCodes.Ldarg, (short)LaneArgument);
        Il.Emit(OpCodes.Brtrue, work);
        Il.Emit(OpCodes.Ldloca, Il.DeclareLocal(assembler.VectorOf(typeof(double))));
        Il.Emit(OpCodes.Conv_I4);
        Il.Emit(OpCodes.Ldc_I4, 63);
        Il.Emit(OpCodes.And);
        Il.Emit(OpCodes.Ret);
        Il.MarkLabel(work);
    }

    // Each turn has a scratch area of its own.
    private void Loop(Action body) => assembler.Loop(LaneArgument, EndArgument, copies * assembler.Bytes, () =>
    {
        body();
        Il.Emit(OpCodes.Ldarg, (short)ScratchArgument);
        Il.Emit(OpCodes.Ldarg, (short)StrideArgument);
        Il.Emit(OpCodes.Add);
        Il.Emit(OpCodes.Starg, (short)ScratchArgument);
    });

    // Each part is a method with its own loop over the lanes. What it leaves for later ones is parked in the scratch
    // area.
    private void ComputeInParts(Queue<Expr> nodes, int operations)
    {
        var last = assembler;
        while (nodes.Count > 0)
        {
            assembler = new(bits, null, Arguments);
            Loop(() =>
            {
                Unpark();
                var (finished, longest) = (new Dictionary<Expr, int>(), 0);
                while (finished.Count < operations && longest <= CyclesPerOperation * operations
                    && Il.ILOffset < PartBytes && nodes.TryDequeue(out var node))
                {
                    Compute(node);
                    if (usesLeft.ContainsKey(node))
                    {
                        var ready = Operands(node).Select(operand => finished.GetValueOrDefault(operand)).Append(0);
                        longest = Math.Max(longest, finished[node] = ready.Max() + Latency(node));
                    }
                }

                Park();
            });
            assembler.Return();
            assembler.CallFrom(last);
        }

        assembler = last;
        Unpark();
    }

    // Variables and lookups are already in memory.
    private void Park()
    {
        foreach (var key in kept.Keys.Where(key => usesLeft[key.Node] == 0).ToList())
        {
            kept.Remove(key);
            if (parked.Remove(key, out var place))
            {
                vacant.Push(place);
            }
        }

        foreach (var (key, value) in kept)
        {
            if (key.Node.Op is not (Op.Variable or Op.Lookup) && !parked.ContainsKey(key))
            {
                parked[key] = vacant.TryPop(out var place) ? place : (ScratchLength += Width) - Width;
                value.Store(Scratch(parked[key]));
            }
        }
    }

    private void Unpark()
    {
        foreach (var (node, copy) in kept.Keys.ToList())
        {
            var isParked = parked.TryGetValue((node, copy), out var place);
            kept[(node, copy)] = isParked ? assembler.Load(typeof(double), Scratch(place)) : Operation(node, copy);
        }
    }

    private void Compute(Expr node)
    {
        for (var copy = 0; copy < copies && usesLeft.ContainsKey(node); copy++)
        {
            kept[(node, copy)] = node.Op == Op.Lookup ? Operation(node, copy) : Operation(node, copy).Keep();
        }

        foreach (var operand in Operands(node).Where(operand => --usesLeft[operand] == 0))
        {
            for (var copy = 0; copy < copies; copy++)
            {
                assembler.Release(kept[(operand, copy)]);
            }
        }
    }

    private Action Row(int row, int copy) =>
        assembler.Address(LaneArgument, sizeof(double) * ((row * VectorProgram.RowStride) + (copy * Width)));

    private Action Scratch(int place) => assembler.Address(ScratchArgument, sizeof(double) * place);

    private void Store(int[] rows, Expr[] values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            for (var copy = 0; copy < copies; copy++)
            {
                Value(values[i], copy).Store(Row(rows[i], copy));
            }
        }
    }

    // Jumps to the label if no lane is flagged, and otherwise lists the lanes and goes on.
    private void ListFlags(Expr[] expected, LocalBuilder count, Label quiet)
    {
        Operand Holds(int copy) => expected
            .Select(test => IsComparison(test) && test.DependsOnState
                ? Mask(test, copy)
                : assembler.Constant(0.0).Call("LessThan", Value(test, copy)))
            .Aggregate((all, mask) => all & mask).Keep();
        Operand[] masks = [.. Enumerable.Range(0, copies).Select(Holds)];
        masks.Aggregate((all, mask) => all & mask).Call("ExtractMostSignificantBits").Push();
        Il.Emit(OpCodes.Conv_U4);
        Il.Emit(OpCodes.Ldc_I4, (1 << Width) - 1);
        Il.Emit(OpCodes.Beq, quiet);
        assembler.Address(FlagsArgument, 0)();
        Il.Emit(OpCodes.Ldarg, (short)LaneArgument);
        Il.Emit(OpCodes.Stind_I);
        assembler.Address(FlagsArgument, sizeof(nint))();
        Il.Emit(OpCodes.Ldc_I8, (1L << (copies * Width)) - 1);
        for (var copy = 0; copy < copies; copy++)
        {
            masks[copy].Call("ExtractMostSignificantBits").Push();
            Il.Emit(OpCodes.Conv_U8);
            Il.Emit(OpCodes.Ldc_I4, copy * Width);
            Il.Emit(OpCodes.Shl);
            Il.Emit(OpCodes.Xor);
        }

        Il.Emit(OpCodes.Stind_I8);
        assembler.Address(FlagsArgument, sizeof(VectorProgram.Flag))();
        Il.Emit(OpCodes.Starg, (short)FlagsArgument);
        Il.Emit(OpCodes.Ldloc, count);
        Il.Emit(OpCodes.Ldc_I4_1);
        Il.Emit(OpCodes.Add);
        Il.Emit(OpCodes.Stloc, count);
    }

    private sealed record Subroutine(VectorAssembler Code, int Place);
}
