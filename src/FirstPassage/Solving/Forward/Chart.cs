using System.Runtime.CompilerServices;
using FirstPassage.Formulas;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The coordinate y = ∫dx/s(x) from the start, where s is the noise at typical times. In y the density spreads evenly,
/// even where x spans hundreds of decades.
/// </summary>
internal sealed class Chart
{
    private const int MostNodes = 6000;

    private readonly Evaluator scale;
    private readonly Node[] nodes = [];
    private readonly double start, constant;

    /// <summary>Covers the x between two limits, which may be infinite, or as many of them as the noise allows.</summary>
    public Chart(Expr unit, double start, double lowest, double highest, double span)
    {
        (Unit, this.start, scale) = (unit, start, new(unit, unit.Derivative(Expr.Variable(0))));
        constant = unit.IsConstant ? unit.Value : 0;
        if (!unit.IsConstant)
        {
            List<Node> below = March(lowest, span), above = March(highest, span);
            (LowerEnd, UpperEnd) = (End(below, lowest), End(above, highest));
            nodes = [.. below.Skip(1).Reverse(), .. above];
        }
    }

    /// <summary>s(x).</summary>
    public Expr Unit { get; }

    /// <summary>The x at which y stops short of the limit, at a finite value. Where y goes on for ever, x stays at the last node.</summary>
    public double? LowerEnd { get; }

    /// <inheritdoc cref="LowerEnd"/>
    public double? UpperEnd { get; }

    /// <summary>The x at which s jumps. The march has closed in on each, so they lie on nodes.</summary>
    public IEnumerable<double> Jumps => nodes.Skip(1).SkipLast(1).Where((node, before) =>
    {
        var near = (1e-8 * (nodes[before + 2].X - nodes[before].X)) + (1e-13 * Math.Abs(node.X)) + (1e-25 * Math.Abs(node.X - start));
        return node.Slope / Scale(start) is > 1e-2 and < 1e2 && Math.Abs((Scale(node.X + near) / Scale(node.X - near)) - 1) > 1e-5;
    }).Select(node => node.X);

    public double Scale(double x) => scale.At(x);

    /// <summary>NaN outside the chart.</summary>
    public double Y(double x)
    {
        if (nodes.Length == 0)
        {
            return (x - start) / constant;
        }

        var node = nodes[Find(x, byY: false)];
        if (x >= nodes[0].X && x <= nodes[^1].X)
        {
            return node.Y + (x == node.X ? 0 : Gauss.Integrate(place => 1 / scale.At(place), node.X, x));
        }

        // The march stops just short of a point where the noise vanishes.
        var (last, end) = x < start ? (nodes[0], LowerEnd) : (nodes[^1], UpperEnd);
        return end is not null && Math.Abs(x - last.X) < 1e-10 * Math.Abs(x - start) + 1e-12 * Math.Abs(x) ? last.Y : double.NaN;
    }

    public double X(double y)
    {
        Span<double> x = [y];
        X(x, x);
        return x[0];
    }

    /// <summary>Turns rising values of y into x, by quintic Hermite interpolation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void X(ReadOnlySpan<double> y, Span<double> x)
    {
        var k = nodes.Length == 0 ? 0 : Find(y[0], byY: true);
        for (var i = 0; i < y.Length; i++)
        {
            if (nodes.Length == 0)
            {
                x[i] = start + (constant * y[i]);
                continue;
            }

            while (k < nodes.Length - 2 && nodes[k + 1].Y <= y[i])
            {
                k++;
            }

            ref readonly Node a = ref nodes[k], b = ref nodes[k + 1];
            double h = b.Y - a.Y, u = Math.Clamp((y[i] - a.Y) / h, 0, 1), c1 = h * a.Slope, c2 = h * h * a.Bend / 2;
            double value = b.X - a.X - c1 - c2, slope = (h * b.Slope) - c1 - (2 * c2), bend = (h * h * b.Bend / 2) - c2;
            double c3 = (10 * value) - (4 * slope) + bend, c4 = (7 * slope) - (15 * value) - (2 * bend), c5 = (6 * value) - (3 * slope) + bend;
            x[i] = a.X + (u * (c1 + (u * (c2 + (u * (c3 + (u * (c4 + (u * c5)))))))));
        }
    }

    private static double? End(List<Node> side, double limit) =>
        side[^1].X != limit && (side.Count is < 50 or >= MostNodes || Math.Abs(side[^1].Y - side[^40].Y) < 0.01 * Math.Abs(side[^1].Y)) ? side[^1].X : null;

    private int Find(double value, bool byY)
    {
        var (low, high) = (0, nodes.Length - 1);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = (byY ? nodes[middle].Y : nodes[middle].X) <= value ? (middle, high) : (low, middle);
        }

        return low;
    }

    private List<Node> March(double limit, double span)
    {
        Node At(double x, double y) => scale.Evaluate([x], 0) is var values ? new(x, y, values[0], values[0] * values[1]) : default;

        var march = new Marcher(new(0, Unit), start, limit, span);
        List<Node> side = [At(start, 0)];
        while (!march.Arrived && side.Count < MostNodes && Math.Abs(march.Position - start) < 1e30 * span && march.Advance() && march.Forced < 3)
        {
            var last = side[^1];
            var next = At(march.Position, last.Y + Gauss.Integrate(x => 1 / scale.At(x), last.X, march.Position));
            if (!(next.Slope > 0) || !double.IsFinite(next.Y + next.Bend) || Math.Abs(next.Y) > 1e100 * Math.Abs(side.Count > 1 ? side[1].Y : next.Y))
            {
                break;
            }

            if (next.Y != last.Y)
            {
                side.Add(next);
            }
        }

        return side;
    }

    private readonly record struct Node(double X, double Y, double Slope, double Bend);
}
