namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Lowered formulas with their numbers and tables taken out. Each value that is the same in every lane becomes a leaf
/// that holds its place in a list, so programs of one shape can share their code.
/// </summary>
internal sealed class ProgramShape
{
    // −1 keeps its value, so that a product with it can become a subtraction. Its place is 0.
    private readonly Dictionary<Expr, Expr> leaves = new() { [-1] = -1 };

    public ProgramShape(Expr[] formulas)
    {
        var (outputs, subroutines) = Lowering.Apply(Factoring.Apply(formulas));
        var shapes = new Dictionary<Expr, Expr>();
        Expr Of(Expr node) => node.DependsOnState ? shapes[node] : Leaf(node);
        foreach (var node in Expr.InOrder([.. outputs, .. subroutines]).Where(node => node.DependsOnState))
        {
            var arguments = Array.ConvertAll(node.Arguments, Of);
            shapes[node] = node.Payload is double[] table
                ? new(Op.Lookup, node.Value, null, arguments[0], Leaf((table.Length / 4) - 1), Address(table))
                : new(node.Op, node.Value, node.Payload, arguments);
        }

        (Outputs, Subroutines) = (Array.ConvertAll(outputs, Of), Array.ConvertAll(subroutines, Of));
    }

    /// <summary>The formulas. A lookup's arguments are its row, the table's last row and the table's address.</summary>
    public Expr[] Outputs { get; }

    /// <summary>The bodies of the functions that are called and not written out; see <see cref="Lowering"/>.</summary>
    public Expr[] Subroutines { get; }

    /// <summary>The formulas that are the same in every lane, by their place.</summary>
    public List<Expr> Uniforms { get; } = [-1];

    /// <summary>Each lookup table, and the place that is kept for its address.</summary>
    public Dictionary<object, int> Tables { get; } = [];

    public static int PlaceOf(Expr leaf) => leaf.Is(-1) ? 0 : (int)leaf.Value;

    // A constant stays one, since the emitter relies on its not being NaN.
    private Expr Leaf(Expr uniform)
    {
        if (!leaves.TryGetValue(uniform, out var leaf))
        {
            leaves[uniform] = leaf = new(uniform.IsConstant ? Op.Constant : Op.Parameter, Uniforms.Count, null);
            Uniforms.Add(uniform);
        }

        return leaf;
    }

    private Expr Address(double[] table)
    {
        if (Tables.TryAdd(table, Uniforms.Count))
        {
            Uniforms.Add(0);
        }

        return Expr.Parameter(Tables[table]);
    }
}
