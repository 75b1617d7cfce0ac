namespace FirstPassage.Solving.Forward;

/// <summary>One edge of the window during a segment: on a boundary, or short of it and in uniform motion.</summary>
/// <param name="Boundary">Null if it is not on the boundary.</param>
/// <param name="Place">Its y when the segment begins.</param>
internal readonly record struct WindowEdge(DomainBoundary? Boundary, double Place)
{
    public double Speed { get; init; }

    /// <summary>Whether it turns paths back, although it is on no boundary.</summary>
    public bool Closed { get; init; }

    /// <summary>For an edge that has just moved outward, 1 over the thickness of its boundary layer; otherwise zero.</summary>
    public double Layer { get; init; }

    /// <summary>For such an edge, the least downward curvature with which ψ is continued to it.</summary>
    public double Bend { get; init; }

    /// <summary>For such an edge on a singular boundary, the dimension of the Bessel process there.</summary>
    public double Dimension { get; init; }

    public bool Absorbs => Boundary is { Absorbs: true };

    /// <summary>Whether ψ is simply continued through it.</summary>
    public bool IsOpen => Boundary is null && !Closed;

    /// <summary>What a steady boundary layer does to p at a distance from an edge that has just reached its boundary.</summary>
    public double LayerFactor(double distance)
    {
        if (Boundary is null || Layer == 0)
        {
            return 1;
        }

        var near = -double.ExpM1(-Layer * (distance + Boundary.Gap));
        return Boundary.Gap == 0 ? Boundary.Absorbs ? near : 1
            : Boundary.Absorbs ? near * -double.ExpM1(-Math.Max(2 - Dimension, 0.01) * double.LogP1(distance / Boundary.Gap))
            : Math.Pow(near, Math.Clamp(Dimension - 1, -1, 30));
    }
}

/// <summary>A stretch of time with one grid, which is fixed between the two edges and moves with them.</summary>
/// <param name="From">When it begins.</param>
/// <param name="To">When it ends.</param>
/// <param name="Lower">The lower edge.</param>
/// <param name="Upper">The upper edge.</param>
/// <param name="Cells">The widths of the coarsest cells, which add up to 1. A segment that keeps the grid of the one before has the same array.</param>
internal sealed record TimeSegment(double From, double To, WindowEdge Lower, WindowEdge Upper, double[] Cells)
{
    /// <summary>Times this close, relatively, are the same time.</summary>
    public const double Instant = 1e-12;

    /// <summary>Whether a formula has a jump or a kink in time where it ends.</summary>
    public bool Breaks { get; init; }

    /// <summary>The time, held just inside the segment so that a jump at either end is seen from this side.</summary>
    public double Inside(double t) => Math.Min(Math.Max(t, From * (1 + Instant)), To * (1 - Instant));

    /// <summary>Equal parts that share the grid.</summary>
    public IEnumerable<TimeSegment> Split(int parts) => Enumerable.Range(0, parts).Select(k =>
    {
        var (from, last) = (double.Lerp(From, To, k / (double)parts), k == parts - 1);
        WindowEdge Moved(WindowEdge edge) => k == 0 ? edge : edge with { Place = At(edge, from).Y };
        return new TimeSegment(from, last ? To : double.Lerp(From, To, (k + 1.0) / parts), Moved(Lower), Moved(Upper), Cells) { Breaks = Breaks && last };
    });

    public (double Y, double Speed) At(in WindowEdge edge, double t) => edge.Boundary?.At(t) ?? (edge.Place + (edge.Speed * (t - From)), edge.Speed);
}
