using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// Finds the times at which one node changes its piece. A span is halved until bounds on the node's argument show that
/// it stays in one piece, or that it is monotonic, so no brief excursion is missed.
/// </summary>
internal sealed class SwitchSearch
{
    // A span this short, as a part of its time, is judged by its ends. Bounds never settle where a curve just touches.
    private const double Shortest = 1e-9;

    // The halvings allowed without finding a switch: a fraction of a second, and far more than lead to any one.
    private const int Patience = 200_000;

    // Stands for an infinite end. Its powers in a formula are still finite.
    private const double Forever = 1e30;

    private readonly Expr node;
    private readonly Evaluator argument;
    private readonly Func<double, double, Enclosure[]> valueAndSlope;
    private readonly List<Crossing> found = [];

    private SwitchSearch(Expr node)
    {
        // Unsimplified, the difference has exactly the sign that the comparison sees.
        var level = node.Arguments is [var a, var b]
            ? new Expr(Op.Add, 0, null, a, new Expr(Op.Multiply, 0, null, -1, b))
            : node.Arguments[0];
        (this.node, argument, valueAndSlope) = (node, new(level), Enclosure.Of(level, level.Derivative(Expr.Time)));
    }

    public static bool IsSwitch(Expr node) => node is { DependsOnTime: true, DependsOnState: false }
        && (node.Op is Op.Less or Op.LessOrEqual or Op.Abs or Op.Min or Op.Max or Op.Floor
            || node.Payload is Table { Interpolation: not Interpolation.Cubic });

    /// <summary>The switches of all nodes in order, and the time up to which none is missing.</summary>
    public static (List<Crossing> Crossings, double Until) Find(Expr[] formulas, double from, double to, int most)
    {
        var searches = new Dictionary<Expr, List<Crossing>>();
        foreach (var node in Expr.InOrder(formulas).Where(IsSwitch))
        {
            // Between the switches of the nodes below it, the argument is smooth.
            var search = new SwitchSearch(node);
            var inner = InOrder(Expr.InOrder(node.Arguments).Where(IsSwitch).Select(below => searches[below]));
            var (start, end) = (from, Math.Min(to, Forever));
            foreach (var (_, before, after) in inner.Where(each => each.After <= end).Append(new(end, end, end)))
            {
                if (start < before && search.Scan(start, before, most) is { } stop)
                {
                    to = stop;
                    break;
                }

                start = after;
            }

            searches[node] = search.found;
        }

        return (InOrder(searches.Values), to);
    }

    private static List<Crossing> InOrder(IEnumerable<List<Crossing>> lists) =>
        [.. lists.SelectMany(list => list).OrderBy(crossing => crossing.After)];

    private double Piece(double level) => node.Op switch
    {
        Op.Floor => Math.Floor(level),
        Op.Spline => ((Table)node.Payload!).RowAt(level),
        Op.LessOrEqual => level <= 0 ? 0 : 1,
        _ => level < 0 ? 0 : 1,
    };

    // Returns the time at which it gave up, if it did.
    private double? Scan(double from, double to, int most)
    {
        var spans = new Stack<(double From, double To, bool IsMonotonic)>([(from, to, false)]);
        for (var idle = 0; spans.TryPop(out var span); idle++)
        {
            var (low, high, isMonotonic) = span;
            if (idle > Patience || found.Count > most + 1)
            {
                return low;
            }

            if (!isMonotonic)
            {
                var bounds = valueAndSlope(low, high);
                if (bounds[0].IsUndefined || Piece(bounds[0].Low) == Piece(bounds[0].High))
                {
                    continue;
                }

                isMonotonic = bounds[1].Low >= 0 || bounds[1].High <= 0 || high - low < Shortest * Math.Abs(high);
            }

            var middle = low + ((high - low) / 2);
            var isLeast = middle == low || middle == high;
            var (first, last) = (argument.At(0, low), argument.At(0, high));
            if ((isMonotonic || isLeast) && Piece(first).Equals(Piece(last)))
            {
                continue;
            }

            if (isLeast)
            {
                found.Add(new(IsOnEdge(first) && !IsOnEdge(last) ? low : high, low, high));
                idle = 0;
                continue;
            }

            spans.Push((middle, high, isMonotonic));
            spans.Push((low, middle, isMonotonic));
        }

        return null;
    }

    private bool IsOnEdge(double level) =>
        Piece(Math.BitDecrement(level)) != Piece(level) || (node.Op == Op.LessOrEqual && level == 0);

    /// <summary>
    /// Two neighbouring doubles on either side of a switch. The time is the one that is exact, if any is.
    /// </summary>
    internal sealed record Crossing(double Time, double Before, double After);
}
