namespace FirstPassage.Solving.Forward;

/// <summary>
/// Keeps one edge of the grid where the density falls to a floor, or on the boundary if that comes first. Paths beyond
/// the edge are rarer than any result, so weak noise costs no more than strong, and an open line needs no wall.
/// </summary>
/// <param name="process">The problem.</param>
/// <param name="side">−1 for the lower edge and 1 for the upper.</param>
/// <param name="edge">Where it begins.</param>
internal sealed class EdgeTracker(TransformedProcess process, int side, WindowEdge edge)
{
    /// <summary>A closed edge that the density reaches moves out by this share of the window.</summary>
    private const double Leap = 0.25;

    /// <summary>Over a leap, ln p is made to fall by this much.</summary>
    private const double Drop = 30;

    /// <summary>
    /// The share of the window under the floor at which an edge is drawn in: an open one, one on a boundary, and a
    /// closed one, which would otherwise undo its own leap.
    /// </summary>
    private const double TrimOpen = 0.05, TrimBoundary = 0.15, TrimClosed = 0.3;

    /// <summary>
    /// An edge lands on a boundary within this share of the window. A thin layer falls too steeply to be continued
    /// that far, so ln p must also fall by under this share of itself on the way, as that of a Gaussian does.
    /// </summary>
    private const double LandingGap = 0.03, LandingFall = 0.2;

    /// <summary>In one step, an open edge makes up at most this share of the window towards the floor.</summary>
    private const double MostCorrection = 0.12;

    /// <summary>A tail falls evenly if over this many e-folds its slope keeps within these ratios.</summary>
    private const double EvenOver = 10, LeastRatio = 0.6, MostRatio = 1.3;

    private readonly DomainBoundary? boundary = side < 0 ? process.Lower : process.Upper;
    private double level, fall, width, contourSpeed;
    private (LogProfile Before, LogProfile After, double Step)? last;

    public WindowEdge Edge { get; private set; } = edge;

    /// <summary>Whether <see cref="Place"/> left the edge where it was.</summary>
    public bool Kept { get; private set; }

    public int Outermost(LogProfile profile) => side < 0 ? 0 : profile.Grid.Count - 1;

    /// <summary>Whether the boundary has jumped off this edge, or into the window.</summary>
    public bool HasJumped(LogProfile profile, double t) =>
        boundary is not null && boundary.HasLeft(Own(profile), profile.Width, t)
        && (Edge.Boundary is not null || side * (boundary.At(t).Y - Own(profile)) < 0);

    /// <summary>Decides where the edge stands as a segment begins. False if the boundary is not a number.</summary>
    public bool Place(LogProfile profile, double floor, double t)
    {
        var (outer, own, was) = (Outermost(profile), Own(profile), Edge);
        var node = outer;
        while (Math.Abs(node - outer) < profile.Grid.Count - 2 && profile.Level(node - side) < floor)
        {
            node -= side;
        }

        width = profile.Width;
        var inset = node == outer ? 0 : side * (own - profile.Place(node)) / width;
        var (at, speed) = boundary?.At(t) ?? (side * double.PositiveInfinity, 0);
        var gap = side * (at - own) / width;
        if (double.IsNaN(gap))
        {
            return false;
        }

        var spare = was.IsOpen ? TrimOpen : was.Closed ? TrimClosed : TrimBoundary;
        var trims = inset > spare && FallsEvenly(profile, node);
        var leaps = !trims && was.Boundary is null
            && (was.IsOpen ? !FallsEvenly(profile, outer) : profile.Level(outer) > floor);
        var isClear = gap >= LandingGap
            || (was.IsOpen && gap * width * Fall(profile, outer) > LandingFall * Math.Abs(profile.Level(outer)));
        Kept = !trims && !leaps && (was.Boundary is not null || isClear);
        if (trims || (Kept && was.IsOpen))
        {
            Edge = new(null, trims ? profile.Place(node) : own);
            Aim(profile, trims ? node : outer, t);
        }
        else if (Kept)
        {
            Edge = new(was.Boundary, was.Boundary is null ? own : at) { Closed = was.Closed };
        }
        else
        {
            var lands = gap < 1.5 * Leap;
            var reach = lands ? gap * width : Leap * width;
            var bend = leaps ? 2 * Drop / Math.Pow(Math.Max(reach, Leap * width), 2) : 0;
            var rise = Math.Max(0, Fall(profile, outer)) + (bend * reach);
            Edge = lands
                ? Landing(at, speed, own, rise, t) with { Bend = bend }
                : new(null, own + (side * reach)) { Closed = true, Bend = bend, Layer = 2 * rise };
        }

        return true;
    }

    /// <summary>The edge for a segment of this length, which ends with this floor. An open edge follows it.</summary>
    public WindowEdge Over(double step, double floor)
    {
        if (!Edge.IsOpen)
        {
            return Edge;
        }

        var correction = Math.Clamp((level - floor) / fall, -MostCorrection * width, MostCorrection * width);
        return Edge with { Speed = side * (contourSpeed + (correction / Math.Max(step, last?.Step ?? 0))) };
    }

    /// <summary>
    /// Whether an edge that is off the boundary stays inside it, judged at each quarter of a segment.
    /// </summary>
    public bool Clears(TimeSegment segment, WindowEdge moving)
    {
        for (var quarter = 1; quarter <= 4 && moving.Boundary is null && boundary is not null; quarter++)
        {
            var t = segment.Inside(double.Lerp(segment.From, segment.To, quarter / 4.0));
            if (!(side * (boundary.At(t).Y - segment.At(moving, t).Y) > 0))
            {
                return false;
            }
        }

        return true;
    }

    public void Record(LogProfile before, LogProfile after, double step) => last = (before, after, step);

    /// <summary>The level that the tail would have at the boundary if it went on as a parabola.</summary>
    public double LevelAtBoundary(LogProfile profile, double t)
    {
        var node = Outermost(profile);
        var gap = side * (boundary!.At(t).Y - profile.Place(node));
        var slope = Math.Max(0, Fall(profile, node)) + (Math.Max(0, -profile.Bend(node)) * gap / 2);
        return double.IsInfinity(gap) ? double.NegativeInfinity : profile.Level(node) - (slope * gap);
    }

    private double Own(LogProfile profile) => side < 0 ? profile.Low : profile.High;

    /// <summary>How steeply ln p falls outward just inside a node.</summary>
    private double Fall(LogProfile profile, int node) =>
        -side * (profile.Level(node) - profile.Level(node - side)) / (profile.Place(node) - profile.Place(node - side));

    /// <summary>
    /// Only such a tail can be continued past an open edge. Any other could feed on its extrapolation.
    /// </summary>
    private bool FallsEvenly(LogProfile profile, int node)
    {
        var (first, top) = (Fall(profile, node), profile.Level(node) + EvenOver);
        for (var i = node; i - side >= 0 && i - side < profile.Grid.Count && first > 0; i -= side)
        {
            if (Fall(profile, i) / first is not (> LeastRatio and < MostRatio))
            {
                break;
            }

            if (profile.Level(i) > top && Math.Abs(i - node) >= 2)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The edge as it lands, with a steady layer that alters the density by less than the floor.</summary>
    private WindowEdge Landing(double at, double speed, double from, double rise, double t)
    {
        var (a, _, drift) = process.At(from, t);
        var layer = Math.Max(Math.Max((2 * rise) + (side * (drift - speed) / a), rise), 10 / width);
        var dimension = boundary!.Gap > 0 ? process.Dimension(boundary, side, t) : 1;
        return new(boundary, at) { Layer = layer, Dimension = dimension };
    }

    /// <summary>Finds the outward speed of the density's contour through a node.</summary>
    private void Aim(LogProfile profile, int node, double t)
    {
        var (a, _, drift) = process.At(Edge.Place, t);
        (level, fall) = (profile.Level(node), Fall(profile, node));

        // It is measured once there is a step to measure, because in a nearly steady state drift and diffusion cancel.
        contourSpeed = (side * drift) + (a * fall);
        if (last is var (before, after, step))
        {
            var moved = side * (after.Place(node) - before.Place(node));
            contourSpeed = (moved + ((after.Level(node) - before.Level(node)) / fall)) / step;
        }
    }
}
