using System.Reflection.Emit;
using System.Runtime.Intrinsics.X86;

namespace FirstPassage.Formulas.Vectors;

// The instructions for each kind of node.
internal sealed unsafe partial class ProgramEmitter
{
    private Operand Operation(Expr node, int copy)
    {
        if (FusedArgument(node) is >= 0 and var fused)
        {
            var (factors, addend) = (node.Arguments[fused].Arguments, Value(node.Arguments[1 - fused], copy));
            var last = Value(factors[1], copy);
            return factors[0].Is(-1) ? addend - last : last.MultiplyAdd(Value(factors[0], copy), addend);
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
            Op.Min or Op.Max when arguments[1].IsConstant =>
                Last().Call(node.Op == Op.Min ? "MinNative" : "MaxNative", First()),
            Op.Min or Op.Max => First().Call(node.Op == Op.Min ? "Min" : "Max", Last()),
            Op.If => Choice(arguments[0], arguments[1], arguments[2], copy),
            Op.TwoTo => ((First() + assembler.Constant(TwoTo52 + ExponentBias)).Call("AsInt64") << 52).Call("AsDouble"),
            Op.Exponent => Exponent(First()),
            Op.Lookup => Lookup(node, copy),
            Op.Call when node.Payload is null => Call(subroutines[(int)node.Value], First()),
            Op.Call => Call(node, copy),
            _ when IsComparison(node) => Select(Mask(node, copy), assembler.Constant(1.0), assembler.Constant(0.0)),
            _ => throw new InvalidOperationException($"{node.Op} should have been lowered."),
        };
    }

    // Roughly, in cycles.
    private static int Latency(Expr node) => node.Op switch
    {
        Op.Variable => 0,
        Op.Abs or Op.If => 1,
        Op.Divide => 13,
        Op.Lookup => 20,
        Op.Power when node.Value == 0.5 => 20,
        _ => 4,
    };

    private static Operand Select(Operand mask, Operand then, Operand otherwise) =>
        mask.Call("ConditionalSelect", then, otherwise);

    private Operand Choice(Expr condition, Expr then, Expr otherwise, int copy)
    {
        if (Sse2.IsSupported && condition is { Op: Op.Less, Arguments: [var a, var b] }
            && ((a.Equals(then) && b.Equals(otherwise)) || (b.Equals(then) && a.Equals(otherwise))))
        {
            return Value(then, copy).Call(a.Equals(then) ? "MinNative" : "MaxNative", Value(otherwise, copy));
        }

        if (IsComparison(condition) && condition.DependsOnState)
        {
            return Select(Mask(condition, copy), Value(then, copy), Value(otherwise, copy));
        }

        var fails = Value(condition, copy).Call("Equals", assembler.Constant(0.0));
        return Select(fails, Value(otherwise, copy), Value(then, copy));
    }

    private Operand Exponent(Operand a)
    {
        var biased = (a.Call("AsInt64") >>> 52).Call("AsDouble") | assembler.Constant(TwoTo52);
        return biased - assembler.Constant(TwoTo52 + ExponentBias);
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

        return assembler.Broadcast(typeof(double), () =>
        {
            Uniform(node)();
            Il.Emit(OpCodes.Ldind_R8);
        });
    }

    private Action Uniform(Expr leaf) =>
        assembler.Address(UniformsArgument, sizeof(double) * ProgramShape.PlaceOf(leaf));

    private Operand Mask(Expr comparison, int copy)
    {
        var name = comparison.Op switch { Op.Less => "LessThan", Op.LessOrEqual => "LessThanOrEqual", _ => "Equals" };
        return Value(comparison.Arguments[0], copy).Call(name, Value(comparison.Arguments[1], copy));
    }

    private Operand Lookup(Expr node, int copy)
    {
        var key = (new Expr(Op.Lookup, 0, null, node.Arguments), copy);
        if (!loadedRows.TryGetValue(key, out var place))
        {
            (loadedRows[key], place, ScratchLength) = (ScratchLength, ScratchLength, ScratchLength + (4 * Width));
            var (row, zero) = (Value(node.Arguments[0], copy), assembler.Constant(0.0));
            var lastRow = Value(node.Arguments[1], copy);
            var inside = Select(row.Call("GreaterThan", zero), row.Call("MinNative", lastRow), zero);
            var whole = node.Arguments[0].Op == Op.Floor ? inside : inside.Call("Floor");
            (whole + assembler.Constant(TwoTo52)).Store(Scratch(place));
            Uniform(node.Arguments[2])();
            Il.Emit(OpCodes.Ldind_I);
            CallLanes(nameof(LaneCalls.LoadRows), place);
        }

        return assembler.Load(typeof(double), Scratch(place + ((int)node.Value * Width)));
    }

    private Operand Call(Subroutine subroutine, Operand argument)
    {
        argument.Store(Scratch(subroutine.Place));
        subroutine.Code.CallFrom(assembler);
        return assembler.Load(typeof(double), Scratch(subroutine.Place));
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
}
