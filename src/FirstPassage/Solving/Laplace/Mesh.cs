using FirstPassage.Formulas;
using FirstPassage.Problems;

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
internal sealed class Mesh
{
    private const int MostCells = 4000;

    private readonly Line line;
    private readonly End? far;
    private readonly Evaluator coefficients;
    private readonly Marcher inward, outward;
    private readonly double span, direction;

    /// <summary>The outer cell that stands for the last stretch before a singular wall, and that stretch's ∫2dx/S² weighted by the potential.</summary>
    private (int Cell, double Dwelling)? tail;

    public Mesh(Line line, End absorber, End? far)
    {
        (this.line, this.far, coefficients) = (line, far, new Evaluator(line.Drift, line.Noise));
        var at = absorber.At(0);
        (span, direction) = (Math.Abs(line.Start - at), Math.Sign(line.Start - at));
        inward = new(coefficients, line.Start, at, span);
        outward = new(coefficients, line.Start, far?.At(0) ?? direction * double.PositiveInfinity, span);
        while (!inward.Arrived)
        {
            if (inward.Nodes.Count > 10 * MostCells)
            {
                throw new UnsolvableException($"The drift or the diffusion varies too fast to follow near {line.Place(inward.Position)}. Smooth it, or sample with fpt run.", "drift");
            }

            if (!inward.Advance())
            {
                throw new UnsolvableException(
                    $"The drift or the diffusion is not a number at {line.Place(inward.Position)}, between the start and the absorber. Define both there.", "drift");
            }
        }

        if (inward.Nodes.All(x => coefficients.Evaluate([x], 0)[1] == 0))
        {
            throw Line.NoNoise();
        }

        if (Cells(inward, Inner, 1).All(cell => cell.Beta < -1e21))
        {
            throw new UnsolvableException("The noise is so weak that passage times differ by little more than rounding, so there is no density to find. Give a larger diffusion.", "diffusion");
        }

        Blocked = Cells(inward, Inner, 1).Any(cell => !double.IsFinite(cell.Tau)) || (inward.Forced > 0 && Singularity(inward, -1) is { Reached: false });
        Grow(far is null ? 8 : MostCells);
    }

    public int Inner => inward.Nodes.Count - 1;

    public int Outer => outward.Nodes.Count - 1;

    public FarEnd Far { get; private set; }

    /// <summary>Whether the line goes on past the last node, where the drift is so strong that it acts as a wall or a trap.</summary>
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
                beyond[i] = new(0, i >> level == last ? dwelling * beyond[i].Width * span / (1 << level) : 0, beyond[i].Width);
            }
        }

        return new([.. inner, .. beyond], inner.Length, outer == 0 || (outer == Outer && Far == FarEnd.Wall));
    }

    private FarEnd Extend()
    {
        if (outward.Arrived)
        {
            return far!.Absorbs ? FarEnd.Absorber : FarEnd.Wall;
        }

        if (Outer >= MostCells || Math.Abs(outward.Position - line.Start) > 1e30 * span)
        {
            return FarEnd.Unknown;
        }

        var advanced = outward.Advance();
        if (advanced && (outward.Forced < 3 || outward.Forced == Outer))
        {
            var cell = Freeze(outward.Nodes[^2], outward.Position - outward.Nodes[^2]);
            if (!double.IsFinite(cell.Tau))
            {
                outward.Nodes.RemoveAt(Outer);
                return FarEnd.Trap;
            }

            IsSwept = !(Math.Abs(cell.Beta) < 1e24);
            return !IsSwept ? FarEnd.Open : cell.Beta > 0 ? FarEnd.Trap : FarEnd.Wall;
        }

        if (Outer == 0 || Singularity(outward, 1) is not { } point || (!advanced && outward.Forced == 0))
        {
            UndefinedAt = line.Place(outward.Position);
            return Outer == 0 && Math.Abs(coefficients.Evaluate([line.Start], 0)[1]) == 0 ? FarEnd.Wall : FarEnd.Unknown;
        }

        var gap = far is null ? double.PositiveInfinity : Math.Abs(far.At(0) - outward.Position);
        var named = gap < 1e3 * outward.Floor;
        if (point.Reached && named && far!.Absorbs)
        {
            while (!outward.Arrived && outward.Advance())
            {
                // The other absorber is the singular point, and the cells go all the way to it.
            }

            return FarEnd.Absorber;
        }

        if (!point.Near || point.Dwelling < 0.01)
        {
            return point.Near ? FarEnd.Trap : FarEnd.Unknown;
        }

        EndError = Math.Pow(10 * outward.Floor / Math.Abs(outward.Position - line.Start), point.Dwelling);
        if (point.Dwelling < 0.7)
        {
            // Paths spend much of their time closer to the point than rounding can tell. That time is known from the power law, to a few digits.
            double distance = Math.Abs(outward.Position - outward.Nodes[point.Node]), noise = coefficients.Evaluate([outward.Nodes[point.Node]], 0)[1];
            tail = (point.Node, 2 * distance / noise / noise / point.Dwelling);
            EndError = Math.Pow(distance / Math.Abs(outward.Position - line.Start), point.Dwelling) * (2e-4 + (1e-4 / point.Dwelling));
        }

        if (point.Reached && !named)
        {
            var place = Math.Abs(outward.Position) < 1e3 * outward.Floor ? 0 : outward.Position;
            Note = Remarks.SingularEnd(line.Place(place));
        }

        return FarEnd.Wall;
    }

    /// <summary>
    /// Feller's test for the point that a march has closed in on, from the powers of the distance d to it that the scale function,
    /// the time spent within d (Dwelling) and the distance in units of the noise follow. Node is the last at which d is well above rounding.
    /// </summary>
    private (bool Near, bool Reached, double Dwelling, int Node)? Singularity(Marcher march, int outwards)
    {
        double Distance(int node) => Math.Abs(march.Position - march.Nodes[node]);
        var near = march.Nodes.FindLastIndex(x => Math.Abs(march.Position - x) > 1e4 * march.Floor);
        var away = near < 0 ? -1 : march.Nodes.FindLastIndex(x => Math.Abs(march.Position - x) > 1e3 * Distance(near));
        if (away < 0)
        {
            return null;
        }

        double Noise(int node) => Math.Abs(coefficients.Evaluate([march.Nodes[node]], 0)[1]);
        var decades = Math.Log(Distance(near) / Distance(away));
        var potential = 2 * outwards * Cells(march, near, 4).Skip(4 * away).Sum(cell => cell.Beta) / decades;
        var noise = Math.Log(Noise(near) / Noise(away)) / decades;
        var close = noise < 0.99;
        return (close, close && 1 - potential > 0.01, 1 + potential - (2 * noise), near);
    }

    private Cell[] Cells(Marcher march, int count, int parts)
    {
        var cells = new Cell[count * parts];
        for (var i = 0; i < cells.Length; i++)
        {
            var from = march.Nodes[i / parts];
            var step = (march.Nodes[(i / parts) + 1] - from) / parts;
            cells[i] = Freeze(from + (i % parts * step), step);
        }

        return cells;
    }

    private Cell Freeze(double from, double step)
    {
        Span<double> values = stackalloc double[2];
        double middle = from + (step / 2), width = Math.Abs(step);
        coefficients.Evaluate(new ReadOnlySpan<double>(in middle), 0, values);
        if (!double.IsFinite(values[0] + values[1]) || (values[0] == 0 && values[1] == 0 && width < 1e-12 * Math.Abs(middle)))
        {
            // The middle of a cell as narrow as rounding has fallen on a singular point.
            return new(0, 0, width / span);
        }

        // Where there is no noise, a trace of it makes the cell a pure delay.
        var noise = Math.Max(Math.Abs(values[1]), 1e-13 * Math.Sqrt(Math.Abs(values[0]) * width));
        return new(direction * values[0] / noise * (width / noise), 2 * (width / noise) * (width / noise), width / span);
    }
}
