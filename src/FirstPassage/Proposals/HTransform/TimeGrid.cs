using FirstPassage.Formulas;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// The times of a table's rows. They crowd geometrically towards one time, and are never sparser than a steady rate.
/// </summary>
/// <param name="Focus">The time they crowd towards.</param>
/// <param name="Sharpness">The inverse of the time within which they crowd no further.</param>
/// <param name="PerOctave">Rows for each doubling of the distance from the focus.</param>
/// <param name="PerTime">The steady rate.</param>
/// <param name="Origin">The number of the row at the focus.</param>
/// <param name="Intervals">The number of the last row.</param>
internal sealed record TimeGrid(
    double Focus, double Sharpness, double PerOctave, double PerTime, double Origin, int Intervals)
{
    // Rows then lie 15% apart in their distance from the focus, where a shift like 1/distance is nearly straight.
    private const double RowsPerOctave = 5;

    // A position stays this far under the last row, so that its whole part names an interval.
    private const double UnderLast = 1e-9;

    public static TimeGrid Still { get; } = new(0, 0, 0, 0, 0, 1);

    /// <summary>The rung's parameters for <see cref="Position(int)"/>.</summary>
    public double[] Parameters => [Focus, Sharpness, PerOctave, PerTime, Origin, Intervals - UnderLast];

    public static TimeGrid Over(double from, double to, double focus, double width, double steadyRows)
    {
        var raw = new TimeGrid(focus, 0.5 / width, RowsPerOctave, steadyRows / (to - from), 0, 0);
        var rows = raw.Position(to) - raw.Position(from);
        var stretch = Math.Ceiling(rows) / rows;
        return raw with
        {
            PerOctave = stretch * raw.PerOctave,
            PerTime = stretch * raw.PerTime,
            Origin = -stretch * raw.Position(from),
            Intervals = (int)Math.Ceiling(rows),
        };
    }

    /// <summary>
    /// The fractional number of the present row, from the parameters that begin at <paramref name="first"/>.
    /// </summary>
    public static Expr Position(int first)
    {
        Expr Own(int index) => Expr.Parameter(first + index);
        var late = Expr.Time - Own(0);
        var graded = Own(2) * Octaves.Of(1 + (Expr.Abs(late) * Own(1)));
        var row = Own(4) + (Own(3) * late) + Expr.If(Expr.Less(late, 0), -graded, graded);
        return Expr.Greater(Expr.Lesser(row, Own(5)), 0);
    }

    /// <summary>The time of a fractional row.</summary>
    public double Time(double row)
    {
        // The position is concave and piecewise straight on either side of the focus, so Newton's method ends in a few
        // steps.
        double rows = Math.Abs(row - Origin), distance = 0;
        for (var octave = -1; Math.ILogB(1 + (distance * Sharpness)) is var next && next > octave; octave = next)
        {
            var rate = PerTime + Math.ScaleB(PerOctave * Sharpness, -next);
            distance += (rows - (Position(Focus + distance) - Origin)) / rate;
        }

        return Focus + Math.CopySign(distance, row - Origin);
    }

    private double Position(double t)
    {
        var graded = PerOctave * Octaves.Of(1 + (Math.Abs(t - Focus) * Sharpness));
        return Origin + (PerTime * (t - Focus)) + Math.CopySign(graded, t - Focus);
    }
}
