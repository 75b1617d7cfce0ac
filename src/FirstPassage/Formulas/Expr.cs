using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FirstPassage.Formulas;

/// <summary>
/// A node of an immutable formula graph. Nodes of equal structure are equal, so shared subexpressions are worked out
/// once and repeated differentiation stays polynomial in size.
/// </summary>
internal sealed partial class Expr : IEquatable<Expr>
{
    private const ulong TimeBit = 1UL << 62, ParameterBit = 1UL << 63;
    private const int LastVariableBit = 61;

    // A memo, so that a large table is hashed once. It changes no result.
    private static readonly ConditionalWeakTable<object, StrongBox<Digest>> PayloadHashes = [];
    private static long functionsSeen;

    private readonly ulong inputs;

    /// <summary>Makes a node exactly as given, without simplifying.</summary>
    public Expr(Op op, double value, object? payload, params Expr[] arguments)
    {
        (Op, Value, Payload, Arguments) = (op, value, payload, arguments);
        inputs = op switch
        {
            Op.Variable => 1UL << Math.Min((int)value, LastVariableBit),
            Op.Time => TimeBit,
            Op.Parameter => ParameterBit,
            _ => 0,
        };
        Hash = new Digest(0, (ulong)op + 1).Mix(BitConverter.DoubleToUInt64Bits(value));
        if (payload is not null)
        {
            Hash = Hash.Mix(PayloadHashes.GetValue(payload, item => new(HashOf(item))).Value);
        }

        foreach (var argument in arguments)
        {
            inputs |= argument.inputs;
            Hash = Hash.Mix(argument.Hash);
        }
    }

    public static Expr Time { get; } = new(Op.Time, 0, null);

    public Op Op { get; }

    /// <summary>The constant, index, exponent, column or order of derivative, by <see cref="Op"/>.</summary>
    public double Value { get; }

    /// <summary>The rows of a lookup, the table of a spline or the function of a call.</summary>
    public object? Payload { get; }

    public Expr[] Arguments { get; }

    /// <summary>A digest of the structure, the same on every machine unless a C# function is called.</summary>
    public Digest Hash { get; }

    public bool IsConstant => Op == Op.Constant;

    public bool IsZero => Is(0);

    public bool DependsOnTime => (inputs & TimeBit) != 0;

    public bool DependsOnState => (inputs & ~(TimeBit | ParameterBit)) != 0;

    public static implicit operator Expr(double value) => new(Op.Constant, value + 0.0, null);

    public static Expr Variable(int index) => new(Op.Variable, index, null);

    /// <summary>A number that is fixed for a block of paths, such as the amplitude of a rung.</summary>
    public static Expr Parameter(int index) => new(Op.Parameter, index, null);

    /// <summary>
    /// Every distinct node that the outputs need, each after its arguments. It does not recurse, so any depth is safe.
    /// </summary>
    public static List<Expr> InOrder(IEnumerable<Expr> outputs)
    {
        var order = new List<Expr>();
        var seen = new HashSet<Expr>();
        var nodes = new Stack<Expr>();
        var next = new Stack<int>();
        foreach (var output in outputs)
        {
            Visit(output);
            while (nodes.TryPeek(out var node))
            {
                var index = next.Pop();
                if (index == node.Arguments.Length)
                {
                    order.Add(nodes.Pop());
                    continue;
                }

                next.Push(index + 1);
                Visit(node.Arguments[index]);
            }
        }

        return order;

        void Visit(Expr node)
        {
            if (seen.Add(node))
            {
                nodes.Push(node);
                next.Push(0);
            }
        }
    }

    /// <summary>Rebuilds the outputs from the leaves up. The rule gets each node and its rebuilt arguments.</summary>
    public static Expr[] Rewrite(Expr[] outputs, Func<Expr, Expr[], Expr> rule)
    {
        var done = new Dictionary<Expr, Expr>();
        foreach (var node in InOrder(outputs))
        {
            done[node] = rule(node, Array.ConvertAll(node.Arguments, argument => done[argument]));
        }

        return Array.ConvertAll(outputs, output => done[output]);
    }

    /// <summary>Replaces each node for which the map gives a value, and simplifies what is above it.</summary>
    public static Expr[] Substitute(Expr[] outputs, Func<Expr, Expr?> map) =>
        Rewrite(outputs, (node, arguments) => map(node) ?? node.With(arguments));

    /// <summary>The outputs at another state and time.</summary>
    public static Expr[] At(Expr[] outputs, Expr[] state, Expr time) => Substitute(outputs, node => node.Op switch
    {
        Op.Variable when node.Value < state.Length => state[(int)node.Value],
        Op.Time => time,
        _ => null,
    });

    public Expr Substitute(Func<Expr, Expr?> map) => Substitute([this], map)[0];

    /// <summary>The derivative with respect to a variable, the time or a parameter.</summary>
    public Expr Derivative(Expr by) => Derivatives.Of([this], by)[0];

    public bool DependsOn(Expr input) => (inputs & input.inputs) != 0;

    public bool Is(double constant) => Op == Op.Constant && Value == constant;

    public bool Equals(Expr? other) => other is not null && Hash == other.Hash;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => (int)Hash.Low;

    private static Digest HashOf(object payload) => payload switch
    {
        double[] rows => HashOf(new(0, 0), rows),
        Table table => HashOf(HashOf(new((ulong)table.Interpolation, 1), table.X), table.Y),
        _ => new Digest(0, 2).Mix((ulong)Interlocked.Increment(ref functionsSeen)),
    };

    private static Digest HashOf(Digest hash, double[] numbers)
    {
        foreach (var bits in MemoryMarshal.Cast<double, ulong>(numbers))
        {
            hash = hash.Mix(bits);
        }

        return hash;
    }
}
