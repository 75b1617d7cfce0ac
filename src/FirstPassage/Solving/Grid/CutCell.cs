using MathNet.Numerics.Integration;

namespace FirstPassage.Solving.Grid;

/// <summary>A node of a rule for integrals over an area.</summary>
internal readonly record struct AreaNode(PlanePoint Point, double Weight);

/// <summary>A node of a rule for integrals along a curve. The length of the outward normal is its weight.</summary>
internal readonly record struct CurveNode(PlanePoint Point, PlanePoint Normal);

/// <summary>
/// The part of a box that lies in the region, with Gauss rules for its area and its boundary. The box is scanned by
/// lines along one axis, and integrals are split wherever a curve enters it or meets another, so that each part is
/// smooth. This is dimension reduction by height functions, as in Saye's quadrature for implicit domains.
/// </summary>
internal sealed class CutCell
{
    // Curves are sought from 3 × 3 points, so every place in the box is within this share of it from one on each axis.
    private const double SearchMargin = 0.25;

    // A scan is accurate where its lines meet a curve at 30° or more, with the box taken as a square.
    private const double LeastSine = 0.5;

    // Shares of the box: crossings this close are one, and the border is looked up this far behind a curve.
    private const double Coincident = 1e-9, Behind = 1e-6;

    private static readonly (double[] Nodes, double[] Weights)[] Rules = [.. Enumerable.Range(2, 12)
        .Select(order => new GaussLegendreRule(0, 1, order))
        .Select(rule => (rule.Abscissas, rule.Weights))];

    private readonly PlaneRegion region;
    private readonly List<CurveInBox> curves = [];

    public CutCell(PlaneRegion region, PlaneBox box)
    {
        (this.region, Box) = (region, box);
        var seeds = box.Lattice(3);
        curves.AddRange(region.Curves.Select(curve => Survey(curve, seeds)).OfType<CurveInBox>());
    }

    public PlaneBox Box { get; }

    /// <summary>Whether no curve comes near, so that the box is wholly inside or wholly outside.</summary>
    public bool IsWhole => curves.Count == 0;

    public bool IsOutside => IsWhole && !region.Contains(Box.Centre);

    /// <summary>Whether every curve is straight enough in the box for the rules to be accurate.</summary>
    public bool IsResolved => curves.TrueForAll(curve => curve.Sine[curve.BestAxis] >= LeastSine);

    /// <summary>The rules with so many nodes in each direction of each smooth part. Walls need none.</summary>
    public (List<AreaNode> Area, List<(Border Border, CurveNode Node)> Boundary) Rule(int order)
    {
        double Worst(int axis) => curves.Select(curve => curve.Curve.IsStraight ? 1 : curve.Sine[axis]).Append(1).Min();
        var (areaAxis, corners) = (Worst(0) > Worst(1) ? 0 : 1, Corners());
        var (area, boundary) = (new List<AreaNode>(), new List<(Border, CurveNode)>());
        foreach (var axis in curves.Select(curve => curve.BestAxis).Append(areaAxis).Distinct())
        {
            var other = 1 - axis;
            double low = Box.Low[other], high = Box.High[other];
            double[] sides = [Box.Low[axis], Box.High[axis]];
            var entries = sides.SelectMany(side => Crossings(other, side, low, high));
            var splits = entries.Select(entry => entry.At).Concat(corners.Select(corner => corner[other]));
            foreach (var (from, to) in Between(splits.Order(), low, high))
            {
                foreach (var (across, weight) in GaussRule(from, to, order))
                {
                    Scan(axis, across, weight, order, axis == areaAxis ? area : null, boundary);
                }
            }
        }

        return (area, boundary);
    }

    /// <summary>The rule for the part of a side that is in the region, between two places along it.</summary>
    public CurveNode[] SideRule(int side, double low, double high, int order)
    {
        var (along, across) = (1 - (side / 2), Box.Side(side));
        var normal = PlanePoint.On(along, 0, side % 2 == 0 ? -1 : 1);
        var parts = Between(Crossings(along, across, low, high).Select(crossing => crossing.At), low, high);
        return [.. parts
            .Where(part => IsWhole || region.Contains(PlanePoint.On(along, (part.From + part.To) / 2, across)))
            .SelectMany(part => GaussRule(part.From, part.To, order))
            .Select(node => new CurveNode(PlanePoint.On(along, node.At, across), node.Weight * normal))];
    }

    public static (double At, double Weight)[] GaussRule(double from, double to, int order)
    {
        var (nodes, weights) = Rules[order - 2];
        var rule = new (double, double)[order];
        for (var k = 0; k < order; k++)
        {
            rule[k] = (from + (nodes[k] * (to - from)), weights[k] * (to - from));
        }

        return rule;
    }

    private static IEnumerable<(double From, double To)> Between(IEnumerable<double> splits, double low, double high)
    {
        var from = low;
        foreach (var to in splits.Append(high).Where(to => to - from > Coincident * (high - low)))
        {
            yield return (from, to);
            from = to;
        }
    }

    private CurveInBox? Survey(LevelSet curve, PlanePoint[] seeds)
    {
        var positive = seeds.Count(seed => curve.At(seed).Value > 0);
        var changesSign = positive > 0 && positive < seeds.Length;
        PlanePoint[] points = curve.IsStraight ? [] : [.. seeds
            .Select(seed => curve.Project(seed, Box.Size, reach: 1))
            .OfType<PlanePoint>()
            .Where(point => Box.Contains(point, SearchMargin))];
        if (points.Length == 0 && !changesSign)
        {
            return null;
        }

        points = points.Length > 0 ? points : [Box.Centre];
        var normals = Array.ConvertAll(points, point => (curve.At(point).Slope * Box.Size).Unit);
        double Sine(int axis) => Math.Max(normals.Min(normal => normal[axis]), -normals.Max(normal => normal[axis]));
        return new(curve, points, new(Sine(0), Sine(1)));
    }

    private List<PlanePoint> Corners() => [.. curves
        .SelectMany((first, i) => curves.Skip(i + 1).SelectMany(second =>
            first.Points.Select(point => first.Curve.Intersect(second.Curve, point, Box))))
        .OfType<PlanePoint>()];

    /// <summary>
    /// Where curves cross a line, in rising order. Of curves that coincide, the first stands for all.
    /// </summary>
    private List<(double At, CurveInBox Curve)> Crossings(int axis, double across, double low, double high)
    {
        List<(double At, CurveInBox Curve)> crossings = [];
        foreach (var curve in curves)
        {
            foreach (var root in curve.Curve.Roots(axis, across, low, high))
            {
                if (!crossings.Exists(known => Math.Abs(known.At - root) <= Coincident * (high - low)))
                {
                    crossings.Add((root, curve));
                }
            }
        }

        crossings.Sort((a, b) => a.At.CompareTo(b.At));
        return crossings;
    }

    private void Scan(
        int axis, double across, double weight, int order, List<AreaNode>? area, List<(Border, CurveNode)> boundary)
    {
        var crossings = Crossings(axis, across, Box.Low[axis], Box.High[axis]);
        var (from, wasInside) = (Box.Low[axis], false);
        for (var i = 0; i <= crossings.Count; i++)
        {
            var to = i < crossings.Count ? crossings[i].At : Box.High[axis];
            var inside = IsWhole || region.Contains(PlanePoint.On(axis, (from + to) / 2, across));
            foreach (var node in inside && area is not null ? GaussRule(from, to, order) : [])
            {
                area!.Add(new(PlanePoint.On(axis, node.At, across), weight * node.Weight));
            }

            if (i > 0 && inside != wasInside && crossings[i - 1].Curve.BestAxis == axis)
            {
                var point = PlanePoint.On(axis, from, across);
                var outward = PlanePoint.On(axis, inside ? -Box.Size[axis] : Box.Size[axis], 0);
                var slope = crossings[i - 1].Curve.Curve.At(point).Slope;
                var normal = (Math.Sign(outward[axis]) * weight / slope[axis]) * slope;
                if (region.BorderBefore(point + (Behind * outward)) is { Kind: not BorderKind.Wall } border)
                {
                    // On the curve itself, rounding could take a root of a negative number.
                    boundary.Add((border, new(point - (Coincident * outward), normal)));
                }
            }

            (from, wasInside) = (to, inside);
        }
    }

    /// <summary>
    /// A curve, some points on it, and for each axis the least sine of its angle with lines along that.
    /// </summary>
    private sealed record CurveInBox(LevelSet Curve, PlanePoint[] Points, PlanePoint Sine)
    {
        public int BestAxis => Sine.X > Sine.Y ? 0 : 1;
    }
}
