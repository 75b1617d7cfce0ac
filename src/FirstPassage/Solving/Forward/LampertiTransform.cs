using System.Runtime.CompilerServices;
using FirstPassage.Formulas;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The coordinate y = ∫dx/s(x) from the start, where s is the noise at typical times. In y the density spreads evenly,
/// even where x spans hundreds of decades.
/// </summary>
internal sealed class LampertiTransform
{
    /// <summary>A noise that differs by less than this share across a point is continuous there.</summary>
    public const double LeastJump = 1e-5;

    /// <summary>Enough for a noise that changes by 10% a cell to cover the range of a double.</summary>
    private const int MostNodes = 6000;

    private readonly Evaluator scale;
    private readonly LampertiNode[] nodes = [];
    private readonly double start, constant;

    /// <summary>Covers the x between two limits, which may be infinite, or as many as the noise allows.</summary>
    public LampertiTransform(Expr unit, double start, double lowest, double highest, double span)
    {
        (Unit, this.start, scale) = (unit, start, new(unit, unit.Derivative(Expr.Variable(0))));
        constant = unit.IsConstant ? unit.Value : 0;
        if (!unit.IsConstant)
        {
            List<LampertiNode> below = March(lowest, span), above = March(highest, span);
            (LowerEnd, UpperEnd) = (End(below, lowest), End(above, highest));
            nodes = [.. below.Skip(1).Reverse(), .. above];
        }
    }

    /// <summary>s(x).</summary>
    public Expr Unit { get; }

    /// <summary>
    /// The x at which y stops short of the limit, at a finite value. Where y goes on for ever it is null, and x stays
    /// at the last node.
    /// </summary>
    public double? LowerEnd { get; }

    /// <inheritdoc cref="LowerEnd"/>
    public double? UpperEnd { get; }

    /// <summary>The x at which s jumps. The march has closed in on each, so they lie on nodes.</summary>
    public IEnumerable<double> Jumps => nodes.Skip(1).SkipLast(1).Where((node, before) =>
    {
        // The two sides are sampled within the cells, and clear of rounding. Near a singular point s changes as fast.
        var cells = nodes[before + 2].X - nodes[before].X;
        var near = (1e-8 * cells) + (1e-13 * Math.Abs(node.X)) + (1e-25 * Math.Abs(node.X - start));
        var isRegular = node.Slope / Scale(start) is > 1e-2 and < 1e2;
        return isRegular && Math.Abs((Scale(node.X + near) / Scale(node.X - near)) - 1) > LeastJump;
    }).Select(node => node.X);

    public double Scale(double x) => nodes.Length == 0 ? constant : scale.At(x);

    /// <summary>Whether x lies past the last node on one side, −1 or 1, where y goes on for ever.</summary>
    public bool IsInfinitelyFar(double x, int side) => side * x == double.PositiveInfinity
        || (nodes.Length > 0 && (side < 0 ? LowerEnd is null && x < nodes[0].X : UpperEnd is null && x > nodes[^1].X));

    /// <summary>NaN outside the transform.</summary>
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
        var rounding = (1e-10 * Math.Abs(x - start)) + (1e-12 * Math.Abs(x));
        return end is not null && Math.Abs(x - last.X) < rounding ? last.Y : double.NaN;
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

            ref readonly LampertiNode a = ref nodes[k], b = ref nodes[k + 1];
            double h = b.Y - a.Y, u = Math.Clamp((y[i] - a.Y) / h, 0, 1), c1 = h * a.Slope, c2 = h * h * a.Bend / 2;
            double value = b.X - a.X - c1 - c2, slope = (h * b.Slope) - c1 - (2 * c2), bend = (h * h * b.Bend / 2) - c2;
            var c3 = (10 * value) - (4 * slope) + bend;
            var c4 = (7 * slope) - (15 * value) - (2 * bend);
            var c5 = (6 * value) - (3 * slope) + bend;
            x[i] = a.X + (u * (c1 + (u * (c2 + (u * (c3 + (u * (c4 + (u * c5)))))))));
        }
    }

    /// <summary>A march that stopped short did so at a finite y if its last 40 cells added under 1% to y.</summary>
    private static double? End(List<LampertiNode> side, double limit)
    {
        var last = side[^1];
        var converges = side.Count is < 50 or >= MostNodes || Math.Abs(last.Y - side[^40].Y) < 0.01 * Math.Abs(last.Y);
        return last.X != limit && converges ? last.X : null;
    }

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

    private List<LampertiNode> March(double limit, double span)
    {
        LampertiNode At(double x, double y)
        {
            var values = scale.Evaluate([x], 0);
            return new(x, y, values[0], values[0] * values[1]);
        }

        var march = new MeshMarcher(new(0, Unit), start, limit, span);
        List<LampertiNode> side = [At(start, 0)];
        while (!march.Arrived && side.Count < MostNodes && !march.IsFar && march.Advance() && !march.IsStuck)
        {
            var last = side[^1];
            var next = At(march.Position, last.Y + Gauss.Integrate(x => 1 / scale.At(x), last.X, march.Position));
            var overflows = Math.Abs(next.Y) > 1e100 * Math.Abs(side.Count > 1 ? side[1].Y : next.Y);
            if (!(next.Slope > 0) || !double.IsFinite(next.Y + next.Bend) || overflows)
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

    private readonly record struct LampertiNode(double X, double Y, double Slope, double Bend);
}
