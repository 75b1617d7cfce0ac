using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// The matrix A of the Fokker–Planck equation dp/dt = A p, by the discontinuous Galerkin method. The current is v p − D
/// ∇p. Between cells its first part is taken from upwind, and its second by a symmetric rule with a penalty on the
/// jump. That conserves probability exactly, needs no noise across a face, and makes Aᵀ the backward equation.
/// </summary>
internal sealed class GalerkinOperator
{
    // A cell with less than this share of the two thicknesses would make its face needlessly stiff.
    private const double Sliver = 0.1;

    // Bounds the penalty where the noise vanishes within a cell.
    private const double SteepestPower = 30;

    private readonly bool edgesAbsorb;
    private readonly double penalty;
    private readonly FaceLifting lifting;
    private readonly ContactRule[] contacts;
    private readonly (GalerkinFace Face, double[] Outflow)[] borders;

    // For each side of a face, two columns a node: what multiplies the test function, and what the density.
    private readonly double[][] tests, trials;

    /// <param name="space">The functions.</param>
    /// <param name="equation">The coefficients.</param>
    /// <param name="edgesAbsorb">Whether to lose the paths that noise carries to an edge, to see if any matter.</param>
    public GalerkinOperator(GalerkinSpace space, PlaneEquation equation, bool edgesAbsorb)
    {
        (Space, Equation, this.edgesAbsorb, lifting) = (space, equation, edgesAbsorb, new(space));

        // The trace inequality asks for about twice the degree squared. The rest is for cut cells and uneven noise.
        penalty = 4 * (space.Degree + 1) * (space.Degree + 1);
        contacts = [.. space.Faces.Where(face => face.Outer is not null).Select(RuleOf)];
        var pairs = contacts.Select(rule => (Inner: rule.Face.Inner.Cell, Outer: rule.Face.Outer!.Cell))
            .SelectMany(pair => new[] { (pair.Inner, pair.Outer), (pair.Outer, pair.Inner) });
        Places = [.. space.Cells.Select((_, i) => (i, i)), .. pairs];
        Blocks = new double[Places.Length * space.Shape.Length];
        var outflows = equation.Region.Exits + StepOutcome.CutOutflows;
        Outflows = [.. Enumerable.Range(0, outflows).Select(_ => space.NewVector())];
        borders = [.. space.Faces
            .Where(face => face.Outer is null && (edgesAbsorb || face.Border.Kind != BorderKind.Edge))
            .Select(face => (face, OutflowOf(face)))];
        InteriorNodes = space.Cells.Sum(cell => cell.Nodes.Length) + contacts.Sum(rule => rule.Face.Nodes.Length);
        BorderNodes = borders.Sum(border => border.Face.Nodes.Length);
        var onFaces = space.Faces.Select(face => face.Nodes.Length);
        var most = onFaces.Concat(space.Cells.Select(cell => cell.Nodes.Length)).Max();
        double[] Columns() => new double[2 * most * space.Shape.Rows];
        (tests, trials) = ([Columns(), Columns()], [Columns(), Columns()]);
        foreach (var rule in equation.AtSampleTimes(() => contacts).SelectMany(rules => rules))
        {
            Survey(rule);
        }
    }

    public GalerkinSpace Space { get; }

    public PlaneEquation Equation { get; }

    /// <summary>The cells of each block's row and column. The diagonal blocks come first.</summary>
    public (int Row, int Column)[] Places { get; }

    public double[] Blocks { get; }

    /// <summary>For each outflow of a <see cref="StepOutcome"/>, the vector whose product with p is its flux.</summary>
    public double[][] Outflows { get; }

    /// <summary>At how many points the coefficients are needed within and between cells.</summary>
    public int InteriorNodes { get; }

    public int BorderNodes { get; }

    public Span<double> Block(int index) => Blocks.AsSpan(index * Space.Shape.Length, Space.Shape.Length);

    /// <summary>Sets the blocks to the terms within and between cells, at the equation's present time.</summary>
    public void AssembleInterior()
    {
        Array.Clear(Blocks);
        for (var i = 0; i < Space.Cells.Count; i++)
        {
            AddCell(i);
        }

        for (var i = 0; i < contacts.Length; i++)
        {
            AddContact(contacts[i], Space.Cells.Count + (2 * i));
        }
    }

    /// <summary>Completes the blocks, and sets the outflows.</summary>
    public void AddBorders()
    {
        Array.ForEach(Outflows, outflow => Array.Clear(outflow));
        Array.ForEach(borders, border => AddBorder(border.Face, Space.Part(border.Outflow, border.Face.Inner.Cell)));
    }

    /// <summary>Sets a vector to A, or its transpose, times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double[] vector, double[] result, bool transposed = false)
    {
        var shape = Space.Shape;
        Array.Clear(result);
        for (var i = 0; i < Places.Length; i++)
        {
            var (row, column) = (Places[i].Row * shape.Rows, Places[i].Column * shape.Rows);
            if (transposed)
            {
                shape.AddTransposedProduct(ref result[column], ref Blocks[i * shape.Length], ref vector[row]);
            }
            else
            {
                shape.AddProduct(ref result[row], ref Blocks[i * shape.Length], ref vector[column]);
            }
        }
    }

    private double[] OutflowOf(GalerkinFace face) => face.Border.Kind switch
    {
        BorderKind.Absorber => Outflows[face.Border.Number],
        BorderKind.Cut when Equation.CarriesBack(face.Nodes, Space.Mesh.Bounds) => Outflows[^2],
        _ => Outflows[^1],
    };

    private ContactRule RuleOf(GalerkinFace face)
    {
        var (inner, outer) = (face.Inner, face.Outer!);
        var isPlain = face.Nodes.Length == lifting.Nodes
            && Space.Cells[inner.Cell].Basis.IsRectangle && Space.Cells[outer.Cell].Basis.IsRectangle;

        // Between rectangles it is always the low side, but for a sliver. Elsewhere each counts by its thickness.
        var share = inner.Thickness[0] / (inner.Thickness[0] + outer.Thickness[0]);
        var damping = Equation.DependsOnTime ? new double[face.Nodes.Length] : null;
        return isPlain ? new(face, share > Sliver ? 1 : 0, damping) { Margin = 1 } : new(face, share, damping);
    }

    /// <summary>Raises a face's damping and margin to what the present coefficients need.</summary>
    private void Survey(ContactRule rule)
    {
        var nodes = rule.Face.Nodes;
        for (var q = 0; q < rule.Damping?.Length; q++)
        {
            var speed = Equation.At(nodes[q].Point).Velocity.Dot(nodes[q].Normal);
            rule.Damping[q] = Math.Max(rule.Damping[q], Math.Abs(speed));
        }

        if (rule.Margin > 0)
        {
            var (point, normal) = nodes[nodes.Length / 2];
            var lifted = Space.Cells[(rule.InnerShare == 1 ? rule.Face.Inner : rule.Face.Outer!).Cell].Basis;
            var (onFace, within) = (Equation.At(point), Equation.At(lifted.Centre));
            var power = Math.Log2(onFace.Conormal(normal).Dot(normal) / within.Conormal(normal).Dot(normal));
            var correlation = Math.Abs(within.Xy) / Math.Sqrt(within.Xx * within.Yy);

            // Noise that grows towards the face as a power m of the distance needs up to (1 + m)/4 times the penalty.
            // Correlated noise couples the liftings of a cell's two axes.
            var forGrowth = double.MaxNumber(1, (2 + Math.Min(power, SteepestPower)) / 4);
            rule.Margin = Math.Max(rule.Margin, forGrowth * (1 + (Math.Min(double.MaxNumber(correlation, 0), 1) / 3)));
        }
    }

    // The integral of the current times the gradient of the test function.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCell(int index)
    {
        var (cell, rows, currents) = (Space.Cells[index], Space.Shape.Rows, trials[0]);
        for (var q = 0; q < cell.Nodes.Length; q++)
        {
            var (point, weight) = cell.Nodes[q];
            var (v, xx, xy, yy) = Equation.At(point);
            ref double value = ref cell.Values[q * rows], x = ref cell.Slopes[2 * q * rows];
            ref double y = ref cell.Slopes[((2 * q) + 1) * rows], current = ref currents[2 * q * rows];
            GridVector.Combine(rows, ref current, weight * v.X, ref value, -weight * xx, ref x, -weight * xy, ref y);
            current = ref currents[((2 * q) + 1) * rows];
            GridVector.Combine(rows, ref current, weight * v.Y, ref value, -weight * xy, ref x, -weight * yy, ref y);
        }

        Space.Shape.AddOuterProducts(ref Block(index)[0], ref cell.Slopes[0], ref currents[0], 2 * cell.Nodes.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddContact(ContactRule rule, int firstBlock)
    {
        var (face, outer, share) = (rule.Face, rule.Face.Outer!, rule.InnerShare);
        Span<double> conductances = stackalloc double[face.Nodes.Length];
        for (var q = 0; q < face.Nodes.Length; q++)
        {
            var (point, normal) = face.Nodes[q];
            var transport = Equation.At(point);
            var (speed, conormal) = (transport.Velocity.Dot(normal), transport.Conormal(normal));
            var thinness = (share * share / face.Inner.Thickness[q]) + ((1 - share) * (1 - share) / outer.Thickness[q]);
            var conductance = thinness * conormal.Dot(normal);
            var spread = ((rule.Damping?[q] ?? Math.Abs(speed)) / 2) + (rule.Margin > 0 ? 0 : penalty * conductance);
            SetColumns(0, face.Inner, q, (speed / 2) + spread, share * conormal);
            SetColumns(1, outer, q, (speed / 2) - spread, (1 - share) * conormal);
            conductances[q] = rule.Margin * conductance;
        }

        if (rule.Margin > 0)
        {
            lifting.SetFace(conductances);
            lifting.Add(trials[0], face.Inner.Values, -1);
            lifting.Add(trials[1], outer.Values, 1);
        }

        var (shape, count) = (Space.Shape, 2 * face.Nodes.Length);
        shape.AddOuterProducts(ref Block(face.Inner.Cell)[0], ref tests[0][0], ref trials[0][0], count);
        shape.AddOuterProducts(ref Block(outer.Cell)[0], ref tests[1][0], ref trials[1][0], count);
        shape.AddOuterProducts(ref Block(firstBlock)[0], ref tests[0][0], ref trials[1][0], count);
        shape.AddOuterProducts(ref Block(firstBlock + 1)[0], ref tests[1][0], ref trials[0][0], count);
    }

    // Behind an absorber the density is zero. Where no noise crosses it, that leaves just the outflow.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddBorder(GalerkinFace face, Span<double> outflow)
    {
        var (kind, rows) = (face.Border.Kind, Space.Shape.Rows);
        for (var q = 0; q < face.Nodes.Length; q++)
        {
            var (point, normal) = face.Nodes[q];
            var transport = Equation.At(point);
            var speed = kind == BorderKind.Edge ? 0 : Math.Max(transport.Velocity.Dot(normal), 0);
            var conormal = kind == BorderKind.Cut ? default : transport.Conormal(normal);
            SetColumns(0, face.Inner, q, speed + (penalty * conormal.Dot(normal) / face.Inner.Thickness[q]), conormal);
            GridVector.AddScaled(outflow, -1, trials[0].AsSpan(2 * q * rows));
        }

        var block = Block(face.Inner.Cell);
        Space.Shape.AddOuterProducts(ref block[0], ref tests[0][0], ref trials[0][0], 2 * face.Nodes.Length);
    }

    /// <summary>
    /// One side adds rate × p − conormal · ∇p to the flux through a node. The first pair of columns takes that flux
    /// times the jump of the test function. The second is its mirror image: conormal · ∇test times the jump of p.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetColumns(int side, FaceTrace trace, int node, double rate, PlanePoint conormal)
    {
        var (rows, sign) = (Space.Shape.Rows, side == 0 ? 1 : -1);
        int first = 2 * node * rows, second = first + rows;
        ref double value = ref trace.Values[node * rows], x = ref trace.Slopes[first], y = ref trace.Slopes[second];
        GridVector.Combine(rows, ref tests[side][first], sign, ref value, 0, ref x, 0, ref y);
        GridVector.Combine(rows, ref trials[side][first], -rate, ref value, conormal.X, ref x, conormal.Y, ref y);
        GridVector.Combine(rows, ref tests[side][second], 0, ref value, conormal.X, ref x, conormal.Y, ref y);
        GridVector.Combine(rows, ref trials[side][second], sign, ref value, 0, ref x, 0, ref y);
    }

    /// <summary>How the current crosses a face between cells.</summary>
    /// <param name="Face">The face.</param>
    /// <param name="InnerShare">How much of the gradient is taken from the inner cell.</param>
    /// <param name="Damping">
    /// Where the drift changes with time, a fixed speed for the upwinding, so that A is linear in it.
    /// </param>
    private sealed record ContactRule(GalerkinFace Face, double InnerShare, double[]? Damping)
    {
        /// <summary>
        /// The factor on the penalty of <see cref="FaceLifting"/>; zero where the plain penalty serves.
        /// </summary>
        public double Margin { get; set; }
    }
}
