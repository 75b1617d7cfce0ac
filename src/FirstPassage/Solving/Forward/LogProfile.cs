using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Forward;

/// <summary>The density of the survivors at one time, as ψ = ln(p/w) on a grid from y = Low to High.</summary>
internal sealed record LogProfile(LineGrid Grid, double Low, double High, double[] Psi)
{
    private const int Stencil = 6;

    public double Width => High - Low;

    /// <summary>The node at which ψ is largest.</summary>
    public int Top => Math.Max(0, Array.IndexOf(Psi, Psi.Max()));

    /// <summary>The highest <see cref="Level"/>.</summary>
    public double Peak()
    {
        // The weight is at most 1, so most nodes need no logarithm.
        double logWidth = Math.Log(Width), peak = Level(Top);
        for (var i = 0; i < Psi.Length; i++)
        {
            peak = Psi[i] + logWidth > peak ? Math.Max(peak, Level(i)) : peak;
        }

        return peak;
    }

    /// <summary>ln p at any place in the window.</summary>
    public double LogDensity(double y)
    {
        var place = Math.Clamp((y - Low) / Width, 0, 1);
        var next = Array.BinarySearch(Grid.Nodes, place) is var found && found < 0 ? ~found : found;
        var first = Math.Clamp(next - (Stencil / 2), 0, Psi.Length - Stencil);
        Span<double> terms = stackalloc double[Stencil];
        Psi.AsSpan(first, Stencil).CopyTo(terms);
        NewtonPolynomial.Differences(Grid.Nodes.AsSpan(first, Stencil), terms);
        return NewtonPolynomial.At(Grid.Nodes.AsSpan(first, Stencil), terms, place) + Math.Log(Grid.Weight(place));
    }

    public double Place(int node) => Low + (Width * Grid.Nodes[node]);

    /// <summary>ln(p × the window's width): a generous measure of the probability near a node.</summary>
    public double Level(int node) => Psi[node] + Math.Log(Width * Grid.Weight(Grid.Nodes[node]));

    /// <summary>∂ψ/∂y at an inner face.</summary>
    public double Slope(int face) => (Psi[face] - Psi[face - 1]) * Grid.InverseGaps[face] / Width;

    /// <summary>∂²ψ/∂y² at a node, or at the nearest that has two neighbours.</summary>
    public double Bend(int node)
    {
        node = Math.Clamp(node, 1, Grid.Count - 2);
        return (Slope(node + 1) - Slope(node)) * Grid.InverseSpans[node] / Width;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogMass()
    {
        double top = Psi.Max(), sum = 0;
        for (var i = 0; i < Psi.Length; i++)
        {
            sum += Psi[i] - top < -60 ? 0 : Math.Exp(Psi[i] - top) * Grid.Weight(Grid.Nodes[i]) * Grid.Widths[i];
        }

        return top + Math.Log(sum * Width);
    }

    /// <summary>The same density on the grid with which a segment begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LogProfile Onto(WindowEdge lower, WindowEdge upper, double[] cells, int level)
    {
        if (ReferenceEquals(cells, Grid.Cells))
        {
            return this;
        }

        var grid = new LineGrid(cells, level, lower.Absorbs, upper.Absorbs);
        var psi = new double[grid.Count];

        // An edge that stays on its boundary stays at the end of the grid exactly, as cells there may be near rounding.
        double Mapped(WindowEdge edge, double end)
        {
            var place = (edge.Place - Low) / Width;
            return Math.Abs(place - end) < 1e-6 && edge is { Boundary: not null, Layer: 0 } ? end : place;
        }

        double from = Mapped(lower, 0), to = Mapped(upper, 1), width = upper.Place - lower.Place;
        Span<double> terms = stackalloc double[Stencil];
        var (nodes, next, first) = (Grid.Nodes, 0, -1);
        for (var i = 0; i < psi.Length; i++)
        {
            double own = grid.Nodes[i], old = from + ((to - from) * own);
            while (next < nodes.Length && nodes[next] < old)
            {
                next++;
            }

            if (Math.Clamp(next - (Stencil / 2), 0, nodes.Length - Stencil) is var begin && begin != first)
            {
                Psi.AsSpan(first = begin, Stencil).CopyTo(terms);
                NewtonPolynomial.Differences(nodes.AsSpan(first, Stencil), terms);
            }

            // The w of an absorber that stays only changes its scale.
            var factor = (Grid.LowerAbsorbs ? lower.Absorbs ? to - from : old : lower.Absorbs ? 1 / own : 1)
                * (Grid.UpperAbsorbs ? upper.Absorbs ? to - from : 1 - old : upper.Absorbs ? 1 / (1 - own) : 1)
                * lower.LayerFactor(width * own) * upper.LayerFactor(width * (1 - own));
            psi[i] = Math.Log(factor) + (old is >= 0 and <= 1
                ? NewtonPolynomial.At(nodes.AsSpan(first, Stencil), terms, old)
                : Beyond(old, (old < 0 ? lower : upper).Bend));
        }

        return new(grid, lower.Place, upper.Place, psi);
    }

    /// <summary>Continues ψ past an edge along a parabola that never turns up.</summary>
    private double Beyond(double place, double bend)
    {
        var (node, face, side) = place < 0 ? (0, 1, -1) : (Grid.Count - 1, Grid.Count - 1, 1);
        bend = bend > 0 ? bend : Math.Max(0, -Bend(node));
        var distance = Math.Abs(place - Grid.Nodes[node]) * Width;
        var fall = (-side * Slope(face)) + (bend * Math.Abs(Grid.Nodes[node] - Grid.Faces[face]) * Width);
        return Psi[node] - (distance * (Math.Max(0, fall) + (bend * distance / 2)));
    }
}
