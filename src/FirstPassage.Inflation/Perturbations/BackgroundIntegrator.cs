using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>The states of a run, and whether inflation ended in it; or the reason that it cannot be used.</summary>
internal sealed record BackgroundRun(FieldState[] States, bool Ended, InputException? Refusal = null);

/// <summary>Follows the noiseless field, and decides where inflation ends or why it cannot.</summary>
internal sealed class BackgroundIntegrator(Potential potential)
{
    /// <summary>Where a run that has not ended is cut.</summary>
    public const double MostEfolds = 1000;

    // Forty times what a smooth run to the cut takes.
    private const int MostSteps = 2_000_000;

    // A field that moves by less than this share of itself in an e-fold is lost in rounding.
    private const double RestingSpeed = 1e-14;

    // A resting place this near to 0, as a share of the distance that the field covered, is called 0 in messages.
    private const double RoundsToZero = 1e-9;

    // A pause is the end once it lasts this many e-folds, or once 3 − ε₁ = V/H² is this small.
    // The second is how a field arrives at V = 0, where the equations are singular.
    private const double LongestPause = 20, LeastPotentialShare = 1e-6;

    // A field that turns back after a pause oscillates about a minimum. If the minimum holds over this share of the
    // energy, it soon dominates, and inflation goes on there. Otherwise the oscillation is that of reheating.
    private const double FalseVacuum = 0.1;

    private readonly DormandPrince stepper = new(potential);

    public Potential Potential => potential;

    /// <summary>
    /// The states until the field reaches <paramref name="end"/>, ε₁ rises to 1 for the last time, or the run is cut.
    /// </summary>
    public BackgroundRun Run(FieldState first, double? end)
    {
        var direction = Math.Sign(first.Velocity);
        bool HasArrived(FieldState state) => direction * (state.Phi - end) >= 0;

        // The states that count if inflation does not resume, and the lowest potential since.
        List<FieldState> states = [first];
        var (untilPause, lowest) = (0, double.PositiveInfinity);
        BackgroundRun EndedAtPause() => new([.. states.Take(untilPause)], true);

        var (step, fastest) = (DormandPrince.FirstStep, 0.0);
        for (var now = first; now.Time < MostEfolds; now = states[^1])
        {
            var (next, refusal) = stepper.Next(now, ref step);
            if (refusal is null && now.Epsilon1 < 1 && next.Epsilon1 >= 1)
            {
                next = FirstWhere(now, next, state => state.Epsilon1 >= 1);
                (untilPause, lowest) = (states.Count + 1, next.Potential.Value);
            }

            if (refusal is null && HasArrived(next))
            {
                return new([.. states, FirstWhere(now, next, HasArrived)], true);
            }

            (fastest, lowest) = (Math.Max(fastest, Math.Abs(next.PhiRate)), Math.Min(lowest, next.Potential.Value));
            if ((refusal ?? Stalled(next, direction, fastest) ?? TooRough(next, states.Count)) is { } reason)
            {
                var staysInflating = next.Epsilon1 < 1 && lowest > FalseVacuum * next.Potential.Value;
                return untilPause == 0 || staysInflating ? new([], false, reason) : EndedAtPause();
            }

            states.Add(next);
            if (next.Epsilon1 >= 1 && IsOverForGood(next, states[untilPause - 1]))
            {
                return EndedAtPause();
            }
        }

        return states[^1].Epsilon1 >= 1 ? EndedAtPause() : new([.. states], false, MinimumAhead(states[^1], end));
    }

    /// <summary>The state at a time no further on than the step that <see cref="Run"/> took from this one.</summary>
    public FieldState Advance(FieldState from, double time) => stepper.Advance(from, time);

    private static bool IsOverForGood(FieldState state, FieldState pause) =>
        3 - state.Epsilon1 < LeastPotentialShare || state.Time > pause.Time + LongestPause;

    private FieldState FirstWhere(FieldState fails, FieldState holds, Func<FieldState, bool> condition) =>
        Advance(fails, Bisection.FirstWhere(fails.Time, holds.Time, time => condition(Advance(fails, time))));

    private InputException? Stalled(FieldState state, int direction, double fastest)
    {
        if (direction * state.Velocity <= 0)
        {
            var how = $"it stops and turns back at N = {Words.Number(state.Time)}";
            return Potential.Trapped(potential.Name(state.Phi), how);
        }

        var speed = Math.Abs(state.PhiRate);
        return speed < fastest && speed < RestingSpeed * Math.Max(Math.Abs(state.Phi), fastest)
            ? Potential.Trapped(potential.Name(state.Phi, RoundsToZero * fastest), "it comes to rest there")
            : null;
    }

    private InputException? TooRough(FieldState state, int steps) => steps < MostSteps ? null : new(
        $"The potential is too rough to follow near {potential.Name(state.Phi)}. "
        + "If it is a table, give it with more digits or fewer rows.",
        "potential");

    // A field that creeps towards a minimum neither turns nor stops within the run.
    private InputException? MinimumAhead(FieldState last, double? end)
    {
        bool IsUphill(double phi) => potential.TryAt(phi, out var point) && point.Slope * last.Velocity > 0;

        for (var efolds = 1.0; efolds < 2 * MostEfolds; efolds *= 2)
        {
            var ahead = last.Phi + (efolds * last.PhiRate);
            if (IsUphill(ahead))
            {
                var minimum = Bisection.FirstWhere(last.Phi, ahead, IsUphill);
                var place = potential.Name(minimum, RoundsToZero * last.Phi);
                var endsFirst = last.Velocity * (minimum - end) > 0;
                return endsFirst ? null : Potential.Trapped(place, "it creeps into a minimum there");
            }
        }

        return null;
    }
}
