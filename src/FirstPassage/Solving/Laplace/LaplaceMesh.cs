using FirstPassage.Formulas;
using FirstPassage.Problems;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Laplace;

/// <summary>What lies past the last node of a mesh.</summary>
internal enum FarEnd
{
    /// <summary>More of the line, which the mesh can grow into.</summary>
    Open,

    /// <summary>More of the line, out of reach of the mesh or of the formulas.</summary>
    Unknown,

    /// <summary>A wall, or a singular point that paths leave again.</summary>
    Wall,

    /// <summary>A singular point that keeps the paths that reach it.</summary>
    Trap,

    /// <summary>The other absorber.</summary>
    Absorber,
}

/// <summary>The nodes from one absorber through the start to the far side, which grow outward on demand.</summary>
internal sealed class LaplaceMesh
{
    /// <summary>The outer cells with which every search for a cut begins.</summary>
    public const int FirstCut = 8;

    /// <summary>Cells that grow by a tenth cover 1e30 spans in some 700, which leaves room for features.</summary>
    private const int MostCells = 4000;

    /// <summary>At this cell Péclet number, passage times spread by less than 1e-11 of their mean.</summary>
    private const double Noiseless = 1e21;

    /// <summary>At this cell Péclet number no path goes against the drift, which acts as a wall or a trap.</summary>
    private const double Sweeping = 1e24;

    /// <summary>In units of the narrowest cell: a point this near is the same, and one this far is resolved.</summary>
    private const double SamePoint = 1e3, Resolved = 1e4;

    /// <summary>Powers of the distance to a singular point are measured over this ratio of distances.</summary>
    private const double Baseline = 1e3;

    /// <summary>
    /// The time spent within d of a singular point goes as a power of d. Under the first power paths stay for ever,
    /// and under the second the time spent nearer than rounding can tell is not negligible.
    /// </summary>
    private const double Sticks = 0.01, Lingers = 0.7;

    private readonly Line line;
    private readonly End? far;
    private readonly Evaluator coefficients;
    private readonly MeshMarcher inward, outward;
    private readonly double span, direction;

    /// <summary>
    /// The outer cell that stands for the last stretch before a singular wall, and that stretch's ∫2dx/S² weighted by
    /// the potential.
    /// </summary>
    private (int Cell, double Dwelling)? tail;

    public LaplaceMesh(Line line, End absorber, End? far, int coarsening = 1)
    {
        (this.line, this.far, coefficients) = (line, far, new Evaluator(line.Drift, line.Noise));
        IsCoarse = coarsening > 1;
        var at = absorber.At(0);
        (span, direction) = (Math.Abs(line.Start - at), Math.Sign(line.Start - at));
        inward = new(coefficients, line.Start, at, span, coarsening);
        outward = new(coefficients, line.Start, far?.At(0) ?? direction * double.PositiveInfinity, span, coarsening);
        MarchToAbsorber();
        if (inward.Nodes.All(x => NoiseAt(x) == 0))
        {
            throw Line.NoNoise();
        }

        var cells = Cells(inward, Inner, 1);
        if (cells.All(cell => cell.Beta < -Noiseless))
        {
            throw new UnsolvableException(
                "The noise is so weak that passage times differ by little more than rounding, "
                + "so there is no density to find. Give a larger diffusion.",
                "diffusion");
        }

        var outOfReach = inward.Forced > 0 && Singularity(inward, -1) is { Reached: false };
        Blocked = outOfReach || cells.Any(cell => !double.IsFinite(cell.Tau));
        Grow(far is null ? FirstCut : MostCells);
    }

    /// <summary>The number of cells between the absorber and the start.</summary>
    public int Inner => inward.Nodes.Count - 1;

    /// <summary>The number of cells past the start so far.</summary>
    public int Outer => outward.Nodes.Count - 1;

    /// <summary>Whether its cells are wider than usual.</summary>
    public bool IsCoarse { get; }

    public FarEnd Far { get; private set; }

    /// <summary>Whether the line goes on past the last node, where the drift acts as a wall or a trap.</summary>
    public bool IsSwept { get; private set; }

    /// <summary>Whether no path can get to the absorber, because the noise dies out on the way.</summary>
    public bool Blocked { get; }

    /// <summary>The relative error from stopping just short of a singular point.</summary>
    public double EndError { get; private set; }

    public Diagnostic? Note { get; private set; }

    /// <summary>Where the formulas stop being numbers, if the mesh has got there.</summary>
    public string? UndefinedAt { get; private set; }

    /// <summary>Grows to this many cells past the start, if it can, and says how many of them there are.</summary>
    public int Grow(int cells = MostCells)
    {
        while (Far == FarEnd.Open && (Outer < cells || outward.Arrived))
        {
            Far = Extend();
        }

        return Math.Min(cells, Outer);
    }

    /// <summary>Whether a chain with this many outer cells leaves out a part of the line.</summary>
    public bool IsCut(int outer) => outer < Outer || Far is FarEnd.Open or FarEnd.Unknown;

    /// <summary>The number of cells in <see cref="Chain"/>.</summary>
    public int Size(int outer, int level) => (Inner + outer) << level;

    /// <summary>The chain out to a node, with each cell halved so many times.</summary>
    public Chain Chain(int outer, int level)
    {
        var inner = Cells(inward, Inner, 1 << level);
        Array.Reverse(inner);
        var beyond = Cells(outward, outer, 1 << level);
        if (tail is var (last, dwelling))
        {
            for (var i = last << level; i < beyond.Length; i++)
            {
                var tau = i >> level == last ? dwelling * beyond[i].Width * span / (1 << level) : 0;
                beyond[i] = new(0, tau, beyond[i].Width);
            }
        }

        return new([.. inner, .. beyond], inner.Length, outer == 0 || (outer == Outer && Far == FarEnd.Wall));
    }

    private double NoiseAt(double x) => Math.Abs(coefficients.Evaluate([x], 0)[1]);

    private void MarchToAbsorber()
    {
        while (!inward.Arrived)
        {
            if (inward.Nodes.Count > 10 * MostCells)
            {
                throw new UnsolvableException(
                    $"The drift or the diffusion varies too fast to follow near {line.Place(inward.Position)}. "
                    + "Smooth it, or sample the problem instead.",
                    "drift");
            }

            if (!inward.Advance())
            {
                throw new UnsolvableException(
                    $"The drift or the diffusion is not a number at {line.Place(inward.Position)}, "
                    + "between the start and the absorber. Define both there.",
                    "drift");
            }
        }
    }

    private FarEnd Extend()
    {
        if (outward.Arrived)
        {
            return far!.Absorbs ? FarEnd.Absorber : FarEnd.Wall;
        }

        if (Outer >= MostCells || outward.IsFar)
        {
            return FarEnd.Unknown;
        }

        var advanced = outward.Advance();
        if (advanced && (!outward.IsStuck || outward.Forced == Outer))
        {
            var cell = Freeze(outward.Nodes[^2], outward.Position - outward.Nodes[^2]);
            if (!double.IsFinite(cell.Tau))
            {
                outward.Nodes.RemoveAt(Outer);
                return FarEnd.Trap;
            }

            IsSwept = !(Math.Abs(cell.Beta) < Sweeping);
            return !IsSwept ? FarEnd.Open : cell.Beta > 0 ? FarEnd.Trap : FarEnd.Wall;
        }

        if (Outer == 0 || Singularity(outward, 1) is not { } point || (!advanced && outward.Forced == 0))
        {
            UndefinedAt = line.Place(outward.Position);
            return Outer == 0 && NoiseAt(line.Start) == 0 ? FarEnd.Wall : FarEnd.Unknown;
        }

        return EndAt(point);
    }

    /// <summary>What the singular point that the outward march has met does to paths.</summary>
    private FarEnd EndAt((bool Near, bool Reached, double Dwelling, int Node) point)
    {
        var named = far is not null && Math.Abs(far.At(0) - outward.Position) < SamePoint * outward.Floor;
        if (point.Reached && named && far!.Absorbs)
        {
            while (!outward.Arrived && outward.Advance())
            {
                // The other absorber is the singular point, and the cells go all the way to it.
            }

            return FarEnd.Absorber;
        }

        if (!point.Near || point.Dwelling < Sticks)
        {
            return point.Near ? FarEnd.Trap : FarEnd.Unknown;
        }

        var reach = Math.Abs(outward.Position - line.Start);
        EndError = Math.Pow(10 * outward.Floor / reach, point.Dwelling);
        if (point.Dwelling < Lingers)
        {
            // The time spent in the last stretch is known from the power law, whose power is good to four digits.
            var last = outward.Nodes[point.Node];
            double distance = Math.Abs(outward.Position - last), noise = NoiseAt(last);
            tail = (point.Node, 2 * distance / noise / noise / point.Dwelling);
            EndError = Math.Pow(distance / reach, point.Dwelling) * (2e-4 + (1e-4 / point.Dwelling));
        }

        if (point.Reached && !named)
        {
            var place = Math.Abs(outward.Position) < SamePoint * outward.Floor ? 0 : outward.Position;
            Note = SolverWarnings.SingularEnd(line.Place(place));
        }

        return FarEnd.Wall;
    }

    /// <summary>
    /// Feller's test for the point that a march has closed in on. Node is the last at which the distance to the point
    /// is well above rounding.
    /// </summary>
    private (bool Near, bool Reached, double Dwelling, int Node)? Singularity(MeshMarcher march, int outwards)
    {
        double Distance(int node) => Math.Abs(march.Position - march.Nodes[node]);
        int LastBeyond(double distance) => march.Nodes.FindLastIndex(x => Math.Abs(march.Position - x) > distance);
        var near = LastBeyond(Resolved * march.Floor);
        var away = near < 0 ? -1 : LastBeyond(Baseline * Distance(near));
        if (away < 0)
        {
            return null;
        }

        var logRatio = Math.Log(Distance(near) / Distance(away));
        var potentialPower = 2 * outwards * Cells(march, near, 4).Skip(4 * away).Sum(cell => cell.Beta) / logRatio;
        var noisePower = Math.Log(NoiseAt(march.Nodes[near]) / NoiseAt(march.Nodes[away])) / logRatio;
        var (isNear, reached, dwelling) = SingularPoint.FellerTest(noisePower, potentialPower);
        return (isNear, reached, dwelling, near);
    }

    private FrozenCell[] Cells(MeshMarcher march, int count, int parts)
    {
        var cells = new FrozenCell[count * parts];
        for (var i = 0; i < cells.Length; i++)
        {
            var from = march.Nodes[i / parts];
            var step = (march.Nodes[(i / parts) + 1] - from) / parts;
            cells[i] = Freeze(from + (i % parts * step), step);
        }

        return cells;
    }

    private FrozenCell Freeze(double from, double step)
    {
        Span<double> values = stackalloc double[2];
        double middle = from + (step / 2), width = Math.Abs(step);
        coefficients.Evaluate(new ReadOnlySpan<double>(in middle), 0, values);
        var vanishes = values[0] == 0 && values[1] == 0 && width < 1e-12 * Math.Abs(middle);
        if (vanishes || !double.IsFinite(values[0] + values[1]))
        {
            // The middle of a cell as narrow as rounding has fallen on a singular point.
            return new(0, 0, width / span);
        }

        // Where there is no noise, a trace of it makes the cell a pure delay.
        var noise = Math.Max(Math.Abs(values[1]), 1e-13 * Math.Sqrt(Math.Abs(values[0]) * width));
        var length = width / noise;
        return new(direction * values[0] / noise * length, 2 * length * length, width / span);
    }
}
