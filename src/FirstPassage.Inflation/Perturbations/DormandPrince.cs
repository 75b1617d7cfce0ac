namespace FirstPassage.Inflation;

/// <summary>
/// Steps of χ′ = Π, Π′ = −(3 − Π²/2)(Π + L) by the Dormand–Prince pair, whose step control also finds kinks.
/// </summary>
internal sealed class DormandPrince(Potential potential)
{
    /// <summary>The step that a run tries first.</summary>
    public const double FirstStep = 1e-3;

    // The modes are solved on these same steps.
    private const double LongestStep = 0.02;

    // Ultra-slow roll magnifies an earlier error by the factor that it takes off the velocity.
    private const double Tolerance = 1e-12;

    // The shortest step moves φ by this share of itself, some 20 units in its last place. It is kept within bounds,
    // so that N moves too, and so that a kink is still placed well when the field is slow.
    private const double LeastMove = 4e-15, ShortestStepFloor = 1e-11, ShortestStepCeiling = 1e-6;

    // The usual control of a fifth-order pair: aim a little under the tolerance, and change by a bounded factor.
    private const double Safety = 0.9, MostShrinking = 0.2, MostGrowth = 4;

    // Rounding φ to a double makes L noisy, in proportion to dL/dφ. Across a kink that ratio is capped.
    private const double Rounding = 1e-16, MostCurvature = 1e3;

    // A smaller change of ln V is the rounding of its formula, and no jump.
    private const double LeastJump = 1e-11;

    // An unusable point lies within this many of the shortest steps that failed.
    private const double StepsToUnusable = 1e3;

    private static readonly double[][] Stages =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    private static readonly double[] ErrorWeights =
        [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    /// <summary>The state at a time no further on than the step that <see cref="Next"/> took from this one.</summary>
    public FieldState Advance(FieldState from, double time) =>
        time == from.Time ? from : Step(from, time - from.Time, out _);

    /// <summary>Takes one step within the tolerance, and updates the size to try next.</summary>
    /// <returns>The new state, or the reason that the potential allows no step.</returns>
    public (FieldState State, InputException? Refusal) Next(FieldState now, ref double step)
    {
        var shortest = Math.Clamp(LeastMove * Math.Abs(now.Phi / now.PhiRate), ShortestStepFloor, ShortestStepCeiling);
        while (true)
        {
            step = Math.Clamp(step, shortest, LongestStep);
            var atShortest = step == shortest;
            var next = Step(now, (now.Time + step) - now.Time, out var error);
            var jump = Jump(now, next);
            if (double.IsNaN(error) || jump != 0)
            {
                if (atShortest)
                {
                    var beyond = now.Phi + (StepsToUnusable * step * now.PhiRate);
                    return (now, jump != 0 ? Jumps(next.Phi, jump) : potential.UnusableBetween(now.Phi, beyond));
                }

                step /= MostGrowth;
                continue;
            }

            step *= Math.Clamp(Safety * Math.Pow(error, -0.2), MostShrinking, MostGrowth);
            if (error <= 1 || atShortest)
            {
                return (next, null);
            }
        }
    }

    // The change of ln V that the slope does not account for: a jump, or a feature that the step passed over.
    private static double Jump(FieldState from, FieldState to)
    {
        var (distance, change) = (to.Phi - from.Phi, Math.Log(to.Potential.Value / from.Potential.Value));
        var before = from.Potential.Slope / from.Potential.Jacobian;
        var after = to.Potential.Slope / to.Potential.Jacobian;
        var excess = change - (distance * (before + after) / 2);
        var allowed = LeastJump + (0.5 * Math.Abs(distance) * (Math.Abs(before) + Math.Abs(after)));
        return Math.Abs(excess) > allowed ? excess : 0;
    }

    private static double Dot(double[] weights, ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        for (var i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * values[i];
        }

        return sum;
    }

    private InputException Jumps(double phi, double jump) => new(
        $"The potential jumps by {Words.Rough(jump)} of its value at {potential.Name(phi)}. "
        + "Its slope may jump, but its value may not: join the pieces, or smooth the step with tanh.",
        "potential");

    // The error is in units of the tolerance, and NaN where the potential is unusable.
    private FieldState Step(FieldState from, double step, out double error)
    {
        Span<double> rates = stackalloc double[7], accelerations = stackalloc double[7];
        (rates[0], accelerations[0]) = (from.PhiRate, from.Acceleration);
        var state = from;
        for (var stage = 0; stage < Stages.Length; stage++)
        {
            var phi = from.Phi + (step * Dot(Stages[stage], rates));
            if (!potential.TryAt(phi, out var point))
            {
                error = double.NaN;
                return from;
            }

            state = new(from.Time + step, phi, from.Velocity + (step * Dot(Stages[stage], accelerations)), point);
            (rates[stage + 1], accelerations[stage + 1]) = (state.PhiRate, state.Acceleration);
        }

        // No step is short enough to get below the noise of L.
        var (moved, turned) = (Math.Abs(state.Phi - from.Phi), Math.Abs(state.Potential.Slope - from.Potential.Slope));
        var noise = moved == 0 ? 0 : Rounding * Math.Abs(from.Phi) * Math.Min(MostCurvature, turned / moved);
        var allowed = (Tolerance * Math.Max(Math.Abs(from.Velocity), Math.Abs(state.Velocity))) + (step * noise);
        var fieldError = Math.Abs(Dot(ErrorWeights, rates)) / from.Potential.Jacobian;
        error = step * Math.Max(fieldError, Math.Abs(Dot(ErrorWeights, accelerations))) / allowed;
        return state;
    }
}
