namespace FirstPassage.Formulas;

/// <summary>
/// Multiplies out nested sums with constant factors and collects like terms. A model that was written by rotating
/// another then costs one matrix product, and not two.
/// </summary>
internal static class LikeTerms
{
    // A sum of more terms is left as it is, which keeps the work in proportion to a formula's length.
    private const int MostTerms = 40;

    /// <summary>A coefficient under this part of those that were added to give it is their rounding error.</summary>
    public const double Rounding = 1e-14;

    /// <summary>The formulas with like terms collected, if that makes them shorter; otherwise as they were.</summary>
    public static Expr[] Collect(params Expr[] formulas)
    {
        var (nodes, sums) = (Expr.InOrder(formulas), new Dictionary<Expr, Summand[]>());
        foreach (var node in nodes)
        {
            sums[node] = node switch
            {
                { Op: Op.Constant } => [new(1, node.Value, Math.Abs(node.Value))],
                { Op: Op.Multiply, Arguments: [{ IsConstant: true } factor, var rest] } =>
                    Array.ConvertAll(sums[rest], term => term.Times(factor.Value)),
                { Op: Op.Add, Arguments: [var a, var b] } when sums[a].Length + sums[b].Length <= 2 * MostTerms =>
                    Add(sums[a], sums[b]),
                _ => [new(node, 1, 1)],
            };
        }

        Expr Collected(Expr formula)
        {
            var kept = Array.FindAll(sums[formula], term => !(Math.Abs(term.Coefficient) < Rounding * term.Size));
            return Expr.Sum(Array.ConvertAll(kept, term => term.Coefficient * term.Body));
        }

        var collected = Array.ConvertAll(formulas, Collected);
        return Expr.InOrder(collected).Count < nodes.Count ? collected : formulas;
    }

    private static Summand[] Add(Summand[] first, Summand[] second)
    {
        List<Summand> sum = [.. first];
        foreach (var term in second)
        {
            if (sum.FindIndex(other => other.Body.Equals(term.Body)) is >= 0 and var like)
            {
                sum[like] = new(term.Body, sum[like].Coefficient + term.Coefficient, sum[like].Size + term.Size);
            }
            else
            {
                sum.Add(term);
            }
        }

        return [.. sum];
    }

    private sealed record Summand(Expr Body, double Coefficient, double Size)
    {
        public Summand Times(double factor) => new(Body, factor * Coefficient, Math.Abs(factor) * Size);
    }
}
