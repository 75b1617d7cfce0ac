namespace FirstPassage.Solving.Forward;

/// <summary>
/// Keeps one edge of the grid where the density falls to a floor, or on the boundary if that comes first. Paths beyond the edge are rarer
/// than any result, so weak noise costs no more than strong, and an open line needs no wall.
/// </summary>
/// <param name="process">The problem.</param>
/// <param name="side">−1 for the lower edge and 1 for the upper.</param>
/// <param name="edge">Where it begins.</param>
internal sealed class EdgeTracker(TransformedProcess process, int side, WindowEdge edge)
{
    /// <summary>A closed edge that the density reaches moves out by this share of the window, over which ln p falls by <c>Drop</c>.</summary>
    private const double Leap = 0.25, Drop = 30;

    private readonly DomainBoundary? boundary = side < 0 ? process.Lower : process.Upper;
    private double level, fall, width, contourSpeed;
    private (LogProfile Before, LogProfile After, double Step)? last;

    public WindowEdge Edge { get; private set; } = edge;

    /// <summary>Whether <see cref="Place"/> left the edge where it was.</summary>
    public bool Kept { get; private set; }

    public int Outermost(LogProfile profile) => side < 0 ? 0 : profile.Grid.Count - 1;

    /// <summary>Decides where the edge stands as a segment begins. False if the boundary has jumped.</summary>
    public bool Place(LogProfile profile, double floor, double t)
    {
        var (outer, own, was) = (Outermost(profile), side < 0 ? profile.Low : profile.High, Edge);
        var node = outer;
        while (Math.Abs(node - outer) < profile.Grid.Count - 2 && profile.Level(node - side) < floor)
        {
            node -= side;
        }

        width = profile.Width;
        var inset = node == outer ? 0 : side * (own - profile.Place(node)) / width;
        var (at, speed) = boundary?.At(t) ?? (side * double.PositiveInfinity, 0);
        var (gap, slack) = (side * (at - own) / width, 1e-7 + (4 * TimeSegment.Instant * t * Math.Abs(speed) / width));
        if (!(gap > -slack) || (was.Boundary is not null && gap > slack))
        {
            return false;
        }

        var trims = inset > (was.IsOpen ? 0.05 : was.Boundary is null ? 0.3 : 0.15) && FallsSteadily(profile, node);
        var leaps = !trims && was.Boundary is null && (was.IsOpen ? !FallsSteadily(profile, outer) : profile.Level(outer) > floor);
        Kept = !trims && !leaps && (was.Boundary is not null || gap >= 0.03);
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
            var reach = gap < 1.5 * Leap ? gap * width : Leap * width;
            var bend = leaps ? 2 * Drop / Math.Pow(Math.Max(reach, Leap * width), 2) : 0;
            var rise = Math.Max(0, Fall(profile, outer)) + (bend * reach);
            Edge = gap < 1.5 * Leap ? Landing(at, speed, own, rise, t) with { Bend = bend } : new(null, own + (side * reach)) { Closed = true, Bend = bend, Layer = 2 * rise };
        }

        return true;
    }

    /// <summary>The edge for a segment of this length, at the end of which the floor is as given. An open edge follows the floor.</summary>
    public WindowEdge Over(double step, double floor) =>
        Edge.IsOpen ? Edge with { Speed = side * (contourSpeed + (Math.Clamp((level - floor) / fall, -0.12 * width, 0.12 * width) / Math.Max(step, last?.Step ?? 0))) } : Edge;

    /// <summary>Whether an edge that is off the boundary stays inside it.</summary>
    public bool Clears(TimeSegment segment, WindowEdge moving) => moving.Boundary is not null || boundary is null
        || Enumerable.Range(1, 4).Select(k => segment.Inside(double.Lerp(segment.From, segment.To, k / 4.0))).All(t => side * (boundary.At(t).Y - segment.At(moving, t).Y) > 0);

    public void Record(LogProfile before, LogProfile after, double step) => last = (before, after, step);

    /// <summary>How steeply ln p falls outward just inside a node.</summary>
    private double Fall(LogProfile profile, int node) =>
        -side * (profile.Level(node) - profile.Level(node - side)) / (profile.Place(node) - profile.Place(node - side));

    /// <summary>Only a tail that falls evenly can be continued past an open edge. Any other could feed on its own extrapolation.</summary>
    private bool FallsSteadily(LogProfile profile, int node)
    {
        var (first, top) = (Fall(profile, node), profile.Level(node) + 10);
        for (var i = node; i - side >= 0 && i - side < profile.Grid.Count && first > 0 && Fall(profile, i) / first is > 0.6 and < 1.3; i -= side)
        {
            if (profile.Level(i) > top && Math.Abs(i - node) >= 2)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The edge as it reaches the boundary. It begins with a steady layer, which alters the density by less than the floor.</summary>
    private WindowEdge Landing(double at, double speed, double from, double rise, double t)
    {
        var (a, _, drift) = process.At(from, t);
        var layer = Math.Max(Math.Max((2 * rise) + (side * (drift - speed) / a), rise), 10 / width);
        return new(boundary, at) { Layer = layer, Dimension = boundary!.Gap > 0 ? process.Dimension(boundary, side, t) : 1 };
    }

    /// <summary>Finds the outward speed of the density's contour through a node.</summary>
    private void Aim(LogProfile profile, int node, double t)
    {
        var (a, _, drift) = process.At(Edge.Place, t);
        (level, fall) = (profile.Level(node), Fall(profile, node));

        // It is measured once there is a step to measure, because in a nearly steady state drift and diffusion cancel.
        contourSpeed = last is var (before, after, step)
            ? ((side * (after.Place(node) - before.Place(node))) + ((after.Level(node) - before.Level(node)) / fall)) / step
            : (side * drift) + (a * fall);
    }
}
