namespace FirstPassage.Formulas;

/// <summary>
/// Bounds on a formula over a span of time, by interval arithmetic. They may be far too wide, but are too narrow by no
/// more than rounding. Both are NaN where the formula is undefined throughout.
/// </summary>
internal readonly record struct Enclosure(double Low, double High)
{
    private static readonly Enclosure Anything = new(double.NegativeInfinity, double.PositiveInfinity);
    private static readonly Enclosure Undefined = new(double.NaN, double.NaN);

    public bool IsUndefined => double.IsNaN(Low);

    private bool HoldsZero => Low <= 0 && High >= 0;

    /// <summary>Bounds formulas, given the ends of a span that holds t and any variables.</summary>
    public static Func<double, double, Enclosure[]> Of(params Expr[] outputs)
    {
        var nodes = Expr.InOrder(outputs);
        var places = nodes.Select((node, place) => (node, place)).ToDictionary();
        var arguments = nodes.ConvertAll(node => Array.ConvertAll(node.Arguments, argument => places[argument]));
        var results = Array.ConvertAll(outputs, output => places[output]);
        var bounds = new Enclosure[nodes.Count];
        return (from, to) =>
        {
            for (var i = 0; i < bounds.Length; i++)
            {
                bounds[i] = arguments[i] switch
                {
                    [] => nodes[i].IsConstant ? new(nodes[i].Value, nodes[i].Value) : new(from, to),
                    [var condition, var then, var otherwise] => If(bounds[condition], bounds[then], bounds[otherwise]),
                    var own => Apply(nodes[i], bounds[own[0]], bounds[own[^1]]),
                };
            }

            return Array.ConvertAll(results, place => bounds[place]);
        };
    }

    private static Enclosure If(Enclosure condition, Enclosure then, Enclosure otherwise) =>
        !condition.HoldsZero ? then
        : condition.Low == condition.High ? otherwise
        : Spanning(then.Low, then.High, otherwise.Low, otherwise.High);

    private static Enclosure Apply(Expr node, Enclosure a, Enclosure b)
    {
        double At(double x, double y = 0) => Arithmetic.Apply(node, x, y);
        if (node.Op is Op.Less or Op.LessOrEqual)
        {
            return new(At(a.High, b.Low), At(a.Low, b.High));
        }

        if (node.Op == Op.Equal)
        {
            return new(At(a.Low, b.High) * At(a.High, b.Low), a.Low <= b.High && b.Low <= a.High ? 1 : 0);
        }

        var (first, last) = (At(a.Low, b.Low), At(a.High, b.High));
        return a.IsUndefined || b.IsUndefined ? Undefined : node.Op switch
        {
            Op.Divide when b.HoldsZero => Anything,
            Op.Multiply or Op.Divide => Spanning(first, last, At(a.Low, b.High), At(a.High, b.Low)),
            Op.Sin => Wave(a, Math.PI / 2, first, last),
            Op.Cos => Wave(a, 0, first, last),
            Op.Spline => OfTable((Table)node.Payload!, (int)node.Value, a),
            Op.Lookup or Op.Call => Anything,
            Op.Power when a.HoldsZero && node.Value < 0 => Anything,
            Op.Power or Op.Abs or Op.Cosh or Op.Sech when a.HoldsZero => Spanning(first, last, At(0)),

            // The rest are monotonic, and their domains hold either 0 or all large numbers.
            not Op.Add when double.IsNaN(first) && double.IsNaN(last) && !a.HoldsZero => Undefined,
            _ => Spanning(first, last),
        };
    }

    private static Enclosure Spanning(params ReadOnlySpan<double> values)
    {
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (var value in values)
        {
            (low, high) = (Math.Min(low, value), Math.Max(high, value));
        }

        return double.IsNaN(low) ? Anything : new(low, high);
    }

    private static Enclosure Wave(Enclosure angle, double crest, double first, double last)
    {
        bool Passes(double phase) => phase + (Math.Tau * Math.Ceiling((angle.Low - phase) / Math.Tau)) <= angle.High;
        return !(angle.High - angle.Low < Math.Tau)
            ? new(-1, 1)
            : new(Passes(crest + Math.PI) ? -1 : Math.Min(first, last), Passes(crest) ? 1 : Math.Max(first, last));
    }

    // Within one piece, Taylor's series about the middle ends. A span over several is left to be split.
    private static Enclosure OfTable(Table table, int order, Enclosure x)
    {
        if (x.High < table.Low - table.Slack || x.Low > table.High + table.Slack)
        {
            return Undefined;
        }

        if (!table.Covers(x.Low) || !table.Covers(x.High) || table.RowAt(x.Low) != table.RowAt(x.High))
        {
            return Anything;
        }

        var (radius, spread, factor) = ((x.High - x.Low) / 2, 0.0, 1.0);
        for (var k = 1; order + k <= table.Degree; k++)
        {
            factor *= radius / k;
            spread += factor * Math.Abs(table.At(x.Low + radius, order + k));
        }

        var middle = table.At(x.Low + radius, order);
        return new(middle - spread, middle + spread);
    }
}
