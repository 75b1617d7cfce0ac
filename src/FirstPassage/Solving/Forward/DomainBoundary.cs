using FirstPassage.Formulas;
using FirstPassage.Problems;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// An end of the line in y: the user's boundary, or a wall just short of where the formulas give out.
/// </summary>
internal sealed class DomainBoundary
{
    /// <summary>
    /// A boundary stands off from a singular point by this share of the way to the start. A strong drift into an
    /// absorber crosses the last stretch at once, and its layer would be too thin, so that gets the wider gap.
    /// </summary>
    private const double StandOff = 1e-7, WideStandOff = 1e-5, WidestStandOff = 1e-2;

    /// <summary>The Péclet number, over the way from the start, from which a drift is strong.</summary>
    private const double Strong = 3;

    /// <summary>A move under this share of the window is rounding, or the error of the transform.</summary>
    private const double LeastJump = 1e-7;

    /// <summary>Twice the nodes that cover an open line, after which no singular point is expected.</summary>
    private const int MostNodes = 1500;

    private readonly LampertiTransform transform;
    private readonly Evaluator? motion;
    private readonly double place;
    private readonly int side;

    private DomainBoundary(LampertiTransform transform, End? end, int side, double x, double standOff)
    {
        (this.transform, this.side, X, place) = (transform, side, x, transform.Y(x));
        (Absorbs, IsNamed) = (end?.Absorbs ?? false, end is not null);
        if (end is { Position.DependsOnTime: true })
        {
            motion = new(end.Position, end.Position.Derivative(Expr.Time));
        }
        else if (standOff > 0)
        {
            // Far from x = 0 the distance to the point would be lost to rounding.
            var resolved = Math.Abs(transform.Y(x + (1e-9 * Math.Abs(x) * -Math.Sign(place))) - place);
            Gap = Math.Min(Math.Max(standOff * Math.Abs(place), resolved), WidestStandOff * Math.Abs(place));
            place -= Math.Sign(place) * Gap;
        }
    }

    public bool Absorbs { get; }

    /// <summary>Whether the user put it there.</summary>
    public bool IsNamed { get; }

    /// <summary>Its place at the start, or that of its singular point.</summary>
    public double X { get; }

    /// <summary>How far it stands off from a singular point; zero at an ordinary boundary.</summary>
    public double Gap { get; }

    /// <summary>The boundary on one side; null where the line goes on.</summary>
    /// <param name="end">The user's boundary there.</param>
    /// <param name="side">−1 for the lower and 1 for the upper.</param>
    /// <param name="transform">The coordinate.</param>
    /// <param name="typical">The drift and the noise at a typical time.</param>
    /// <param name="span">The distance from the start to the nearest absorber.</param>
    public static DomainBoundary? Of(End? end, int side, LampertiTransform transform, Evaluator typical, double span)
    {
        var start = transform.X(0);
        if (end is not null && (end.Absorbs || end.Position.DependsOnTime || end.At(0) == start))
        {
            return Named(end, side, transform, typical);
        }

        var march = new MeshMarcher(typical, start, end?.At(0) ?? side * double.PositiveInfinity, span);
        var stuck = false;
        while (!stuck && !march.Arrived && march.Nodes.Count < MostNodes && !march.IsFar)
        {
            stuck = !march.Advance() || march.IsStuck;
        }

        var edge = side < 0 ? transform.LowerEnd : transform.UpperEnd;
        var limit = stuck && double.IsFinite(transform.Y(march.Position)) ? march.Position : edge;
        var stopsShort = end is not null && Math.Abs((limit - end.At(0)) ?? 0) > 1e-9 * Math.Abs(start - end.At(0));
        if (end is not null && double.IsFinite(transform.Y(end.At(0))) && !stopsShort)
        {
            return Named(end, side, transform, typical);
        }

        return limit is { } x ? new(transform, null, side, x, StandOff) : null;
    }

    /// <summary>Its y, and its speed in y. It is infinitely far where the noise cannot carry a path to it.</summary>
    public (double Y, double Speed) At(double t)
    {
        if (motion is null)
        {
            return (place, 0);
        }

        Span<double> values = stackalloc double[2];
        motion.Evaluate([0], t, values);
        var y = transform.IsInfinitelyFar(values[0], side) ? side * double.PositiveInfinity : transform.Y(values[0]);
        return (y, double.IsInfinity(y) ? 0 : values[1] / transform.Scale(values[0]));
    }

    /// <summary>Whether it is now further from where it just was than its speed explains.</summary>
    public bool HasLeft(double was, double width, double t)
    {
        var (y, speed) = At(t);
        return Math.Abs(y - was) > (LeastJump * width) + (4 * TimeSegment.Instant * t * Math.Abs(speed));
    }

    private static DomainBoundary Named(End end, int side, LampertiTransform transform, Evaluator typical)
    {
        var (x, start) = (end.At(0), transform.X(0));
        if (end.Position.DependsOnTime)
        {
            return new(transform, end, side, x, 0);
        }

        var (values, usualNoise) = (typical.Evaluate([x], 0), typical.Evaluate([start], 0)[1]);
        var singular = SingularPoint.IsSingular(values[0], values[1], usualNoise);
        var swept = end.Absorbs && values[0] / usualNoise * (x - start) / usualNoise > Strong;
        return new(transform, end, side, x, !singular ? 0 : swept ? WideStandOff : StandOff);
    }
}
