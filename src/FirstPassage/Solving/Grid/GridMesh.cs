namespace FirstPassage.Solving.Grid;

/// <summary>
/// Boxes that cover the region as far as the cut. They begin as strips along each axis, which widen geometrically away
/// from the start, and are then halved where that is needed. The cut is moved by adding or removing an outer strip.
/// </summary>
internal sealed class GridMesh
{
    // Each strip ends so many times further from the start than it begins. Near the start the factor is small, since
    // wide cells beside the region that matters offer numerical noise a short cut into the tail. Far out it grows, so
    // that a power law over many decades needs few strips.
    private const double LeastWidening = 1.5, MostWidening = 4;

    // A strip is stretched by up to this factor to end at a straight boundary.
    private const double Stretch = 1.3;

    // It then ends this share of its width behind the boundary. No halving puts a side on the boundary itself.
    private const double Overhang = 0.00123;

    // A curve that is still bent in a box this small beside the scale has a cusp, which no halving straightens.
    private const double Cusp = 1.0 / 4096;

    // Below this share of its distance from the start, a box has too few digits for its rules.
    private const double Finest = 1e-6;

    // The first strips end at these shares of the scale. They are unrelated, so that no symmetry puts a corner of a
    // box on a curve, nor a side on the start.
    private static readonly double[] FirstEnds = [0.4713, 0.5381, 0.5147, 0.4519];

    private readonly PlaneRegion region;
    private readonly PlanePoint scale;

    // For each side, where its strips end, from the start outwards.
    private readonly double[][] ends;

    private GridMesh(PlaneRegion region, PlanePoint scale, double[][] ends, IEnumerable<CutCell> cells) =>
        (this.region, this.scale, this.ends, Cells) = (region, scale, ends, [.. cells]);

    public CutCell[] Cells { get; }

    public PlaneBox Bounds => new(new(Cut(0), Cut(2)), new(Cut(1), Cut(3)));

    /// <summary>The coarsest mesh that covers a box.</summary>
    public static GridMesh Around(PlaneRegion region, PlanePoint scale, PlaneBox reach)
    {
        var empty = new GridMesh(region, scale, [], []);
        double[][] ends = [.. Enumerable.Range(0, PlaneBox.Sides).Select(side => new[] { empty.NextEnd(side, null) })];
        var centre = new PlaneBox(new(ends[0][0], ends[2][0]), new(ends[1][0], ends[3][0]));
        return new GridMesh(region, scale, ends, empty.Resolved(centre)).Covering(reach);
    }

    /// <summary>The coordinate of the cut on a side.</summary>
    public double Cut(int side) => ends[side][^1];

    public bool IsInOuterStrip(CutCell cell, int side) =>
        Outward(side) * (cell.Box.Centre[side / 2] - ends[side][^2]) > 0;

    /// <summary>The mesh with as many more strips as it takes to cover a box.</summary>
    public GridMesh Covering(PlaneBox reach)
    {
        var mesh = this;
        for (var side = 0; side < PlaneBox.Sides; side++)
        {
            while (mesh.ends[side].Length < 2 || Outward(side) * (reach.Side(side) - mesh.Cut(side)) > 0)
            {
                mesh = mesh.Widened(side);
            }
        }

        return mesh;
    }

    public GridMesh Widened(int side)
    {
        var (axis, next) = (side / 2, NextEnd(side, Cut(side)));
        var (low, high) = (Math.Min(Cut(side), next), Math.Max(Cut(side), next));
        double[] across = [.. ends[2 * (1 - axis)].Concat(ends[(2 * (1 - axis)) + 1]).Order()];
        var strip = across.Zip(across.Skip(1))
            .Select(pair => new PlaneBox(PlanePoint.On(axis, low, pair.First), PlanePoint.On(axis, high, pair.Second)));
        double[][] wider = [.. ends.Select((known, other) => other == side ? [.. known, next] : known)];
        return new(region, scale, wider, Cells.Concat(strip.SelectMany(Resolved)));
    }

    public GridMesh Narrowed(int side)
    {
        double[][] narrower = [.. ends.Select((known, other) => other == side ? known[..^1] : known)];
        return new(region, scale, narrower, Cells.Where(cell => !IsInOuterStrip(cell, side)));
    }

    /// <summary>The mesh with some cells halved along one axis or both.</summary>
    public GridMesh Refined(ILookup<CutCell, int> axes)
    {
        IEnumerable<CutCell> Parts(CutCell cell)
        {
            PlaneBox[] boxes = [cell.Box];
            bool CanHalve(int axis) => cell.Box.Size[axis] > Finest * Math.Abs(cell.Box.Centre[axis]);
            foreach (var axis in axes[cell].Where(CanHalve))
            {
                boxes = [.. boxes.SelectMany(box => box.Halves(axis))];
            }

            return boxes.Length == 1 ? [cell] : boxes.SelectMany(Resolved);
        }

        return new(region, scale, ends, Cells.SelectMany(Parts));
    }

    private static int Outward(int side) => side % 2 == 0 ? -1 : 1;

    private double NextEnd(int side, double? last)
    {
        var (axis, outward) = (side / 2, Outward(side));
        var first = FirstEnds[side] * scale[axis];
        var from = last is { } end ? outward * end : -Finest * first;
        var widening = Math.Clamp(Math.Sqrt(from / scale[axis] / 2), LeastWidening, MostWidening);
        var natural = from < first / 2 ? first : Math.Max(from + first, widening * from);
        var lines = region.Curves.Where(curve => curve.IsStraight).Select(curve => curve.At(default))
            .Where(line => Math.Abs((line.Slope * scale).Unit[1 - axis]) < Finest)
            .Select(line => -outward * line.Value / line.Slope[axis])
            .Where(distance => distance > from && distance < Stretch * natural);
        var nearest = lines.DefaultIfEmpty(double.NaN).Min();
        return outward * (double.IsNaN(nearest) ? natural : nearest + (Overhang * Math.Max(first, nearest - from)));
    }

    private IEnumerable<CutCell> Resolved(PlaneBox box)
    {
        var cell = new CutCell(region, box);
        return cell.IsOutside ? []
            : cell.IsResolved || (box.Size / scale).Length < Cusp ? [cell]
            : box.Quarters().SelectMany(Resolved);
    }
}
