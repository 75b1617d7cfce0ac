namespace FirstPassage.Formulas.Vectors;

/// <summary>
/// Rewrites a table as lookups: one for evenly spaced points, and otherwise a five-way search without branches.
/// </summary>
internal sealed class SplineLowering
{
    // Rows this near to an even spacing, as a part of it, count as even. A smooth table is none the worse for it.
    private const double EvenWithin = 1e-11;

    private readonly Dictionary<Table, Search?> searches = [];

    public Expr Lower(Table table, Expr x, int order)
    {
        var (row, knot) = Locate(table, x);
        var c = Enumerable.Range(0, 4).Select(column => Expr.Lookup(table.Pieces, row, column)).ToArray();
        Expr[] coefficients = order switch
        {
            0 => c,
            1 => [c[1], 2 * c[2], 3 * c[3]],
            2 => [2 * c[2], 6 * c[3]],
            _ => [6 * c[3]],
        };
        var value = Lowering.Polynomial(x - knot, coefficients[..(table.Degree - order + 1)]);
        var fromMiddle = Expr.Abs(x - (0.5 * (table.Low + table.High)));
        var inside = Expr.LessOrEqual(fromMiddle, (0.5 * (table.High - table.Low)) + table.Slack);
        return Expr.If(inside, value, double.NaN);
    }

    // A table with jumps or kinks is always searched, so that its rows count exactly where they stand.
    private static Search? Prepare(Table table)
    {
        var knots = table.X;
        var spacing = (knots[^1] - knots[0]) / (knots.Length - 1);
        bool IsEven(int i) => Math.Abs(knots[i] - knots[0] - (i * spacing)) <= EvenWithin * spacing;
        if (table.Interpolation == Interpolation.Cubic && Enumerable.Range(0, knots.Length).All(IsEven))
        {
            return null;
        }

        var intervals = table.Pieces.Length / 4;
        var levels = new List<double[]>();
        for (var stride = 1; stride < intervals; stride *= 5)
        {
            var keys = new double[4 * (((intervals - 1) / (5 * stride)) + 1)];
            for (var i = 0; i < keys.Length; i++)
            {
                var knot = ((5 * (i / 4)) + (i % 4) + 1) * stride;
                keys[i] = knot < intervals ? knots[knot] : double.PositiveInfinity;
            }

            levels.Insert(0, keys);
        }

        var starts = new double[4 * intervals];
        for (var i = 0; i < intervals; i++)
        {
            starts[4 * i] = knots[i];
        }

        return new(levels, starts);
    }

    private (Expr Row, Expr Knot) Locate(Table table, Expr x)
    {
        if (!searches.TryGetValue(table, out var search))
        {
            searches[table] = search = Prepare(table);
        }

        if (search is null)
        {
            var spacing = (table.High - table.Low) / (table.X.Length - 1);
            var cell = Expr.Clamp(Expr.Floor((x - table.Low) / spacing), 0, table.X.Length - 2);
            return (cell, table.Low + (spacing * cell));
        }

        Expr row = 0;
        foreach (var keys in search.Levels)
        {
            Expr branch = 0;
            for (var column = 0; column < 4; column++)
            {
                branch = Expr.If(Expr.LessOrEqual(Expr.Lookup(keys, row, column), x), column + 1, branch);
            }

            row = (5 * row) + branch;
        }

        return (row, Expr.Lookup(search.Starts, row, 0));
    }

    private sealed record Search(List<double[]> Levels, double[] Starts);
}
