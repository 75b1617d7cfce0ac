using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Solving;

/// <summary>A problem in one variable as a solver sees it: time starts at zero, and one exit may be chosen.</summary>
/// <param name="Drift">The Itô drift in x and t.</param>
/// <param name="Noise">The factor of dW.</param>
/// <param name="Start">Where x is at t = 0, or the median of a random start.</param>
/// <param name="Lower">Null where the region is open.</param>
/// <param name="Upper">Null where the region is open.</param>
/// <param name="Exit">The absorber whose density is wanted; null for all.</param>
/// <param name="Source">The problem, for messages.</param>
internal sealed record Line(Expr Drift, Expr Noise, double Start, End? Lower, End? Upper, int? Exit, Problem Source)
{
    /// <summary>A time so early that a formula has its limit, and whose square is still a number.</summary>
    public const double FirstInstant = 1e-150;

    /// <summary>The law of a random start; null for a fixed one.</summary>
    public StartDensity? Law { get; init; }

    /// <summary>The problem's own time at t = 0.</summary>
    public double Origin { get; private init; }

    public Expr[] Formulas => [Drift, Noise, .. Ends.Select(end => end.Position)];

    public bool DependsOnTime => Array.Exists(Formulas, formula => formula.DependsOnTime);

    /// <summary>Whether the density is that of one exit among two, which is not expected to integrate to 1.</summary>
    public bool IsPartial => Exit is not null && Lower is { Absorbs: true } && Upper is { Absorbs: true };

    public IEnumerable<End> Ends => new[] { Lower, Upper }.OfType<End>();

    public IEnumerable<End> Absorbers => Ends.Where(end => end.Absorbs);

    /// <summary>The line of a problem that has an interval.</summary>
    /// <exception cref="UnsolvableException">There is no noise.</exception>
    public static Line Of(Problem problem, int? exit)
    {
        var (lower, upper) = problem.Interval!;
        var line = new Line(problem.Drift[0], problem.Diffusion[0][0], problem.Start[0], lower, upper, exit, problem)
        {
            Law = problem.HasRandomStart ? new(problem.StartLaws[0]) : null,
        };
        return line.Noise.IsZero ? throw NoNoise() : line.From(problem.StartTime);
    }

    public static UnsolvableException NoNoise() => new(
        "The diffusion is zero, so every path takes the same time and there is no density. "
        + "Give a diffusion that is not zero.",
        "diffusion");

    /// <summary>Where an end is at the start, which may be a limit, and infinite.</summary>
    public static double Initially(End end) => end.At(0) is var at && double.IsNaN(at) ? end.At(FirstInstant) : at;

    /// <summary>The same line with its clock set to zero at a time, and in the frame of a steady boundary.</summary>
    public Line From(double time)
    {
        var line = time == 0 ? this : Map(formula => Expr.At([formula], [], Expr.Time + time)[0]);
        line = line with { Origin = Origin + time };
        return line.DependsOnTime && line.InMovingFrame() is { } steady ? steady : line;
    }

    /// <summary>The line with each of its formulas rewritten.</summary>
    public Line Map(Func<Expr, Expr> rewrite)
    {
        End? Move(End? end) => end is null ? null : end with { Position = rewrite(end.Position) };
        return this with { Drift = rewrite(Drift), Noise = rewrite(Noise), Lower = Move(Lower), Upper = Move(Upper) };
    }

    /// <summary>Whether leaving by this end is part of the density.</summary>
    public bool Counts(End? end) => end is { Absorbs: true } && (Exit is null || Exit == end.Exit);

    public TimeBreaks Breaks(double from, double to, int most) =>
        TimeBreaks.Within([Drift, Noise], [.. Ends.Select(end => end.Position)], [Start], from, to, most);

    /// <summary>A place for a message, such as "x = 1".</summary>
    public string Place(double x) => $"{Source.Variables[0]} = {Words.Number(x)}";

    /// <summary>A time for a message, by the problem's own clock.</summary>
    public string Time(double t) => $"{Source.Parts.TimeName} = {Words.Number(Origin + t)}";

    /// <summary>The same problem seen from a boundary in uniform motion, if nothing then depends on time.</summary>
    private Line? InMovingFrame()
    {
        Expr[] speeds = [.. Ends.Select(end => end.Position.Derivative(Expr.Time))];
        var stepwise = Expr.InOrder(Ends.Select(end => end.Position)).Exists(TimeBreaks.IsPiecewiseConstant);
        if (stepwise || !speeds.All(speed => speed.IsConstant && speed.Value == speeds[0].Value))
        {
            return null;
        }

        var moved = Expr.At([Drift - speeds[0], Noise], [Expr.Variable(0) + (speeds[0] * Expr.Time)], Expr.Time);
        static End? Hold(End? end) => end is null ? null : end with { Position = end.At(0) };
        return moved.Any(formula => formula.DependsOnTime)
            ? null
            : this with { Drift = moved[0], Noise = moved[1], Lower = Hold(Lower), Upper = Hold(Upper) };
    }
}
