using System.Reflection.Emit;

namespace FirstPassage.Formulas;

/// <summary>
/// Works formulas out at one point. It interprets them at first and compiles them once that pays, with the same
/// results. One instance serves one thread.
/// </summary>
internal sealed class Evaluator
{
    // Compiling costs as much as thousands of interpreted calls, and finding the code in the memo as much as a few.
    private const int RecallAfter = 20, CompileAfter = 6000;

    // The JIT does not optimise a very long method.
    private const int LargestCompiled = 3000;

    private static readonly Memo<Action<Expr[], double[]>> Compiled = new(capacity: 256);

    private readonly Expr[] nodes;
    private readonly Op[] ops;
    private readonly double[] values;
    private readonly int[] inputs, steps, arguments, outputs;
    private Action<Expr[], double[]>? compiled;
    private int calls;

    public Evaluator(params Expr[] outputs)
    {
        nodes = [.. Expr.InOrder(outputs)];
        (ops, values) = (new Op[nodes.Length], new double[nodes.Length]);
        arguments = new int[3 * nodes.Length];
        var place = new Dictionary<Expr, int>();
        List<int> leaves = [], inner = [];
        for (var i = 0; i < nodes.Length; i++)
        {
            var node = nodes[i];
            (place[node], ops[i], values[i]) = (i, node.Op, node.Value);
            for (var k = 0; k < 3 && node.Arguments.Length > 0; k++)
            {
                arguments[(3 * i) + k] = place[node.Arguments[Math.Min(k, node.Arguments.Length - 1)]];
            }

            if (!node.IsConstant)
            {
                (node.Arguments.Length == 0 ? leaves : inner).Add(i);
            }
        }

        (inputs, steps) = ([.. leaves], [.. inner]);
        this.outputs = Array.ConvertAll(outputs, output => place[output]);
    }

    /// <summary>The values of <see cref="Expr.Parameter"/>.</summary>
    public double[] Parameters { get; set; } = [];

    /// <summary>The first output, in one dimension.</summary>
    public double At(double x, double t = 0) => At(new ReadOnlySpan<double>(in x), t);

    /// <summary>The first output.</summary>
    public double At(ReadOnlySpan<double> x, double t)
    {
        Run(x, t);
        return values[outputs[0]];
    }

    public void Evaluate(ReadOnlySpan<double> x, double t, Span<double> results)
    {
        Run(x, t);
        for (var i = 0; i < outputs.Length; i++)
        {
            results[i] = values[outputs[i]];
        }
    }

    public double[] Evaluate(ReadOnlySpan<double> x, double t)
    {
        var results = new double[outputs.Length];
        Evaluate(x, t, results);
        return results;
    }

    private void Run(ReadOnlySpan<double> x, double t)
    {
        foreach (var i in inputs)
        {
            var node = nodes[i];
            values[i] = node.Op switch
            {
                Op.Variable => x[(int)node.Value],
                Op.Time => t,
                _ => Parameters[(int)node.Value],
            };
        }

        if (compiled is not null)
        {
            compiled(nodes, values);
            return;
        }

        Interpret();
        if (++calls is RecallAfter or CompileAfter && steps.Length <= LargestCompiled)
        {
            var structure = Structure();
            compiled = Compiled.Find(structure) ?? (calls == CompileAfter ? Compiled.Add(structure, Compile()) : null);
        }
    }

    private void Interpret()
    {
        foreach (var i in steps)
        {
            double a = values[arguments[3 * i]], b = values[arguments[(3 * i) + 1]];
            values[i] = ops[i] switch
            {
                Op.Add => a + b,
                Op.Multiply => a * b,
                Op.Divide => a / b,
                Op.If => Choose(a, b, values[arguments[(3 * i) + 2]]),
                _ => Arithmetic.Apply(nodes[i], a, b),
            };
        }
    }

    // All that the compiled code depends on. Constants and tables reach it through its arguments.
    private Digest Structure()
    {
        var digest = default(Digest);
        foreach (var i in steps)
        {
            digest = digest.Mix(new Digest((ulong)i, (ulong)ops[i]));
            for (var k = 0; k < 3; k++)
            {
                digest = digest.Mix((ulong)arguments[(3 * i) + k]);
            }
        }

        return digest;
    }

    private static double Choose(double condition, double then, double otherwise) => condition != 0 ? then : otherwise;

    private Action<Expr[], double[]> Compile()
    {
        Type[] parameters = [typeof(Expr[]), typeof(double[])];
        var method = new DynamicMethod("Formula", null, parameters, typeof(Evaluator).Module, skipVisibility: true);
        var il = method.GetILGenerator();
        foreach (var i in steps)
        {
            var op = nodes[i].Op;
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Ldc_I4, i);
            if (op is not (Op.Add or Op.Multiply or Op.Divide or Op.If))
            {
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(OpCodes.Ldc_I4, i);
                il.Emit(OpCodes.Ldelem_Ref);
            }

            for (var k = 0; k < (op == Op.If ? 3 : 2); k++)
            {
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Ldc_I4, arguments[(3 * i) + k]);
                il.Emit(OpCodes.Ldelem_R8);
            }

            if (op is Op.Add or Op.Multiply or Op.Divide)
            {
                il.Emit(op == Op.Add ? OpCodes.Add : op == Op.Multiply ? OpCodes.Mul : OpCodes.Div);
            }
            else
            {
                il.Emit(OpCodes.Call, op == Op.If ? ((Delegate)Choose).Method : ((Delegate)Arithmetic.Apply).Method);
            }

            il.Emit(OpCodes.Stelem_R8);
        }

        il.Emit(OpCodes.Ret);
        return method.CreateDelegate<Action<Expr[], double[]>>();
    }
}
