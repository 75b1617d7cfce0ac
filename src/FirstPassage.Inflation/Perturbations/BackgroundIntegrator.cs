namespace FirstPassage.Inflation;

/// <summary>The noiseless field at one time.</summary>
/// <param name="Time">N.</param>
/// <param name="Phi">φ.</param>
/// <param name="Velocity">Π = dφ/dN.</param>
/// <param name="Potential">V and L there.</param>
internal readonly record struct FieldState(double Time, double Phi, double Velocity, PotentialPoint Potential)
{
    public double Epsilon1 => Velocity * Velocity / 2;

    public double Acceleration => -(3 - Epsilon1) * (Velocity + Potential.Slope);

    public double Epsilon2 => 2 * Acceleration / Velocity;

    public double Hubble => Math.Sqrt(Potential.Value / (3 - Epsilon1));

    /// <summary>ln aH, with a = 1 at N = 0.</summary>
    public double LogComovingRate => Time + Math.Log(Hubble);
}

/// <summary>Integrates φ′ = Π, Π′ = −(3 − Π²/2)(Π + L) with the Dormand–Prince pair, whose step control also finds kinks.</summary>
internal sealed class BackgroundIntegrator(Potential potential)
{
    /// <summary>Where a run that has not ended is cut.</summary>
    public const double MostEfolds = 1000;

    // The modes are solved on these same steps.
    private const double LongestStep = 0.02;

    // Ultra-slow roll magnifies an earlier error by the factor that it takes off the velocity.
    private const double Tolerance = 1e-12;
    private const int MostSteps = 2_000_000;

    private static readonly double[][] Stages =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    private static readonly double[] ErrorWeights = [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    /// <summary>The states from N = 0 until ε₁ = 1, the field reaches <paramref name="end"/>, or the run is cut.</summary>
    public (FieldState[] States, bool Ended) Run(FieldState first, double? end)
    {
        var direction = Math.Sign(first.Velocity);
        bool Over(FieldState state) => state.Epsilon1 >= 1 || direction * (state.Phi - end) >= 0;

        List<FieldState> states = [first];
        var (step, fastest) = (1e-3, 0.0);
        for (var now = first; now.Time < MostEfolds; now = states[^1])
        {
            var next = Accept(now, ref step);
            if (Over(next))
            {
                states.Add(Advance(now, Onset.Find(now.Time, next.Time, time => Over(Advance(now, time)))));
                return ([.. states], true);
            }

            if (direction * next.Velocity <= 0)
            {
                throw Potential.Trapped(potential.Name(next.Phi), $"it stops and turns back at N = {Words.Number(next.Time)}");
            }

            var speed = Math.Abs(next.Velocity);
            fastest = Math.Max(fastest, speed);
            if (speed < fastest && speed < 1e-14 * Math.Max(Math.Abs(next.Phi), fastest))
            {
                throw Potential.Trapped(potential.Name(Math.Abs(next.Phi) < 1e-9 * fastest ? 0 : next.Phi), "it comes to rest there");
            }

            states.Add(next);
            if (states.Count > MostSteps)
            {
                throw new InputException(
                    $"The potential is too rough to follow near {potential.Name(next.Phi)}. If it is a table, give it with more digits or fewer rows.", "potential");
            }
        }

        CheckWayAhead(states[^1], end);
        return ([.. states], false);
    }

    /// <summary>The state at a time no further on than the step that <see cref="Run"/> took from this one.</summary>
    public FieldState Advance(FieldState from, double time) => time == from.Time ? from : Step(from, time - from.Time, out _);

    private FieldState Accept(FieldState now, ref double step)
    {
        // Below this a step no longer moves φ or N by enough bits.
        var shortest = Math.Clamp(4e-15 * Math.Abs(now.Phi / now.Velocity), 1e-11, 1e-6);
        while (true)
        {
            step = Math.Clamp(step, shortest, LongestStep);
            var atShortest = step == shortest;
            var next = Step(now, (now.Time + step) - now.Time, out var error);
            var jump = Jump(now, next);
            if (double.IsNaN(error))
            {
                step = atShortest ? throw potential.UnusableBetween(now.Phi, now.Phi + (1e3 * step * now.Velocity)) : step / 4;
                continue;
            }

            if (jump != 0)
            {
                step = !atShortest ? step / 4 : throw new InputException(
                    $"The potential jumps by {Words.Rough(jump)} of its value at {potential.Name(next.Phi)}. Its slope may jump, but its value may not: join the pieces, or smooth the step with tanh.", "potential");
                continue;
            }

            step *= Math.Clamp(0.9 * Math.Pow(error, -0.2), 0.2, 4);
            if (error <= 1 || atShortest)
            {
                return next;
            }
        }
    }

    // The change of ln V that the slope does not account for: a jump, or a feature that the step passed over.
    private static double Jump(FieldState from, FieldState to)
    {
        var (distance, change) = (to.Phi - from.Phi, Math.Log(to.Potential.Value / from.Potential.Value));
        var excess = change - (distance * (from.Potential.Slope + to.Potential.Slope) / 2);
        return Math.Abs(excess) > 1e-11 + (0.5 * Math.Abs(distance) * (Math.Abs(from.Potential.Slope) + Math.Abs(to.Potential.Slope))) ? excess : 0;
    }

    // The error is in units of the tolerance, and NaN where the potential is unusable.
    private FieldState Step(FieldState from, double step, out double error)
    {
        Span<double> velocities = stackalloc double[7], accelerations = stackalloc double[7];
        (velocities[0], accelerations[0]) = (from.Velocity, from.Acceleration);
        var state = from;
        for (var stage = 0; stage < Stages.Length; stage++)
        {
            var phi = from.Phi + (step * Dot(Stages[stage], velocities));
            if (!potential.TryAt(phi, out var point))
            {
                error = double.NaN;
                return from;
            }

            state = new(from.Time + step, phi, from.Velocity + (step * Dot(Stages[stage], accelerations)), point);
            (velocities[stage + 1], accelerations[stage + 1]) = (state.Velocity, state.Acceleration);
        }

        // Rounding φ makes L noisy, and no step is short enough to get below that.
        var moved = Math.Abs(state.Phi - from.Phi);
        var rounding = moved == 0 ? 0 : 1e-16 * Math.Abs(from.Phi) * Math.Min(1e3, Math.Abs(state.Potential.Slope - from.Potential.Slope) / moved);
        var allowed = (Tolerance * Math.Max(Math.Abs(from.Velocity), Math.Abs(state.Velocity))) + (step * rounding);
        error = step * Math.Max(Math.Abs(Dot(ErrorWeights, velocities)), Math.Abs(Dot(ErrorWeights, accelerations))) / allowed;
        return state;
    }

    // A field that creeps towards a minimum neither turns nor stops within the run.
    private void CheckWayAhead(FieldState last, double? end)
    {
        bool Uphill(double phi) => potential.TryAt(phi, out var point) && point.Slope * last.Velocity > 0;

        for (var efolds = 1.0; efolds < 2 * MostEfolds; efolds *= 2)
        {
            var ahead = last.Phi + (efolds * last.Velocity);
            if (Uphill(ahead))
            {
                var minimum = Onset.Find(last.Phi, ahead, Uphill);
                if (!(last.Velocity * (minimum - end) > 0))
                {
                    throw Potential.Trapped(potential.Name(Math.Abs(minimum) < 1e-12 * Math.Abs(last.Phi) ? 0 : minimum), "it creeps into a minimum there");
                }
            }
        }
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
}
