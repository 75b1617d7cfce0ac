using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Solving;

/// <summary>A one-dimensional problem as the solver sees it: time starts at zero, and the exits that count are marked.</summary>
/// <param name="Drift">The Itô drift in x and t.</param>
/// <param name="Noise">The factor of dW.</param>
/// <param name="Start">Where x is at t = 0.</param>
/// <param name="Lower">Null where the region is open.</param>
/// <param name="Upper">Null where the region is open.</param>
/// <param name="Exit">The absorber whose density is wanted; null for all.</param>
/// <param name="Variable">The name of x in messages.</param>
internal sealed record Line(Expr Drift, Expr Noise, double Start, End? Lower, End? Upper, int? Exit, string Variable)
{
    public bool DependsOnTime => Drift.DependsOnTime || Noise.DependsOnTime || Ends.Any(end => end.Position.DependsOnTime);

    /// <summary>Whether the density is that of one exit among two, which is not expected to integrate to 1.</summary>
    public bool IsPartial => Exit is not null && Ends.Count(end => end.Absorbs) > 1;

    public IEnumerable<End> Ends => new[] { Lower, Upper }.OfType<End>();

    /// <summary>The line of a problem that has an interval.</summary>
    /// <exception cref="UnsolvableException">There is no noise.</exception>
    public static Line Of(Problem problem, int? exit)
    {
        var interval = !problem.HasRandomStart ? problem.Interval! : throw new UnsolvableException(
            "The solver needs a fixed start. Give one, or sample the problem instead.", "start");
        var x = Expr.Variable(0);
        Expr Shift(Expr formula) => problem.StartTime == 0 ? formula : Expr.At([formula], [x], Expr.Time + problem.StartTime)[0];
        End? Move(End? end) => end is null ? null : end with { Position = Shift(end.Position) };
        var line = new Line(Shift(problem.Drift[0]), Shift(problem.Diffusion[0][0]), problem.Start[0], Move(interval.Lower), Move(interval.Upper), exit, problem.Variables[0]);
        return line.Noise.IsZero ? throw NoNoise() : line.DependsOnTime && line.InMovingFrame() is { } steady ? steady : line;
    }

    public static UnsolvableException NoNoise() => new(
        "The diffusion is zero, so every path takes the same time and there is no density. Give a diffusion that is not zero.", "diffusion");

    /// <summary>Whether leaving by this end is part of the density.</summary>
    public bool Counts(End? end) => end is { Absorbs: true } && (Exit is null || Exit == end.Exit);

    /// <summary>Whether the two ends have met, so that no path is left.</summary>
    public bool IsClosedAt(double t) => Lower?.At(t) >= Upper?.At(t);

    public string Place(double x) => $"{Variable} = {Words.Number(x)}";

    /// <summary>The same problem seen from a boundary in uniform motion, if nothing depends on time from there.</summary>
    private Line? InMovingFrame()
    {
        Expr[] speeds = [.. Ends.Select(end => end.Position.Derivative(Expr.Time))];
        var stepwise = Expr.InOrder(Ends.Select(end => end.Position)).Any(node => node.DependsOnTime && node.Op is Op.If or Op.Floor or Op.Less or Op.LessOrEqual or Op.Equal);
        if (stepwise || !speeds.All(speed => speed.IsConstant && speed.Value == speeds[0].Value))
        {
            return null;
        }

        var moved = Expr.At([Drift - speeds[0], Noise], [Expr.Variable(0) + (speeds[0] * Expr.Time)], Expr.Time);
        static End? Hold(End? end) => end is null ? null : end with { Position = end.At(0) };
        return moved.Any(formula => formula.DependsOnTime) ? null : this with { Drift = moved[0], Noise = moved[1], Lower = Hold(Lower), Upper = Hold(Upper) };
    }
}
