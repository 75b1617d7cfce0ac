using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// How fast a path can turn beside an absorber. The Brownian bridge takes the gap's speed as constant over a step.
/// Where little or no noise crosses the absorber, a change of that speed is what lets a path dip in and out unseen.
/// A dip needs a step long enough both to turn the path and to cover the gap.
/// </summary>
internal static class Grazing
{
    // The gap's own noise hides that of its speed unless the latter acts this many times faster than the process.
    private const double Hidden = 2;

    /// <summary>The inverse of the shortest time in which a dip can happen; 0 where the bridge needs no help.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="face">The absorber.</param>
    /// <param name="typicalRate">From <see cref="LocalRates.Typical"/>.</param>
    /// <param name="isResolved">Whether steps already cover at most half of the way to the absorber.</param>
    public static Expr Rate(Problem problem, Surface face, double typicalRate, bool isResolved)
    {
        var (gap, speed) = (Expr.Abs(face.Gap), Expr.Abs(face.Velocity));
        var kicks = new Surface(problem, face.Velocity).Variance;
        var atStart = new Evaluator(face.Variance, kicks).Evaluate(problem.Start, problem.StartTime);
        var isNoisy = atStart[0] * Math.Pow(Hidden * typicalRate, 2) > atStart[1];
        var isFixedPlane = face.Gradient.All(slope => slope.IsConstant) && !face.Gap.DependsOnTime;
        if (isNoisy && (isResolved || isFixedPlane))
        {
            return 0;
        }

        var acceleration = Expr.Abs(Derivatives.Along([face.Velocity], problem.Drift, clock: 1)[0]);
        var byDrift = acceleration.IsZero ? 0 : Expr.Lesser(acceleration / speed, Expr.Sqrt(acceleration / gap));
        if (isNoisy || kicks.IsZero)
        {
            return byDrift;
        }

        var byKicks = Expr.Lesser(kicks / (speed * speed), Expr.Power(kicks / (gap * gap), 1.0 / 3));
        return byDrift + (face.Variance.IsZero ? byKicks : Expr.Lesser(Expr.Sqrt(kicks / face.Variance), byKicks));
    }
}
