using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// How fast a problem's coefficients change along a path, per unit time. A step should be a small fraction of the
/// inverse. Each rate is unchanged when the variables are rotated, or measured in other units.
/// </summary>
internal sealed class LocalRates
{
    // A start just beside an absorber says little of the rest of a path, so for the typical rate its approach counts
    // as up to this many times longer, but as no more than this part of the span.
    private const double CloseStart = 1e3;

    // From this Péclet number, passage times scatter by less than a fifth of their mean.
    private const double LargePeclet = 25;

    /// <param name="problem">The problem.</param>
    /// <param name="span">The length of time that paths are followed for, roughly.</param>
    public LocalRates(Problem problem, double span)
    {
        Approach = Math.Min(span, problem.Absorbers.Min(gap => TimeToReach(problem, gap)));
        var settling = Math.Max(Approach, Math.Min(span / CloseStart, CloseStart * Approach));

        // A process with no time scale of its own, such as free diffusion, changes over the time that has passed.
        var aging = 2 / (Expr.Time - problem.StartTime + Approach);
        var (size, columns) = (problem.Dimension, Enumerable.Range(0, problem.Noises).Select(problem.Column).ToArray());

        // The bound of Wolkowicz and Styan on the largest eigenvalue, if all are real or there are only two.
        var (trace, squares) = Traces(LikeTerms.Collect(problem.Drift));
        var spread = (size - 1.0) / size * Expr.Abs(squares - (trace * trace / size));
        Slope = (Expr.Abs(trace) / size) + Expr.Sqrt(spread);

        // The slope vanishes at an inflection, so its own change along the drift and across the noise counts too.
        Expr[] byNoise = [.. columns.Select(column => Derivatives.Along([trace], column)[0])];
        var change = Expr.Abs(Derivatives.Along([trace], problem.Drift)[0])
            + Expr.Sqrt(4 * Expr.Dot(byNoise, byNoise) * (Slope + aging));
        OfDrift = change.IsZero ? Slope : Expr.Greater(Expr.Sqrt(change), Slope);
        OfNoise = columns.Select(column => Expr.Abs(Traces(column).OfSquare)).Aggregate(Expr.Max);
        OfClock = aging + NarrowFeatures.InTime(problem, span, Approach);
        Peclet = problem.Absorbers.Min(gap => PecletNumber(problem, new(problem, gap)));
        var first = AtStart(problem, OfDrift + OfNoise);
        Typical = (double.IsFinite(first) ? first : 0) + (2 / span) + (1 / settling);
    }

    /// <summary>The part of <see cref="OfDrift"/> that comes from first derivatives.</summary>
    public Expr Slope { get; }

    public Expr OfDrift { get; }

    public Expr OfNoise { get; }

    /// <summary>From explicit dependence on time, and never less than a few per time elapsed.</summary>
    public Expr OfClock { get; }

    /// <summary>The time that the drift or the noise at the start would take to reach the nearest absorber.</summary>
    public double Approach { get; }

    /// <summary>How far the drift outweighs the noise on that way.</summary>
    public double Peclet { get; }

    /// <summary>A rate that characterises the start.</summary>
    public double Typical { get; }

    /// <summary>A rough time for the first paths to arrive.</summary>
    public static double FirstGuess(Problem problem) =>
        problem.Absorbers.Min(gap => TimeToReach(problem, gap)) is var time && double.IsFinite(time) ? time : 1;

    /// <summary>
    /// For a time after the start, the square of the standard deviations by which the likeliest arrival is early, going
    /// by the coefficients at the start. An absorber that the drift heads for may be the nearest and yet not that one.
    /// </summary>
    public static Func<double, double> EarlyRarity(Problem problem)
    {
        Func<double, double> Of(Expr gap)
        {
            var (surface, time) = (new Surface(problem, gap), TimeToReach(problem, gap));
            var peclet = AtStart(problem, surface.Velocity) < 0 ? PecletNumber(problem, surface) : 0;
            peclet = double.IsFinite(peclet) ? peclet : 0;

            // The times that the noise and the drift would take alone.
            var (byNoise, byDrift) = (time * (1 + peclet), time * (1 + (1 / peclet)));
            return elapsed => byNoise / elapsed * Math.Pow(Math.Max(1 - (elapsed / byDrift), 0), 2);
        }

        var each = Array.ConvertAll(problem.Absorbers, Of);
        return elapsed => each.Select(rarity => rarity(elapsed)).Where(double.IsFinite).DefaultIfEmpty().Min();
    }

    /// <summary>Whether the drift at the start heads for an absorber, and far outweighs the noise on the way.</summary>
    public static bool IsDriftDominated(Problem problem)
    {
        var nearest = new Surface(problem, problem.Absorbers.MinBy(gap => TimeToReach(problem, gap))!);
        return !nearest.Variance.IsZero && AtStart(problem, nearest.Velocity) < 0
            && !(AtStart(problem, Expr.Abs(nearest.Velocity * nearest.Gap) / nearest.Variance) < LargePeclet);
    }

    // The sums of the eigenvalues of a field's Jacobian, and of their squares.
    private static (Expr Plain, Expr OfSquare) Traces(Expr[] field)
    {
        var jacobian = field.Select((_, j) => Derivatives.Of(field, Expr.Variable(j))).ToArray();
        Expr[] diagonal = [.. jacobian.Select((column, i) => column[i])];
        var pairs = jacobian.SelectMany((column, i) => column.Take(i).Select((entry, j) => entry * jacobian[j][i]));
        var traces = LikeTerms.Collect(Expr.Sum(diagonal), Expr.Dot(diagonal, diagonal) + (2 * Expr.Sum(pairs)));
        return (traces[0], traces[1]);
    }

    private static double AtStart(Problem problem, Expr formula) =>
        new Evaluator(formula).At(problem.Start, problem.StartTime);

    private static double PecletNumber(Problem problem, Surface surface)
    {
        var ratio = AtStart(problem, Expr.Abs(surface.Velocity * surface.Gap) / surface.Variance);
        return double.IsNaN(ratio) ? 0 : ratio;
    }

    private static double TimeToReach(Problem problem, Expr gap)
    {
        var surface = new Surface(problem, gap);
        var closing = surface.Variance + Expr.Abs(surface.Velocity * gap) + (surface.Bending * gap);
        var time = AtStart(problem, gap * gap / closing);

        // From rest, and with no noise across the absorber, only the noise in the gap's speed brings it closer.
        var kicked = Math.Cbrt(AtStart(problem, gap * gap / new Surface(problem, surface.Velocity).Variance));
        return double.MinNumber(time, kicked) is > 0 and var soonest ? soonest : double.PositiveInfinity;
    }
}
