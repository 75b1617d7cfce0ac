namespace FirstPassage.Solving.Forward;

/// <summary>
/// Keeps one edge of the grid where the density falls to a floor, or on the rim if that comes first. Paths beyond the edge are rarer
/// than any result, so weak noise costs no more than strong, and an open line needs no wall.
/// </summary>
/// <param name="medium">The problem.</param>
/// <param name="side">−1 for the lower edge and 1 for the upper.</param>
/// <param name="edge">Where it begins.</param>
internal sealed class Window(Medium medium, int side, Edge edge)
{
    /// <summary>A closed edge that the density reaches moves out by this share of the window, over which ln p falls by <c>Drop</c>.</summary>
    private const double Leap = 0.25, Drop = 30;

    private readonly Rim? rim = side < 0 ? medium.Lower : medium.Upper;
    private double level, fall, width, contourSpeed;
    private (Profile Before, Profile After, double Step)? last;

    public Edge Edge { get; private set; } = edge;

    /// <summary>Whether <see cref="Place"/> left the edge where it was.</summary>
    public bool Kept { get; private set; }

    public int Outermost(Profile profile) => side < 0 ? 0 : profile.Grid.Count - 1;

    /// <summary>Decides where the edge stands as a slab begins. False if the rim has jumped.</summary>
    public bool Place(Profile profile, double floor, double t)
    {
        var (outer, own, was) = (Outermost(profile), side < 0 ? profile.Low : profile.High, Edge);
        var node = outer;
        while (Math.Abs(node - outer) < profile.Grid.Count - 2 && profile.Level(node - side) < floor)
        {
            node -= side;
        }

        width = profile.Width;
        var inset = node == outer ? 0 : side * (own - profile.Place(node)) / width;
        var (at, speed) = rim?.At(t) ?? (side * double.PositiveInfinity, 0);
        var (gap, slack) = (side * (at - own) / width, 1e-7 + (4 * Slab.Instant * t * Math.Abs(speed) / width));
        if (!(gap > -slack) || (was.Rim is not null && gap > slack))
        {
            return false;
        }

        var trims = inset > (was.IsOpen ? 0.05 : was.Rim is null ? 0.3 : 0.15) && FallsSteadily(profile, node);
        var leaps = !trims && was.Rim is null && (was.IsOpen ? !FallsSteadily(profile, outer) : profile.Level(outer) > floor);
        Kept = !trims && !leaps && (was.Rim is not null || gap >= 0.03);
        if (trims || (Kept && was.IsOpen))
        {
            Edge = new(null, trims ? profile.Place(node) : own);
            Aim(profile, trims ? node : outer, t);
        }
        else if (Kept)
        {
            Edge = new(was.Rim, was.Rim is null ? own : at) { Closed = was.Closed };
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

    /// <summary>The edge for a slab of this length, at the end of which the floor is as given. An open edge follows the floor.</summary>
    public Edge Over(double step, double floor) =>
        Edge.IsOpen ? Edge with { Speed = side * (contourSpeed + (Math.Clamp((level - floor) / fall, -0.12 * width, 0.12 * width) / Math.Max(step, last?.Step ?? 0))) } : Edge;

    /// <summary>Whether an edge that is off the rim stays inside it.</summary>
    public bool Clears(Slab slab, Edge moving) => moving.Rim is not null || rim is null
        || Enumerable.Range(1, 4).Select(k => slab.Inside(double.Lerp(slab.From, slab.To, k / 4.0))).All(t => side * (rim.At(t).Y - slab.At(moving, t).Y) > 0);

    public void Record(Profile before, Profile after, double step) => last = (before, after, step);

    /// <summary>How steeply ln p falls outward just inside a node.</summary>
    private double Fall(Profile profile, int node) =>
        -side * (profile.Level(node) - profile.Level(node - side)) / (profile.Place(node) - profile.Place(node - side));

    /// <summary>Only a tail that falls evenly can be continued past an open edge. Any other could feed on its own extrapolation.</summary>
    private bool FallsSteadily(Profile profile, int node)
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

    /// <summary>The edge as it reaches the rim. It begins with a steady layer, which alters the density by less than the floor.</summary>
    private Edge Landing(double at, double speed, double from, double rise, double t)
    {
        var (a, _, drift) = medium.At(from, t);
        var layer = Math.Max(Math.Max((2 * rise) + (side * (drift - speed) / a), rise), 10 / width);
        return new(rim, at) { Layer = layer, Dimension = rim!.Gap > 0 ? medium.Dimension(rim, side, t) : 1 };
    }

    /// <summary>Finds the outward speed of the density's contour through a node.</summary>
    private void Aim(Profile profile, int node, double t)
    {
        var (a, _, drift) = medium.At(Edge.Place, t);
        (level, fall) = (profile.Level(node), Fall(profile, node));

        // It is measured once there is a step to measure, because in a nearly steady state drift and diffusion cancel.
        contourSpeed = last is var (before, after, step)
            ? ((side * (after.Place(node) - before.Place(node))) + ((after.Level(node) - before.Level(node)) / fall)) / step
            : (side * drift) + (a * fall);
    }
}
