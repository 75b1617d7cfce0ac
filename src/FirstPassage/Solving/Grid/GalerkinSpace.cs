namespace FirstPassage.Solving.Grid;

/// <summary>A cell with its polynomials, tabulated at the nodes of its rule.</summary>
internal sealed record GalerkinCell(CutCell Cell, CellBasis Basis, AreaNode[] Nodes, double[] Values, double[] Slopes);

/// <summary>One cell's polynomials at the nodes of a face, and its thickness along each node's normal.</summary>
internal sealed record FaceTrace(int Cell, double[] Values, double[] Slopes, double[] Thickness);

/// <summary>Where a cell meets another, or else a border. The normals point away from the inner cell.</summary>
internal sealed record GalerkinFace(CurveNode[] Nodes, FaceTrace Inner, FaceTrace? Outer, Border Border);

/// <summary>
/// Functions that are a polynomial on each cell that paths can reach, with no tie between cells. A vector holds each
/// cell's coefficients in turn.
/// </summary>
internal sealed class GalerkinSpace
{
    // Gauss nodes beyond the degree. One would be exact for a linear drift.
    public const int ExtraNodes = 2;

    private readonly int order;
    private readonly List<(int Cell, Border Border, CurveNode[] Nodes)> borders = [];

    public GalerkinSpace(GridMesh mesh, IReadOnlyList<AreaNode> start, int degree)
    {
        (Mesh, Degree, Shape, order) = (mesh, degree, BlockShape.OfDegree(degree), degree + ExtraNodes);
        var rules = mesh.Cells.Select(cell => (Cell: cell, Rule: cell.Rule(order)))
            .Where(pair => pair.Rule.Area.Count >= Shape.Size)
            .ToArray();
        var contacts = Contacts([.. rules.Select(pair => pair.Cell)]);
        var (homes, last) = (new int[start.Count], 0);
        for (var k = 0; k < homes.Length; k++)
        {
            var point = start[k].Point;
            var isBeside = rules[last].Cell.Box.Contains(point);
            homes[k] = isBeside ? last : Array.FindIndex(rules, pair => pair.Cell.Box.Contains(point));
            last = Math.Max(0, homes[k]);
        }

        var numbers = Reachable(homes.Where(home => home >= 0), contacts);
        foreach (var (cell, (area, boundary)) in numbers.Keys.Order().Select(known => rules[known]))
        {
            var basis = new CellBasis(cell, area, degree);
            var (values, slopes) = basis.Tabulate([.. area.Select(node => node.Point)]);
            AddBorders(cell, boundary);
            Cells.Add(new(cell, basis, [.. area], values, slopes));
        }

        GalerkinFace Between(int inner, int outer, CurveNode[] nodes) =>
            new(nodes, Trace(numbers[inner], nodes), Trace(numbers[outer], nodes), default);
        var reached = contacts.Where(contact => numbers.ContainsKey(contact.Inner));
        Faces = [.. reached.Select(contact => Between(contact.Inner, contact.Outer, contact.Nodes))];
        Pattern = new(Cells.Count, Faces.Select(face => (face.Inner.Cell, face.Outer!.Cell)));
        Faces.AddRange(borders.Select(part =>
            new GalerkinFace(part.Nodes, Trace(part.Cell, part.Nodes), null, part.Border)));
        (Start, Unity) = (NewVector(), NewVector());
        foreach (var (node, home) in start.Zip(homes).Where(pair => pair.Second >= 0))
        {
            var values = Cells[numbers[home]].Basis.Tabulate([node.Point]).Values;
            GridVector.AddScaled(Part(Start, numbers[home]), node.Weight, values);
        }

        for (var i = 0; i < Cells.Count; i++)
        {
            Part(Unity, i)[0] = Math.Sqrt(Cells[i].Basis.Area);
        }
    }

    public GridMesh Mesh { get; }

    public int Degree { get; }

    public BlockShape Shape { get; }

    public List<GalerkinCell> Cells { get; } = [];

    /// <summary>Those between cells, and then those on borders.</summary>
    public List<GalerkinFace> Faces { get; }

    public BlockPattern Pattern { get; }

    /// <summary>The density at time 0.</summary>
    public double[] Start { get; }

    /// <summary>The function 1. Its product with a density is the probability.</summary>
    public double[] Unity { get; }

    /// <summary>The sides on which the region goes on beyond the cut.</summary>
    public int[] OpenSides =>
        [.. borders.Where(part => part.Border.Kind == BorderKind.Cut).Select(part => part.Border.Number).Distinct()];

    public double[] NewVector() => new double[Cells.Count * Shape.Rows];

    public Span<double> Part(double[] vector, int cell) => vector.AsSpan(cell * Shape.Rows, Shape.Rows);

    /// <summary>The sum of the sizes of the cells' probabilities, which an unresolved density cannot cancel.</summary>
    public double GrossProbability(double[] density)
    {
        var sum = 0.0;
        for (var at = 0; at < density.Length; at += Shape.Rows)
        {
            sum += Math.Abs(density[at]) * Unity[at];
        }

        return sum;
    }

    /// <summary>New numbers, in the old order, for the cells that are connected to some.</summary>
    private static Dictionary<int, int> Reachable(IEnumerable<int> from, List<CellContact> contacts)
    {
        var neighbours = contacts.Select(contact => (contact.Inner, contact.Outer))
            .Concat(contacts.Select(contact => (Inner: contact.Outer, Outer: contact.Inner)))
            .ToLookup(pair => pair.Inner, pair => pair.Outer);
        var reached = from.ToHashSet();
        for (var open = new Stack<int>(reached); open.TryPop(out var cell);)
        {
            foreach (var next in neighbours[cell].Where(reached.Add))
            {
                open.Push(next);
            }
        }

        return reached.Order().Index().ToDictionary(pair => pair.Item, pair => pair.Index);
    }

    private List<CellContact> Contacts(CutCell[] cells)
    {
        List<CellContact> contacts = [];
        foreach (var (axis, other) in new[] { (0, 1), (1, 0) })
        {
            var beginningAt = Enumerable.Range(0, cells.Length).ToLookup(i => cells[i].Box.Low[axis]);
            for (var i = 0; i < cells.Length; i++)
            {
                foreach (var j in beginningAt[cells[i].Box.High[axis]])
                {
                    var low = Math.Max(cells[i].Box.Low[other], cells[j].Box.Low[other]);
                    var high = Math.Min(cells[i].Box.High[other], cells[j].Box.High[other]);
                    if (low < high && cells[i].SideRule((2 * axis) + 1, low, high, order) is { Length: > 0 } nodes)
                    {
                        contacts.Add(new(i, j, nodes));
                    }
                }
            }
        }

        return contacts;
    }

    private void AddBorders(CutCell cell, List<(Border Border, CurveNode Node)> boundary)
    {
        foreach (var nodes in boundary.GroupBy(pair => pair.Border, pair => pair.Node))
        {
            borders.Add((Cells.Count, nodes.Key, [.. nodes]));
        }

        foreach (var side in Enumerable.Range(0, PlaneBox.Sides).Where(side => cell.Box.Side(side) == Mesh.Cut(side)))
        {
            var along = 1 - (side / 2);
            if (cell.SideRule(side, cell.Box.Low[along], cell.Box.High[along], order) is { Length: > 0 } nodes)
            {
                borders.Add((Cells.Count, new(BorderKind.Cut, side), nodes));
            }
        }
    }

    private FaceTrace Trace(int cell, CurveNode[] nodes)
    {
        var basis = Cells[cell].Basis;
        var (values, slopes) = basis.Tabulate(Array.ConvertAll(nodes, node => node.Point));
        return new(cell, values, slopes, Array.ConvertAll(nodes, node => basis.Thickness(node.Normal)));
    }

    private sealed record CellContact(int Inner, int Outer, CurveNode[] Nodes);
}
