namespace FirstPassage.Solving.Forward;

/// <summary>Bounds what a pass leaves out: the paths beyond its window, and those near a singular point.</summary>
internal sealed class WindowOmissions(TransformedProcess process)
{
    /// <summary>A Bessel process of dimension 0 sticks to the point, and one of 2 or more never gets there.</summary>
    private const double DimensionMargin = 0.01;

    /// <summary>Paths that were left out may gather in a layer exp(−10) as wide as the window.</summary>
    private const double Focusing = 10;

    /// <summary>Paths that meet the end of the formulas are reported from this level, the usual floor.</summary>
    private const double ReportedLevel = -60;

    /// <summary>ln of the most that the paths left out are, as a share of the density at any place.</summary>
    private double leakShare = double.PositiveInfinity;

    public HashSet<Diagnostic> Notes { get; } = [];

    /// <summary>The state at the end of a segment, with its bounds brought up to date.</summary>
    public CoarseState AddTo(
        CoarseState now, TimeSegment segment, LogProfile profile, EdgeTracker lower, EdgeTracker upper)
    {
        now = AtEdge(now, profile, lower, -1, process.Counted.Lower);
        now = AtEdge(now, profile, upper, 1, process.Counted.Upper);

        // The equation is linear and keeps order. While the window spans the whole region, the paths once left out
        // therefore stay under their share of the density, and die away with the rest.
        var spansAll = segment is { Restart: null, Lower.Boundary: not null, Upper.Boundary: not null };
        var lowest = profile.Psi.Min() + Math.Log(profile.Width);
        leakShare = spansAll ? Math.Min(leakShare, now.Leak - lowest + Focusing) : double.PositiveInfinity;
        return now with { Leak = Math.Min(now.Leak, leakShare + now.Survival) };
    }

    private CoarseState AtEdge(CoarseState now, LogProfile profile, EdgeTracker tracker, int side, bool counts)
    {
        var level = profile.Level(tracker.Outermost(profile));
        if (tracker.Edge.Boundary is { } boundary)
        {
            return boundary.Gap > 0 ? AtSingularity(now, boundary, side, level) : now;
        }

        var guess = counts && double.IsNegativeInfinity(now.Density)
            ? tracker.LevelAtBoundary(profile, now.Time * (1 - TimeSegment.Instant))
            : double.NegativeInfinity;
        return now with { Leak = Math.Max(now.Leak, level), Arrivals = Math.Max(now.Arrivals, guess) };
    }

    /// <summary>Adds the effect of standing off from a singular point, which its dimension gives.</summary>
    private CoarseState AtSingularity(CoarseState now, DomainBoundary boundary, int side, double level)
    {
        var (start, transform) = (process.Line.Start, process.Transform);
        var (y, dimension) = (boundary.At(now.Time).Y, process.Dimension(boundary, side, now.Time));
        string Place() => process.Line.Place(Math.Abs(boundary.X) < 1e-12 * Math.Abs(start) ? 0 : boundary.X);

        // Where nothing is singular, the formulas have simply ended.
        var plain = !boundary.IsNamed && Math.Abs(dimension - 1) < DimensionMargin
            && transform.Scale(boundary.X) > 1e-3 * transform.Scale(start);
        if (!boundary.Absorbs && (plain || !(dimension > DimensionMargin)))
        {
            if (level > ReportedLevel)
            {
                Notes.Add(SolverWarnings.Undefined(Place()));
            }

            return now with { Spill = Math.Max(now.Spill, level) };
        }

        if (!boundary.IsNamed && dimension < 2 - DimensionMargin)
        {
            Notes.Add(SolverWarnings.SingularEnd(Place()));
        }

        // The error in the rate of decay grows with the depth.
        var share = Math.Pow(boundary.Gap / Math.Abs(y), boundary.Absorbs ? Math.Min(2, 2 - dimension) : dimension);
        return now with { Error = Math.Max(now.Error, (3 - (1.5 * now.Survival)) * share) };
    }
}
