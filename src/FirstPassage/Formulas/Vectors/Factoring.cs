namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Gathers the factors of each product that are the same in every lane, such as the step and the bias's amplitude.
/// They are then multiplied once for a block, and not at every step.
/// </summary>
internal static class Factoring
{
    // A factor whose log is under this moves no ordinary number near the ends of a double's range.
    private const double Modest = 50;

    public static Expr[] Apply(Expr[] outputs)
    {
        var terms = new Dictionary<Expr, Term>();
        foreach (var node in Expr.InOrder(outputs))
        {
            var parts = Array.ConvertAll(node.Arguments, argument => terms[argument]);
            terms[node] = node.Op switch
            {
                _ when !node.DependsOnState => new(node, 1),
                Op.Multiply or Op.Divide => Gathered(node, parts[0], parts[1]) ?? Whole(node, parts),
                Op.Add => Summed(parts[0], parts[1]) ?? Summed(parts[1], parts[0]) ?? Whole(node, parts),
                Op.Abs => new(Expr.Abs(parts[0].Uniform), Size(parts[0].Varying)),
                _ => Whole(node, parts),
            };
        }

        return Array.ConvertAll(outputs, output => terms[output].Value);
    }

    private static Term Whole(Expr node, Term[] parts) =>
        new(1, new(node.Op, node.Value, node.Payload, Array.ConvertAll(parts, part => part.Value)));

    // Constants so extreme that their product overflows stay where they were.
    private static Term? Gathered(Expr node, Term a, Term b)
    {
        var (uniform, varying) = node.Op == Op.Multiply
            ? (a.Uniform * b.Uniform, Times(a.Varying, b.Varying))
            : (a.Uniform / b.Uniform, Over(a.Varying, b.Varying));
        return double.IsNormal(Products.Split(uniform).Coefficient) ? new(uniform, varying) : null;
    }

    // c·x + u·y is c·(x + (u/c)·y), whose sum is one instruction and whose factor can go on outwards.
    private static Term? Summed(Term a, Term b)
    {
        var ratio = b.Uniform / a.Uniform;
        var gains = Array.TrueForAll([a, b], term => term is { Varying.DependsOnState: true, IsScaled: true });
        return gains && a.Uniform.IsConstant && Math.Abs(Math.Log(Math.Abs(Products.Split(ratio).Coefficient))) < Modest
            ? new(a.Uniform, new(Op.Add, 0, null, a.Varying, new Term(ratio, b.Varying).Value))
            : null;
    }

    private static Expr Size(Expr e) => IsSquare(e) ? e : new(Op.Abs, 0, null, e);

    private static bool IsSquare(Expr e) => (e.Op == Op.Power && double.IsEvenInteger(e.Value))
        || (e is { Op: Op.Divide, Arguments: [var above, var below] } && above.Is(1) && IsSquare(below));

    private static Expr Times(Expr a, Expr b) => a.Is(1) ? b : b.Is(1) ? a : new(Op.Multiply, 0, null, a, b);

    private static Expr Over(Expr a, Expr b) => b.Is(1) ? a
        : b is { Op: Op.Divide, Arguments: [var above, var below] } && above.Is(1) ? Times(a, below)
        : new(Op.Divide, 0, null, a, b);

    // The factor moved into a sum u + v·z with uniform u and v, where it costs nothing.
    private static Expr? Absorb(Expr factor, Expr e, int depth)
    {
        if (e.Op == Op.Add && Array.FindIndex(e.Arguments, argument => !argument.DependsOnState) is >= 0 and var i
            && e.Arguments[1 - i] is { Op: Op.Multiply, Arguments: [{ DependsOnState: false } slope, var z] })
        {
            return new(Op.Add, 0, null, factor * e.Arguments[i], Times(factor * slope, z));
        }

        return e.Op != Op.Multiply || depth == 0 ? null
            : Absorb(factor, e.Arguments[1], depth - 1) is { } right ? Times(e.Arguments[0], right)
            : Absorb(factor, e.Arguments[0], depth - 1) is { } left ? Times(left, e.Arguments[1])
            : null;
    }

    private sealed record Term(Expr Uniform, Expr Varying)
    {
        public Expr Value => field ??= Absorbed ?? Times(Uniform, Varying);

        public bool IsScaled => !Uniform.Is(1) && !Uniform.Is(-1);

        private Expr? Absorbed => IsScaled ? Absorb(Uniform, Varying, depth: 2) : null;
    }
}
