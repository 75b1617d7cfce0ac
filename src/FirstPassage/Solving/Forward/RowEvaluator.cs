using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FirstPassage.Formulas;

namespace FirstPassage.Solving.Forward;

/// <summary>Works formulas out at many places and one time. What depends on time alone is worked out once.</summary>
internal sealed class RowEvaluator
{
    private readonly Expr[] nodes;
    private readonly int[][] arguments;
    private readonly int[] outputs;
    private readonly bool[] spread;
    private readonly double[] scalars;
    private readonly double[][] rows;

    public RowEvaluator(Expr[] formulas)
    {
        nodes = [.. Expr.InOrder(formulas)];
        var place = nodes.Index().ToDictionary(node => node.Item, node => node.Index);
        arguments = Array.ConvertAll(nodes, node => Array.ConvertAll(node.Arguments, argument => place[argument]));
        outputs = Array.ConvertAll(formulas, formula => place[formula]);
        (spread, scalars) = (new bool[nodes.Length], new double[nodes.Length]);
        rows = Array.ConvertAll(nodes, _ => Array.Empty<double>());
        var varying = Enumerable.Range(0, nodes.Length).Where(i => nodes[i].DependsOnState);
        foreach (var i in varying.SelectMany(i => arguments[i]).Concat(outputs))
        {
            spread[i] = true;
        }

        Cost = nodes.Where(node => node.DependsOnState).Sum(node => node.Op switch
        {
            Op.Variable or Op.Add or Op.Multiply or Op.Divide => 1,
            Op.Exp or Op.Sin or Op.Cos or Op.If => 3,
            Op.Power when node.Value is 2 or 0.5 => 1,
            _ => 20,
        });
    }

    /// <summary>The effort for each place, in vector additions.</summary>
    public int Cost { get; }

    /// <summary>One formula's values after <see cref="Run"/>. The array is reused, and may be too long.</summary>
    public double[] this[int output] => rows[outputs[output]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(ReadOnlySpan<double> x, double t)
    {
        var length = (x.Length + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        for (var i = 0; i < nodes.Length; i++)
        {
            var (node, from) = (nodes[i], arguments[i]);
            if (spread[i] && rows[i].Length < length)
            {
                rows[i] = new double[2 * length];
            }

            if (!node.DependsOnState)
            {
                scalars[i] = node.Op switch
                {
                    Op.Constant => node.Value,
                    Op.Time => t,
                    Op.If => scalars[from[scalars[from[0]] != 0 ? 1 : 2]],
                    _ => Arithmetic.Apply(node, scalars[from[0]], scalars[from[^1]]),
                };
                rows[i].AsSpan(0, spread[i] ? length : 0).Fill(scalars[i]);
            }
            else if (node.Op == Op.Variable)
            {
                x.CopyTo(rows[i]);
                rows[i].AsSpan(x.Length..length).Fill(x[0]);
            }
            else
            {
                var second = rows[from[Math.Min(1, from.Length - 1)]];
                Apply(node, rows[from[0]], second, rows[from[^1]], rows[i].AsSpan(0, length));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Apply(Expr node, double[] first, double[] second, double[] third, Span<double> results)
    {
        var op = node.Op;
        var isPlainPower = op == Op.Power && node.Value is 2 or 0.5;
        if (op is not (Op.Add or Op.Multiply or Op.Divide or Op.Exp or Op.Sin or Op.Cos or Op.If) && !isPlainPower)
        {
            for (var k = 0; k < results.Length; k++)
            {
                results[k] = Arithmetic.Apply(node, first[k], second[k]);
            }

            return;
        }

        static ReadOnlySpan<Vector<double>> Lanes(ReadOnlySpan<double> row) =>
            MemoryMarshal.Cast<double, Vector<double>>(row);
        ReadOnlySpan<Vector<double>> a = Lanes(first), b = Lanes(second), c = Lanes(third);
        var into = MemoryMarshal.Cast<double, Vector<double>>(results);
        for (var k = 0; k < into.Length; k++)
        {
            into[k] = op switch
            {
                Op.Add => a[k] + b[k],
                Op.Multiply => a[k] * b[k],
                Op.Divide => a[k] / b[k],
                Op.Exp => Vector.Exp(a[k]),
                Op.Sin => Vector.Sin(a[k]),
                Op.Cos => Vector.Cos(a[k]),
                Op.If => Vector.ConditionalSelect(Vector.Equals(a[k], Vector<double>.Zero), c[k], b[k]),
                _ => node.Value == 2 ? a[k] * a[k] : Vector.SquareRoot(a[k]),
            };
        }
    }
}
