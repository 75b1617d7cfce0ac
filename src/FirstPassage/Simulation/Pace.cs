using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>How fast a problem's coefficients change along a path, per unit time. A step should be a small fraction of its inverse.</summary>
internal sealed class Pace
{
    /// <param name="problem">The problem.</param>
    /// <param name="span">The length of time that paths are followed for, roughly.</param>
    public Pace(Problem problem, double span)
    {
        var n = problem.Dimension;
        var jacobian = Enumerable.Range(0, n).Select(j => Derivatives.Of(problem.Drift, Expr.Variable(j))).ToArray();
        var pairs = from i in Enumerable.Range(0, n) from j in Enumerable.Range(0, i) select Expr.Abs(jacobian[i][j] * jacobian[j][i]);

        // Each of these is unchanged when a variable is measured in other units.
        var slope = Slope = Enumerable.Range(0, n).Select(i => Expr.Abs(jacobian[i][i])).Aggregate(Expr.Max) + Expr.Sqrt(Expr.Sum(pairs));

        // The slope vanishes at an inflection, so its own change along the drift and across the noise counts too.
        var bend = Expr.Sum(problem.Diffusion.Select((row, i) => Expr.Abs(jacobian[i][i].Derivative(Expr.Variable(i)))
            * (Expr.Abs(problem.Drift[i]) + Expr.Sqrt(4 * Expr.Dot(row, row) * (slope + (2 / span))))));
        OfDrift = bend.IsZero ? slope : Expr.Greater(Expr.Sqrt(bend), slope);
        OfNoise = problem.Diffusion.Select((row, i) => Derivatives.Of(row, Expr.Variable(i))).Select(slopes => Expr.Dot(slopes, slopes)).Aggregate(Expr.Max);
        OfClock = (2 / span) + Features.InTime(problem, span);
        Approach = Math.Min(span, problem.Absorbers.Min(gap => TimeToReach(problem, gap)));
        Peclet = problem.Absorbers.Select(gap => new Surface(problem, gap))
            .Select(surface => new Evaluator(Expr.Abs(surface.Velocity * surface.Gap) / surface.Variance).At(problem.Start, problem.StartTime))
            .Min(ratio => double.IsNaN(ratio) ? 0 : ratio);
        var first = new Evaluator(OfDrift + OfNoise).At(problem.Start, problem.StartTime);
        Typical = (double.IsFinite(first) ? first : 0) + (2 / span) + (1 / Math.Max(Approach, 1e-3 * span));
    }

    /// <summary>The part of <see cref="OfDrift"/> that comes from first derivatives.</summary>
    public Expr Slope { get; }

    public Expr OfDrift { get; }

    public Expr OfNoise { get; }

    /// <summary>From explicit dependence on time, and never less than a few per span.</summary>
    public Expr OfClock { get; }

    /// <summary>The time that the drift or the noise at the start would take to cover the way to the nearest absorber.</summary>
    public double Approach { get; }

    /// <summary>How far the drift outweighs the noise on that way.</summary>
    public double Peclet { get; }

    /// <summary>A rate that characterises the start.</summary>
    public double Typical { get; }

    /// <summary>A rough time for the first paths to arrive.</summary>
    public static double FirstGuess(Problem problem) => problem.Absorbers.Min(gap => TimeToReach(problem, gap)) is var time && double.IsFinite(time) ? time : 1;

    private static double TimeToReach(Problem problem, Expr gap)
    {
        var surface = new Surface(problem, gap);
        var time = new Evaluator(gap * gap / (surface.Variance + Expr.Abs(surface.Velocity * gap) + (surface.Bending * gap))).At(problem.Start, problem.StartTime);
        return time > 0 ? time : double.PositiveInfinity;
    }
}
