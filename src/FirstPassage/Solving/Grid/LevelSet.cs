using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>The curve on which a smooth formula of two variables is zero.</summary>
internal sealed class LevelSet
{
    // Far from a circle, each of Newton's steps only halves the distance.
    private const int NewtonSteps = 60;

    // A share of the scale. Newton's next step would be lost in rounding.
    private const double Converged = 1e-10;

    // A cell is small enough for a curve to turn back at most once in each of so many parts of a line.
    private const int LineParts = 4;

    private readonly Evaluator evaluator;

    public LevelSet(Expr formula)
    {
        var gradient = Derivatives.Gradient(formula, 2);
        evaluator = new([formula, .. gradient]);
        IsStraight = !gradient.Any(slope => slope.DependsOnState);
    }

    public bool IsStraight { get; }

    public (double Value, PlanePoint Slope) At(PlanePoint point, double time = 0)
    {
        Span<double> results = stackalloc double[3];
        evaluator.Evaluate([point.X, point.Y], time, results);
        return (results[0], new(results[1], results[2]));
    }

    /// <summary>A point of the curve near another, by Newton's method; null if there is none within reach.</summary>
    /// <param name="from">Where to begin.</param>
    /// <param name="scale">The unit of length on each axis.</param>
    /// <param name="reach">How far to go, in those units.</param>
    public PlanePoint? Project(PlanePoint from, PlanePoint scale, double reach = double.MaxValue)
    {
        var point = from;
        for (var k = 0; k < NewtonSteps; k++)
        {
            var (value, slope) = At(point);
            var scaled = slope * scale;
            var step = (value / scaled.Length) * scaled.Unit;
            point -= step * scale;
            if (!(((point - from) / scale).Length < reach))
            {
                return null;
            }

            if (step.Length < Converged)
            {
                return point;
            }
        }

        return null;
    }

    /// <summary>
    /// Where it meets another curve inside a box, by Newton's method; null if that finds no such point.
    /// </summary>
    public PlanePoint? Intersect(LevelSet other, PlanePoint from, PlaneBox box)
    {
        var point = from;
        for (var k = 0; k < NewtonSteps && box.Contains(point, margin: 2); k++)
        {
            var ((f, a), (g, b)) = (At(point), other.At(point));
            var step = (1 / a.Cross(b)) * ((g * a.Perpendicular) - (f * b.Perpendicular));
            point -= step;
            if ((step / box.Size).Length < Converged)
            {
                return box.Contains(point) ? point : null;
            }
        }

        return null;
    }

    /// <summary>Where it crosses a line along an axis, in rising order. NaN counts as negative.</summary>
    public List<double> Roots(int axis, double across, double low, double high)
    {
        List<double> roots = [];
        var parts = IsStraight ? 1 : LineParts;
        var (from, before) = (low, OnLine(low));
        for (var part = 1; part <= parts; part++)
        {
            var to = double.Lerp(low, high, part / (double)parts);
            var after = OnLine(to);
            var positive = before.Value > 0;
            if (positive != after.Value > 0)
            {
                roots.Add(positive ? Root(from, to) : Root(to, from));
            }
            else if (before.Slope * after.Slope < 0 && positive == before.Slope < 0)
            {
                var turn = Bisection.BeforeSignChange(x => OnLine(x).Slope, from, to, halvings: 24);
                if (positive != OnLine(turn).Value > 0)
                {
                    roots.AddRange(positive ? [Root(from, turn), Root(to, turn)] : [Root(turn, from), Root(turn, to)]);
                }
            }

            (from, before) = (to, after);
        }

        return roots;

        (double Value, double Slope) OnLine(double along)
        {
            var (value, slope) = At(PlanePoint.On(axis, along, across));
            return (value, slope[axis]);
        }

        // Newton's method, with bisection wherever that leaves the bracket.
        double Root(double positive, double negative)
        {
            var x = (positive + negative) / 2;
            for (var k = 0; k < NewtonSteps; k++)
            {
                var (value, slope) = OnLine(x);
                (positive, negative) = value > 0 ? (x, negative) : (positive, x);
                var next = x - (value / slope);
                if (Math.Abs(next - x) < Converged * (high - low))
                {
                    return Math.Clamp(next, low, high);
                }

                x = (next - positive) * (next - negative) < 0 ? next : (positive + negative) / 2;
            }

            return x;
        }
    }
}
