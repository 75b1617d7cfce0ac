namespace FirstPassage.Solving.Forward;

/// <summary>One edge of the window during a segment: on a boundary, or short of it and in uniform motion.</summary>
/// <param name="Boundary">Null if it is not on the boundary.</param>
/// <param name="Place">Its y when the segment begins.</param>
internal readonly record struct WindowEdge(DomainBoundary? Boundary, double Place)
{
    public double Speed { get; init; }

    /// <summary>Whether it turns paths back, although it is on no boundary.</summary>
    public bool Closed { get; init; }

    /// <summary>For an edge that has just moved outward, 1 over the thickness of its layer; otherwise zero.</summary>
    public double Layer { get; init; }

    /// <summary>For such an edge, the least downward curvature with which ψ is continued to it.</summary>
    public double Bend { get; init; }

    /// <summary>For such an edge on a singular boundary, the dimension of the Bessel process there.</summary>
    public double Dimension { get; init; }

    public bool Absorbs => Boundary is { Absorbs: true };

    /// <summary>Whether ψ is simply continued through it.</summary>
    public bool IsOpen => Boundary is null && !Closed;

    /// <summary>What a steady layer does to p at a distance from an edge that has just reached its boundary.</summary>
    public double LayerFactor(double distance)
    {
        if (Boundary is not { Gap: var gap } || Layer == 0)
        {
            return 1;
        }

        var near = -double.ExpM1(-Layer * (distance + gap));
        return gap == 0 ? Absorbs ? near : 1
            : Absorbs ? near * -double.ExpM1(-Math.Max(2 - Dimension, 0.01) * double.LogP1(distance / gap))
            : Math.Pow(near, Math.Clamp(Dimension - 1, -1, 30));
    }
}

/// <summary>A stretch of time with one grid, which is fixed between the two edges and moves with them.</summary>
/// <param name="From">When it begins.</param>
/// <param name="To">When it ends.</param>
/// <param name="Lower">The lower edge.</param>
/// <param name="Upper">The upper edge.</param>
/// <param name="Cells">
/// The widths of the coarsest cells, which add up to 1. A segment that keeps the grid before has the same array.
/// </param>
internal sealed record TimeSegment(double From, double To, WindowEdge Lower, WindowEdge Upper, double[] Cells)
{
    /// <summary>Times this close, relatively, are the same time to the formulas.</summary>
    public const double Instant = 1e-12;

    /// <summary>A time that is asked for this close to the end of a segment, relatively, is that end.</summary>
    public const double SameTime = 300 * Instant;

    /// <summary>The start, or the last jump of a boundary. The profile's layers have grown since then.</summary>
    public double Origin { get; init; }

    /// <summary>The origin, or the last jump or kink of a formula after it.</summary>
    public double LastBreak { get; init; }

    /// <summary>
    /// Whether the survival is made to fall by just what the absorbers take. The scheme loses a little probability of
    /// its own, which over a long wait would swamp a rare escape.
    /// </summary>
    public bool Conserves { get; init; }

    /// <summary>Set on the brief segment after an origin, which is crossed by a formula and not by steps.</summary>
    public IRestart? Restart { get; init; }

    /// <summary>
    /// A function of time in which the density is smooth here. After an origin it follows powers of the age and their
    /// exponentials, and after a break it is a series in the root of the time since.
    /// </summary>
    public double Abscissa(double t) =>
        LastBreak == Origin ? Math.Log(t - Origin) : Math.Sqrt(Math.Max(0, t - LastBreak));

    /// <summary>The time, held just inside the segment so that a jump at either end is seen from this side.</summary>
    public double Inside(double t) => Math.Min(Math.Max(t, From * (1 + Instant)), To * (1 - Instant));

    /// <summary>The parts between rising times inside it, which share the grid.</summary>
    public IEnumerable<TimeSegment> Split(double[] cuts) => cuts.Prepend(From).Zip(cuts.Append(To), (from, to) =>
    {
        WindowEdge Moved(WindowEdge edge) => from == From ? edge : edge with { Place = At(edge, from).Y };
        return this with { From = from, To = to, Lower = Moved(Lower), Upper = Moved(Upper) };
    });

    /// <summary>Where an edge is at the end. A boundary is seen from before any jump.</summary>
    public double EndOf(in WindowEdge edge) => At(edge, edge.Boundary is null ? To : Inside(To)).Y;

    public (double Y, double Speed) At(in WindowEdge edge, double t) =>
        edge.Boundary?.At(t) ?? (edge.Place + (edge.Speed * (t - From)), edge.Speed);
}
