using FirstPassage.Formulas;
using FirstPassage.Problems;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>An end of the line in the transform's coordinate: the user's boundary, or a wall just short of where the formulas give out.</summary>
internal sealed class DomainBoundary
{
    /// <summary>
    /// A boundary stands off from a singular point by this share of the way to the start. A strong drift into an absorber
    /// crosses the last stretch at once, and its layer would be too thin, so that gets the wider gap.
    /// </summary>
    private const double StandOff = 1e-7, WideStandOff = 1e-5;

    private readonly LampertiTransform transform;
    private readonly Evaluator? motion;
    private readonly double place;

    private DomainBoundary(LampertiTransform transform, End? end, double x, double standOff)
    {
        (this.transform, Absorbs, IsNamed, X, place) = (transform, end?.Absorbs ?? false, end is not null, x, transform.Y(x));
        if (end is { Position.DependsOnTime: true })
        {
            motion = new(end.Position, end.Position.Derivative(Expr.Time));
        }
        else if (standOff > 0)
        {
            // Far from x = 0 the distance to the point would be lost to rounding.
            var resolved = transform.Y(x + (1e-9 * Math.Abs(x) * -Math.Sign(place)));
            Gap = Math.Min(Math.Max(standOff * Math.Abs(place), Math.Abs(resolved - place)), 1e-2 * Math.Abs(place));
            place -= Math.Sign(place) * Gap;
        }
    }

    public bool Absorbs { get; }

    /// <summary>Whether the user put it there.</summary>
    public bool IsNamed { get; }

    public bool Moves => motion is not null;

    /// <summary>Its place at the start, or that of its singular point.</summary>
    public double X { get; }

    /// <summary>How far it stands off from a singular point; zero at an ordinary boundary.</summary>
    public double Gap { get; }

    /// <summary>The boundary on one side, −1 or 1; null where the line goes on.</summary>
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
            return Named(end, transform, typical);
        }

        var march = new MeshMarcher(typical, start, end?.At(0) ?? side * double.PositiveInfinity, span);
        var stuck = false;
        while (!stuck && !march.Arrived && march.Nodes.Count < 1500 && Math.Abs(march.Position - start) < 1e30 * span)
        {
            stuck = !march.Advance() || march.Forced >= 3;
        }

        var edge = side < 0 ? transform.LowerEnd : transform.UpperEnd;
        var limit = stuck && double.IsFinite(transform.Y(march.Position)) ? march.Position : edge;
        if (end is not null && double.IsFinite(transform.Y(end.At(0))) && !(Math.Abs((limit - end.At(0)) ?? 0) > 1e-9 * Math.Abs(start - end.At(0))))
        {
            return Named(end, transform, typical);
        }

        return limit is { } x ? new(transform, null, x, StandOff) : null;
    }

    /// <summary>Its y, and its speed in y.</summary>
    public (double Y, double Speed) At(double t)
    {
        if (motion is null)
        {
            return (place, 0);
        }

        Span<double> values = stackalloc double[2];
        motion.Evaluate([0], t, values);
        return (transform.Y(values[0]), values[1] / transform.Scale(values[0]));
    }

    private static DomainBoundary Named(End end, LampertiTransform transform, Evaluator typical)
    {
        var x = end.At(0);
        double[] values = typical.Evaluate([x], 0), atStart = typical.Evaluate([transform.X(0)], 0);
        var singular = !double.IsFinite(values[0] + values[1]) || Math.Abs(values[1]) <= 1e-7 * Math.Abs(atStart[1]);
        var swept = end.Absorbs && values[0] / atStart[1] * (x - transform.X(0)) / atStart[1] > 3;
        return new(transform, end, x, !singular ? 0 : swept ? WideStandOff : StandOff);
    }
}
