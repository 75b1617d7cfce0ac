using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>One end of a one-dimensional region.</summary>
/// <param name="Position">A function of time.</param>
/// <param name="Absorbs">False for a reflecting wall.</param>
/// <param name="Exit">The number of the absorber; −1 for a wall.</param>
internal sealed record End(Expr Position, bool Absorbs, int Exit)
{
    public double At(double t) => Position.IsConstant ? Position.Value : new Evaluator(Position).At(0, t);
}

/// <summary>The region of a one-dimensional problem. An end is null where the region is open.</summary>
internal sealed record Interval(End? Lower, End? Upper)
{
    /// <summary>
    /// Sorts the boundaries to either side of the start, and refuses an arrangement that makes no sense.
    /// </summary>
    public static Interval Around(ProblemParts parts)
    {
        var (start, key) = (parts.Start[0], parts.AbsorbKey);
        var from = Words.Number(start);
        End? lower = null, upper = null;
        foreach (var position in parts.AbsorbAt)
        {
            var end = new End(position, true, 0);
            var at = Finite(SingularStart.FirstValue(position, parts), key);
            if (at == start)
            {
                throw new InputException(
                    $"start = {from} lies on the absorber, {key} = {Words.Number(at)}. Move the start inside.",
                    "start");
            }

            if ((at < start ? lower : upper) is { } other)
            {
                throw new InputException(
                    $"start = {from} is not between the absorbers at {Words.Number(other.At(parts.StartTime))} and "
                    + $"{Words.Number(at)}. Put one on each side of it.",
                    "start");
            }

            (lower, upper) = at < start ? (end, upper) : (lower, end);
        }

        if (parts.ReflectAt is null)
        {
            return new(lower, lower is null || upper is null ? upper : upper with { Exit = 1 });
        }

        var wall = new End(parts.ReflectAt, false, -1);
        var place = Finite(wall.At(parts.StartTime), "reflect");
        if (lower is not null && upper is not null)
        {
            throw new InputException(
                $"reflect = {Words.Number(place)} has no free side, since there are two absorbers. "
                + "Remove it or one of them.",
                "reflect");
        }

        var absorber = SingularStart.FirstValue((lower ?? upper)!.Position, parts);
        var inward = (start - place) / (start - absorber);
        if (inward > ProblemChecks.OnWall)
        {
            var (end, side) = ($"{key} = {Words.Number(absorber)}", lower is null ? "below" : "above");
            var where = inward < 1 ? $"between start = {from} and {end}" : $"on or beyond {end}";
            throw new InputException(
                $"reflect = {Words.Number(place)} lies {where}. Put it at {from} or {side}"
                + (inward < 1 ? "." : $", or move start = {from} between the two."),
                "reflect");
        }

        wall = inward > 0 && wall.Position.IsConstant ? wall with { Position = start } : wall;
        return new(lower ?? wall, upper ?? wall);
    }

    /// <summary>
    /// The interval that conditions describe, if there is one variable, one noise, and at most one linear condition on
    /// each side.
    /// </summary>
    public static Interval? FromConditions(ProblemParts parts)
    {
        if (parts.Start.Length > 1 || parts.Diffusion[0].Length > 1)
        {
            return null;
        }

        End? lower = null, upper = null;
        Expr[] surfaces = [.. parts.Absorbers, .. parts.Walls];
        for (var i = 0; i < surfaces.Length; i++)
        {
            var slope = surfaces[i].Derivative(Expr.Variable(0));
            if (!slope.IsConstant || slope.IsZero || (slope.Value > 0 ? lower : upper) is not null)
            {
                return null;
            }

            var absorbs = i < parts.Absorbers.Length;
            var end = new End(-Expr.At([surfaces[i]], [0], Expr.Time)[0] / slope, absorbs, absorbs ? i : -1);
            (lower, upper) = slope.Value > 0 ? (end, upper) : (lower, end);
        }

        return new(lower, upper);
    }

    /// <summary>The ends of one kind as functions that are positive inside, lower first.</summary>
    public Expr[] Surfaces(bool absorbing)
    {
        var x = Expr.Variable(0);
        Expr[] OfKind(End? end, Func<Expr, Expr> gap) => end?.Absorbs == absorbing ? [gap(end.Position)] : [];
        return [.. OfKind(Lower, position => x - position), .. OfKind(Upper, position => position - x)];
    }

    private static double Finite(double position, string key) => double.IsFinite(position)
        ? position
        : throw new InputException($"{key} is {Words.Number(position)} at the start. Give a finite position.", key);
}
