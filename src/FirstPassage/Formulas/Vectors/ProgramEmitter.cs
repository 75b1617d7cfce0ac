using System.Reflection.Emit;
using System.Runtime.Intrinsics.X86;

namespace FirstPassage.Formulas.Vectors;

/// <summary>Writes the loop of a <see cref="VectorProgram"/>.</summary>
internal sealed unsafe class ProgramEmitter(int bits)
{
    private const int LaneArgument = 1, EndArgument = 2, UniformsArgument = 3, ScratchArgument = 4, FlagsArgument = 5, StrideArgument = 6;

    // Added to a whole number, this leaves that number in the low bits.
    private const double TwoTo52 = 4503599627370496;

    // A long step is cut into loops so short that the processor overlaps their turns, which makes it up to twice as fast.
    // A very long one gets longer parts, to compile sooner, but none of more bytes than the JIT will optimise.
    private const int PartOperations = 20, MostParts = 100, PartBytes = 28_000;

    private static readonly Type[] Arguments =
        [typeof(List<object>), typeof(double*), typeof(double*), typeof(double*), typeof(double*), typeof(VectorProgram.Flag*), typeof(nint)];

    private readonly List<object> captured = [];
    private readonly Dictionary<object, nint> tables = [];
    private readonly Dictionary<Expr, int> uniformPlaces = [], usesLeft = [];
    private readonly Dictionary<(Expr Node, int Copy), Operand> kept = [];
    private readonly Dictionary<(Expr Row, int Copy), int> loadedRows = [];
    private readonly Dictionary<(Expr Node, int Copy), int> parked = [];
    private readonly Stack<int> vacant = [];
    private VectorAssembler assembler = new(bits, typeof(int), Arguments);
    private int copies;

    /// <summary>The formulas that are the same in every lane, in the order that the loop expects their values.</summary>
    public List<Expr> Uniforms { get; } = [];

    /// <summary>The address of the loop's own copy of each lookup table.</summary>
    public IReadOnlyDictionary<object, nint> Tables => tables;

    /// <summary>The scratch area that one turn of the loop needs.</summary>
    public int ScratchLength { get; private set; }

    public int LanesPerTurn => copies * Width;

    /// <summary>Whether the loop is so short that it keeps its vectors in registers.</summary>
    public bool IsSmall { get; private set; }

    private int Width => bits / 64;

    private ILGenerator Il => assembler.Il;

    public VectorProgram.Sweep Emit(Assignment[] always, Expr[] expected, Assignment[] whenFlagged)
    {
        var outputs = Lowering.Apply(Factoring.Apply([.. always.Select(item => item.Value), .. expected, .. whenFlagged.Select(item => item.Value)]));
        var common = Expr.InOrder(outputs[..^whenFlagged.Length]).Count(node => node.DependsOnState);
        var nodes = Expr.InOrder(outputs).FindAll(node => node.DependsOnState);
        var tests = outputs[always.Length..^whenFlagged.Length];
        Expr[] stored = [.. outputs[..always.Length], .. outputs[^whenFlagged.Length..]];
        foreach (var operand in nodes.SelectMany(Operands).Concat(stored).Concat(tests.SelectMany(Reads)).Where(node => node.DependsOnState))
        {
            usesLeft[operand] = usesLeft.GetValueOrDefault(operand) + 1;
        }

        // A step is one long chain of dependent operations, so vectors are interleaved to keep the processor's units busy.
        copies = nodes.Count > 1500 ? 1 : bits == 512 && nodes.Count < 500 ? 4 : 2;
        IsSmall = common < 40;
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
        return assembler.Finish<VectorProgram.Sweep>(captured);
    }

    private static bool IsComparison(Expr node) => node.Op is Op.Less or Op.LessOrEqual or Op.Equal;

    // A comparison is repeated wherever it is a condition, which keeps it in a mask register, so that reads its arguments instead.
    private static Expr[] Reads(Expr condition) => IsComparison(condition) ? condition.Arguments : [condition];

    private static int FusedArgument(Expr node) =>
        node.Op == Op.Add ? Array.FindLastIndex(node.Arguments, argument => argument.Op == Op.Multiply && argument.DependsOnState) : -1;

    private static IEnumerable<Expr> Operands(Expr node) => (
        FusedArgument(node) is >= 0 and var fused ? [.. node.Arguments[fused].Arguments, node.Arguments[1 - fused]]
        : node.Op == Op.If ? [.. Reads(node.Arguments[0]), .. node.Arguments[1..]]
        : node.Arguments).Where(operand => operand.DependsOnState);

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

    // Each part is a method with its own loop over the lanes. What it leaves for later ones is parked in the scratch area.
    private void ComputeInParts(Queue<Expr> nodes, int operations)
    {
        var last = assembler;
        while (nodes.Count > 0)
        {
            assembler = new(bits, null, Arguments);
            Loop(() =>
            {
                Unpark();
                for (var count = 0; count < operations && Il.ILOffset < PartBytes && nodes.TryDequeue(out var node); count += usesLeft.ContainsKey(node) ? 1 : 0)
                {
                    Compute(node);
                }

                Park();
            });
            assembler.FinishAsPartOf(last);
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

        foreach (var (key, value) in kept.Where(item => item.Key.Node.Op is not (Op.Variable or Op.Lookup) && !parked.ContainsKey(item.Key)))
        {
            parked[key] = vacant.TryPop(out var place) ? place : (ScratchLength += Width) - Width;
            value.Store(Scratch(parked[key]));
        }
    }

    private void Unpark()
    {
        foreach (var (node, copy) in kept.Keys.ToList())
        {
            kept[(node, copy)] = parked.TryGetValue((node, copy), out var place) ? assembler.Load(typeof(double), Scratch(place)) : Operation(node, copy);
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

    private Operand Operation(Expr node, int copy)
    {
        if (FusedArgument(node) is >= 0 and var fused)
        {
            var (factors, addend) = (node.Arguments[fused].Arguments, Value(node.Arguments[1 - fused], copy));
            return factors[0].Is(-1) ? addend - Value(factors[1], copy) : Value(factors[1], copy).MultiplyAdd(Value(factors[0], copy), addend);
        }

        var arguments = node.Arguments;
        Operand First() => Value(arguments[0], copy);
        Operand Last() => Value(arguments[^1], copy);
        return node.Op switch
        {
            Op.Variable => assembler.Load(typeof(double), Row((int)node.Value, copy)),
            Op.Add => First() + Last(),
            Op.Multiply => Last() * First(),
            Op.Divide => First() / Last(),
            Op.Power => node.Value == 0.5 ? First().Call("Sqrt") : Raise(First(), (int)node.Value),
            Op.Abs => First().Call("Abs"),
            Op.Floor => First().Call("Floor"),

            // The one-instruction forms pass on NaN only from their second argument.
            Op.Min or Op.Max when arguments[1].IsConstant => Last().Call(node.Op == Op.Min ? "MinNative" : "MaxNative", First()),
            Op.Min or Op.Max => First().Call(node.Op == Op.Min ? "Min" : "Max", Last()),
            Op.If when Sse2.IsSupported && arguments is [{ Op: Op.Less, Arguments: [var a, var b] }, var then, var otherwise]
                && ((a.Equals(then) && b.Equals(otherwise)) || (b.Equals(then) && a.Equals(otherwise))) =>
                Value(then, copy).Call(a.Equals(then) ? "MinNative" : "MaxNative", Last()),
            Op.If when IsComparison(arguments[0]) && arguments[0].DependsOnState =>
                Mask(arguments[0], copy).Call("ConditionalSelect", Value(arguments[1], copy), Last()),
            Op.If => First().Call("Equals", assembler.Constant(0.0)).Call("ConditionalSelect", Last(), Value(arguments[1], copy)),
            Op.TwoTo => ((First() + assembler.Constant(TwoTo52 + 1023)).Call("AsInt64") << 52).Call("AsDouble"),
            Op.Exponent => ((First().Call("AsInt64") >>> 52).Call("AsDouble") | assembler.Constant(TwoTo52)) - assembler.Constant(TwoTo52 + 1023),
            Op.Lookup => Lookup(node, copy),
            Op.Call => Call(node, copy),
            _ when IsComparison(node) => Mask(node, copy).Call("ConditionalSelect", assembler.Constant(1.0), assembler.Constant(0.0)),
            _ => throw new InvalidOperationException($"{node.Op} should have been lowered."),
        };
    }

    private static Operand Raise(Operand a, int exponent)
    {
        if (exponent == 1)
        {
            return a;
        }

        var root = exponent < 4 ? a : Raise(a, exponent / 2).Keep();
        return exponent % 2 == 0 ? root * root : root * root * a;
    }

    private Operand Value(Expr node, int copy)
    {
        if (node.DependsOnState)
        {
            return kept[(node, copy)];
        }

        if (uniformPlaces.TryAdd(node, Uniforms.Count))
        {
            Uniforms.Add(node);
        }

        return assembler.Broadcast(typeof(double), () =>
        {
            assembler.Address(UniformsArgument, sizeof(double) * uniformPlaces[node])();
            Il.Emit(OpCodes.Ldind_R8);
        });
    }

    private Operand Mask(Expr comparison, int copy) => Value(comparison.Arguments[0], copy).Call(
        comparison.Op switch { Op.Less => "LessThan", Op.LessOrEqual => "LessThanOrEqual", _ => "Equals" }, Value(comparison.Arguments[1], copy));

    private Action Row(int row, int copy) => assembler.Address(LaneArgument, sizeof(double) * ((row * VectorProgram.Lanes) + (copy * Width)));

    private Action Scratch(int place) => assembler.Address(ScratchArgument, sizeof(double) * place);

    private Operand Lookup(Expr node, int copy)
    {
        var table = (double[])node.Payload!;
        var key = (new Expr(Op.Lookup, 0, table, node.Arguments), copy);
        if (!loadedRows.TryGetValue(key, out var place))
        {
            (loadedRows[key], place, ScratchLength) = (ScratchLength, ScratchLength, ScratchLength + (4 * Width));
            var (row, zero) = (Value(node.Arguments[0], copy), assembler.Constant(0.0));
            var inside = row.Call("GreaterThan", zero).Call("ConditionalSelect", row.Call("MinNative", assembler.Constant((table.Length / 4) - 1.0)), zero);
            ((node.Arguments[0].Op == Op.Floor ? inside : inside.Call("Floor")) + assembler.Constant(TwoTo52)).Store(Scratch(place));
            Il.Emit(OpCodes.Ldc_I8, Pin(table));
            Il.Emit(OpCodes.Conv_U);
            CallLanes(nameof(LaneCalls.LoadRows), place);
        }

        return assembler.Load(typeof(double), Scratch(place + ((int)node.Value * Width)));
    }

    private Operand Call(Expr node, int copy)
    {
        var place = (ScratchLength += 2 * Width) - (2 * Width);
        Value(node.Arguments[0], copy).Store(Scratch(place));
        Value(node.Arguments[1], copy).Store(Scratch(place + Width));
        Il.Emit(OpCodes.Ldarg_0);
        Il.Emit(OpCodes.Ldc_I4, captured.Count);
        Il.Emit(OpCodes.Call, typeof(List<object>).GetMethod("get_Item")!);
        captured.Add(node.Payload!);
        CallLanes(nameof(LaneCalls.Call), place);
        return assembler.Load(typeof(double), Scratch(place));
    }

    private void CallLanes(string method, int place)
    {
        Scratch(place)();
        Il.Emit(OpCodes.Ldc_I4, Width);
        Il.Emit(OpCodes.Call, typeof(LaneCalls).GetMethod(method)!);
    }

    private long Pin(double[] table)
    {
        if (!tables.TryGetValue(table, out var address))
        {
            tables[table] = address = (nint)VectorProgram.Allocate(table.Length, out var owner);
            table.CopyTo(new Span<double>((void*)address, table.Length));
            captured.Add(owner);
        }

        return address;
    }

    private void Store(Assignment[] assignments, Expr[] values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            for (var copy = 0; copy < copies; copy++)
            {
                Value(values[i], copy).Store(Row(assignments[i].Row, copy));
            }
        }
    }

    // Jumps to the label if no lane is flagged, and otherwise lists the lanes and goes on.
    private void ListFlags(Expr[] expected, LocalBuilder count, Label quiet)
    {
        var failed = Il.DeclareLocal(typeof(ulong));
        Il.Emit(OpCodes.Ldc_I8, (1L << (copies * Width)) - 1);
        for (var copy = 0; copy < copies; copy++)
        {
            var masks = expected.Select(test => IsComparison(test) && test.DependsOnState ? Mask(test, copy) : assembler.Constant(0.0).Call("LessThan", Value(test, copy)));
            masks.Aggregate((all, mask) => all & mask).Call("ExtractMostSignificantBits").Push();
            Il.Emit(OpCodes.Conv_U8);
            Il.Emit(OpCodes.Ldc_I4, copy * Width);
            Il.Emit(OpCodes.Shl);
            Il.Emit(OpCodes.Xor);
        }

        Il.Emit(OpCodes.Dup);
        Il.Emit(OpCodes.Stloc, failed);
        Il.Emit(OpCodes.Brfalse, quiet);
        assembler.Address(FlagsArgument, 0)();
        Il.Emit(OpCodes.Ldarg, (short)LaneArgument);
        Il.Emit(OpCodes.Stind_I);
        assembler.Address(FlagsArgument, sizeof(nint))();
        Il.Emit(OpCodes.Ldloc, failed);
        Il.Emit(OpCodes.Stind_I8);
        assembler.Address(FlagsArgument, sizeof(VectorProgram.Flag))();
        Il.Emit(OpCodes.Starg, (short)FlagsArgument);
        Il.Emit(OpCodes.Ldloc, count);
        Il.Emit(OpCodes.Ldc_I4_1);
        Il.Emit(OpCodes.Add);
        Il.Emit(OpCodes.Stloc, count);
    }
}
