using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Formulas.Vectors;

/// <summary>Code that leaves one vector on the evaluation stack, and the type of its elements.</summary>
internal sealed record Operand(VectorAssembler Assembler, Type Element, Action Push)
{
    public LocalBuilder? Local { get; init; }

    // The JIT knows the operators directly. Add and its kin must be inlined, and it stops inlining in a long formula.
    public static Operand operator +(Operand a, Operand b) => a.Call("op_Addition", b);

    public static Operand operator -(Operand a, Operand b) => a.Call("op_Subtraction", b);

    public static Operand operator *(Operand a, Operand b) => a.Call("op_Multiply", b);

    public static Operand operator /(Operand a, Operand b) => a.Call("op_Division", b);

    public static Operand operator ^(Operand a, Operand b) => a.Call("op_ExclusiveOr", b);

    public static Operand operator |(Operand a, Operand b) => a.Call("op_BitwiseOr", b);

    public static Operand operator &(Operand a, Operand b) => a.Call("op_BitwiseAnd", b);

    public static Operand operator <<(Operand a, int bits) => a.Shift("ShiftLeft", bits);

    public static Operand operator >>(Operand a, int bits) => a.Shift("ShiftRightArithmetic", bits);

    public static Operand operator >>>(Operand a, int bits) => a.Shift("ShiftRightLogical", bits);

    /// <summary>this × b + c with one rounding, so that every processor gives the same bits.</summary>
    public Operand MultiplyAdd(Operand b, Operand c) => Call("FusedMultiplyAdd", b, c);

    /// <summary>Calls the method of that name on <see cref="Vector512"/> or its narrower kin.</summary>
    public Operand Call(string name, params Operand[] others)
    {
        Type[] parameters = [.. Enumerable.Repeat(Assembler.VectorOf(Element), others.Length + 1)];
        var method = Assembler.Find(name, Element, parameters);
        var result = method.ReturnType;
        return new(Assembler, result.IsGenericType ? result.GenericTypeArguments[0] : result, () =>
        {
            Push();
            Array.ForEach(others, other => other.Push());
            Assembler.Il.Emit(OpCodes.Call, method);
        });
    }

    /// <summary>Works the value out now, so that later uses share it.</summary>
    public Operand Keep()
    {
        var kept = Assembler.Declare(Element);
        kept.Set(this);
        return kept;
    }

    public void Set(Operand value)
    {
        value.Push();
        Assembler.Il.Emit(OpCodes.Stloc, Local!);
    }

    public void Store(Action address)
    {
        address();
        Push();
        Assembler.Il.Emit(OpCodes.Unaligned, (byte)1);
        Assembler.Il.Emit(OpCodes.Stobj, Assembler.VectorOf(Element));
    }

    private Operand Shift(string name, int bits) => new(Assembler, Element, () =>
    {
        Push();
        Assembler.Il.Emit(OpCodes.Ldc_I4, bits);
        Assembler.Il.Emit(OpCodes.Call, Assembler.Find(name, Element, Assembler.VectorOf(Element), typeof(int)));
    });
}

/// <summary>
/// Emits a method over vectors of 128, 256 or 512 bits, so that each loop is written once for all three.
/// </summary>
internal sealed class VectorAssembler
{
    private static readonly ConcurrentDictionary<string, MethodInfo> Methods = new();

    private readonly DynamicMethod method;
    private readonly Type functions, vector;
    private readonly Stack<Operand> spare = [];

    public VectorAssembler(int bits, Type? result, params Type[] parameters)
    {
        (functions, vector) = bits switch
        {
            512 => (typeof(Vector512), typeof(Vector512<>)),
            256 => (typeof(Vector256), typeof(Vector256<>)),
            _ => (typeof(Vector128), typeof(Vector128<>)),
        };
        Bytes = bits / 8;
        var module = typeof(VectorAssembler).Module;
        method = new("Vectors", result, parameters, module, skipVisibility: true) { InitLocals = false };
        Il = method.GetILGenerator();
    }

    /// <summary>The widest vectors that this processor runs at full speed.</summary>
    public static int WidestBits
    {
        // Compiled ahead of time, it would answer for the least processor that the build allows.
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        get => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;
    }

    public ILGenerator Il { get; }

    public int Bytes { get; }

    public Type VectorOf(Type element) => vector.MakeGenericType(element);

    public MethodInfo Find(string name, Type element, params Type[] parameters)
    {
        var key = $"{Bytes} {name} {element.Name} {parameters.Length} {parameters[^1].Name}";
        return Methods.GetOrAdd(key, _ =>
        {
            var owner = name.StartsWith("op_", StringComparison.Ordinal) ? VectorOf(element) : functions;
            return owner.GetMember(name, MemberTypes.Method, BindingFlags.Public | BindingFlags.Static)
                .Cast<MethodInfo>()
                .OrderBy(candidate => candidate.IsGenericMethod)
                .Select(candidate => candidate.IsGenericMethod ? candidate.MakeGenericMethod(element) : candidate)
                .First(candidate => candidate.GetParameters().Select(p => p.ParameterType).SequenceEqual(parameters));
        });
    }

    public Operand Declare(Type element)
    {
        if (element == typeof(double) && spare.TryPop(out var free))
        {
            return free;
        }

        var local = Il.DeclareLocal(VectorOf(element));
        return new(this, element, () => Il.Emit(OpCodes.Ldloc, local)) { Local = local };
    }

    /// <summary>
    /// Lets a kept vector of doubles be reused. The JIT gives registers only to the first thousand or so locals.
    /// </summary>
    public void Release(Operand kept)
    {
        if (kept.Local is not null)
        {
            spare.Push(kept);
        }
    }

    public Operand Load(Type element, Action address) => new(this, element, () =>
    {
        address();
        Il.Emit(OpCodes.Unaligned, (byte)1);
        Il.Emit(OpCodes.Ldobj, VectorOf(element));
    });

    public Operand Broadcast(Type element, Action scalar) => new(this, element, () =>
    {
        scalar();
        Il.Emit(OpCodes.Call, Find("Create", element, element));
    });

    public Operand Constant(double value) => Broadcast(typeof(double), () => Il.Emit(OpCodes.Ldc_R8, value));

    public Operand Constant(float value) => Broadcast(typeof(float), () => Il.Emit(OpCodes.Ldc_R4, value));

    public Operand Constant(int value) => Broadcast(typeof(int), () => Il.Emit(OpCodes.Ldc_I4, value));

    public Operand Constant(ulong value) => Broadcast(typeof(ulong), () => Il.Emit(OpCodes.Ldc_I8, (long)value));

    /// <summary>Code that pushes a pointer argument plus a number of bytes.</summary>
    public Action Address(int argument, int offset) => Beyond(() => Il.Emit(OpCodes.Ldarg, (short)argument), offset);

    /// <summary>Code that pushes another address plus a number of bytes.</summary>
    public Action Beyond(Action address, int offset) => () =>
    {
        address();
        Il.Emit(OpCodes.Ldc_I4, offset);
        Il.Emit(OpCodes.Add);
    };

    /// <summary>
    /// Runs the body, adds the stride to a pointer argument, and repeats while that is below another.
    /// </summary>
    public void Loop(int pointer, int end, int stride, Action body)
    {
        var top = Il.DefineLabel();
        Il.MarkLabel(top);
        body();
        Address(pointer, stride)();
        Il.Emit(OpCodes.Starg, (short)pointer);
        Il.Emit(OpCodes.Ldarg, (short)pointer);
        Il.Emit(OpCodes.Ldarg, (short)end);
        Il.Emit(OpCodes.Blt_Un, top);
    }

    public void Return() => Il.Emit(OpCodes.Ret);

    /// <summary>Has another method with the same arguments call this one.</summary>
    public void CallFrom(VectorAssembler caller)
    {
        for (short argument = 0; argument < method.GetParameters().Length; argument++)
        {
            caller.Il.Emit(OpCodes.Ldarg, argument);
        }

        caller.Il.Emit(OpCodes.Call, method);
    }

    public T Finish<T>(object target)
        where T : Delegate
    {
        Return();
        return method.CreateDelegate<T>(target);
    }
}
