using System.Collections.Concurrent;
using System.Reflection.Emit;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// Fills rows with random numbers from eight SFC64 streams, the same at every vector width.
/// Normals come from the Box–Muller transform in single precision: they are resolved to about 1e-7, and the radius
/// is cut at 6.66, which a pair would pass once in 4e9. A bias shifts the mean, so the cut does not limit the tail.
/// Exponentials are cut at 22.2 likewise.
/// </summary>
internal static unsafe class NoiseGenerator
{
    /// <summary>The number of 64-bit words of state.</summary>
    public const int StateLength = 32;

    private const int StateArgument = 1, RowArgument = 2, EndArgument = 3, StreamBytes = 64;
    private const int GroupBytes = VectorProgram.Group * sizeof(double);

    private static readonly ConcurrentDictionary<(int Bits, bool Normal), Lazy<Fill>> Compiled = new();

    /// <summary>Fills from <paramref name="row"/> up to <paramref name="end"/>, a whole number of groups on.</summary>
    public delegate void Fill(ulong* state, double* row, double* end);

    public static Fill Normals(int bits) => Get(bits, normal: true);

    public static Fill Exponentials(int bits) => Get(bits, normal: false);

    private static Fill Get(int bits, bool normal) =>
        Compiled.GetOrAdd((bits, normal), key => new(() => Compile(key.Bits, key.Normal))).Value;

    private static Fill Compile(int bits, bool normal)
    {
        Type[] arguments = [typeof(object), typeof(ulong*), typeof(double*), typeof(double*)];
        var assembler = new VectorAssembler(bits, null, arguments);
        var first = assembler.Il.DeclareLocal(typeof(double*));
        assembler.Address(RowArgument, 0)();
        assembler.Il.Emit(OpCodes.Stloc, first);

        // Each pass leaves its vectors in the row for the next. Short loops overlap better than one long one.
        void Pass(int offset, Action<Func<int, Action>> body)
        {
            assembler.Il.Emit(OpCodes.Ldloc, first);
            assembler.Il.Emit(OpCodes.Starg, (short)RowArgument);
            Action Half(int half) => assembler.Address(RowArgument, (2 * offset) + (2 * half * StreamBytes));
            assembler.Loop(RowArgument, EndArgument, GroupBytes, () => body(Half));
        }

        int[] offsets = [.. Enumerable.Range(0, StreamBytes / assembler.Bytes).Select(k => k * assembler.Bytes)];
        foreach (var offset in offsets)
        {
            Action InState(int bytes) => assembler.Address(StateArgument, offset + bytes);
            WithState(assembler, InState, state => Pass(offset, half => Draw(state, half)));
        }

        Operand Bits(Action place) => assembler.Load(typeof(int), place);
        foreach (var offset in offsets.Where(_ => normal))
        {
            Pass(offset, half => Exponential(Bits(half(0))).Store(half(0)));
        }

        foreach (var offset in offsets)
        {
            Pass(offset, half => Widen(
                normal
                    ? BoxMuller(assembler.Load(typeof(float), half(0)).Call("Sqrt").Keep(), Bits(half(1)).Keep())
                    : [Exponential(Bits(half(0))), Exponential(Bits(half(1)))],
                half));
        }

        return assembler.Finish<Fill>(new());
    }

    private static void WithState(VectorAssembler assembler, Func<int, Action> address, Action<Operand[]> use)
    {
        Operand Load(int word) => assembler.Load(typeof(ulong), address(word * StreamBytes)).Keep();
        Operand[] state = [.. Enumerable.Range(0, 4).Select(Load)];
        use(state);
        for (var word = 0; word < 4; word++)
        {
            state[word].Store(address(word * StreamBytes));
        }
    }

    // The random bits of one vector's share of a group.
    private static void Draw(Operand[] state, Func<int, Action> half)
    {
        Next(state).Store(half(0));
        Next(state).Store(half(1));
    }

    private static void Widen(Operand[] values, Func<int, Action> half)
    {
        foreach (var (index, value) in values.Index())
        {
            value.Call("WidenLower").Store(half(index));
            value.Call("WidenUpper").Store(value.Assembler.Beyond(half(index), value.Assembler.Bytes));
        }
    }

    // Doty-Humphrey's small fast chaotic generator. The last word of its state is a counter.
    private static Operand Next(Operand[] s)
    {
        var result = (s[0] + s[1] + s[3]).Keep();
        s[3].Set(s[3] + s[3].Assembler.Constant(1UL));
        s[0].Set(s[1] ^ (s[1] >>> 11));
        s[1].Set(s[2] + (s[2] << 3));
        s[2].Set(RotateThreeBytes(s[2]) + result);
        return result.Call("AsInt32");
    }

    private static Operand RotateThreeBytes(Operand word) => new(word.Assembler, word.Element, () =>
    {
        word.Push();
        Type[] arguments = [word.Assembler.VectorOf(word.Element)];
        word.Assembler.Il.Emit(OpCodes.Call, typeof(Rotation).GetMethod(nameof(Rotation.By24), arguments)!);
    });

    // −ln u for u = 2ᵉm with m near 1.
    // The polynomials here and below are least-squares fits, good to the last place of a float.
    private static Operand Exponential(Operand random)
    {
        var assembler = random.Assembler;
        var (unit, half) = (assembler.Constant(1f / (1L << 31)), assembler.Constant(1f / (1L << 32)));
        var u = (random >>> 1).Call("ConvertToSingle").MultiplyAdd(unit, half).Call("AsInt32").Keep();
        var e = ((u - assembler.Constant(BitConverter.SingleToInt32Bits(MathF.Sqrt(0.5f)))) >> 23).Keep();
        var m = (u - (e << 23)).Call("AsSingle").Keep();
        var z = ((assembler.Constant(1f) - m) / (m + assembler.Constant(1f))).Keep();
        var logs = z * Polynomial((z * z).Keep(), 2.0000002f, 0.66652226f, 0.41296187f);
        return e.Call("ConvertToSingle").MultiplyAdd(assembler.Constant(-0.69314718f), logs).Keep();
    }

    // The angle covers half a turn, and its lowest bit picks which half. The radius takes its √2 from the polynomials.
    private static Operand[] BoxMuller(Operand radius, Operand random)
    {
        var assembler = random.Assembler;
        var angle = (random.Call("ConvertToSingle") * assembler.Constant(MathF.PI / (1L << 32))).Keep();
        var square = (angle * angle).Keep();
        var sine = angle * Polynomial(square, 1.4142135f, -0.23570214f, 0.011784713f, -2.801422e-4f, 3.6842614e-6f);
        var cosine = Polynomial(square, 1.4142135f, -0.70710546f, 0.0589212f, -1.9592044e-3f, 3.2743534e-5f);
        return [(radius * sine).Keep(), (cosine * (radius ^ (random << 31).Call("AsSingle"))).Keep()];
    }

    private static Operand Polynomial(Operand x, params float[] coefficients) => coefficients.Reverse()
        .Select(coefficient => x.Assembler.Constant(coefficient))
        .Aggregate((sum, coefficient) => sum.MultiplyAdd(x, coefficient));
}
