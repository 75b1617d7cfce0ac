namespace FirstPassage.Solving.Grid;

/// <summary>What a march has to see after its last time.</summary>
internal enum MarchExtent
{
    Nothing,

    /// <summary>Enough of the tail for integrals over all later time.</summary>
    Lifetime,

    /// <summary>The law of the tail.</summary>
    FinalDecay,
}

/// <summary>How far a march has to go, and the tests that tell when it is there.</summary>
/// <param name="Time">The last time of interest.</param>
/// <param name="Extent">What it has to see after that.</param>
/// <param name="Exit">The exit of interest; null for all.</param>
internal sealed record MarchGoal(double Time, MarchExtent Extent, int? Exit)
{
    /// <summary>A change of the hazard, while the time doubles, under which long steps lose nothing.</summary>
    private const double Steady = 1e-4;

    // The least change that is asked for before a distant time is extrapolated to, which is well above rounding.
    private const double Unchanged = 1e-9;

    // A second trap that fills as slowly as paths escape shows only after so many e-folds of escape.
    private const double SettlingFolds = 2;

    // What is left, weighted as for the fourth moment, as a share of what has arrived.
    private const double Negligible = 1e-7;

    // The exponents of a power law agree this well over two fivefold times, and the first is clear of zero.
    private const double SameExponent = 0.01, LeastExponent = 0.05;

    // A rate that has not settled by then does not settle within the limit of work.
    private const double LeastForDecay = 1e-60;

    // Near the limit of a double, a growth that only an unstable mesh gives, and a wait without end.
    private const double Least = 1e-250, Most = 1e6, Forever = 1e150;

    /// <summary>The last time at which the formulas may be needed.</summary>
    public double Horizon => Extent == MarchExtent.Nothing ? Time : double.PositiveInfinity;

    /// <summary>The length of the first step, until the errors tell better.</summary>
    public double FirstStep { get; init; }

    /// <summary>Whether a power law, if one appears, can be trusted to go on.</summary>
    public Func<bool> AllowsPowerLaw { get; init; } = () => false;

    public bool IsSteady(FluxHistory history) => HazardChange(history) < Steady;

    /// <summary>Whether the march is over, and with which tail if that is known.</summary>
    public (bool IsOver, TailKind? Tail) Judge(FluxHistory history, bool dependsOnTime)
    {
        var (last, time) = (history.Steps[^1], history.End);
        if (last.Gross is not (> Least and < Most) || time > Forever)
        {
            return (true, null);
        }

        var ahead = Math.Max(1, (Time - time) / time);
        if (!dependsOnTime && Math.Abs(last.Hazard) * time > SettlingFolds
            && HazardChange(history) < Math.Max(Unchanged, Steady / ahead / ahead))
        {
            return (true, TailKind.Exponential);
        }

        if (Extent == MarchExtent.Nothing || time < Time)
        {
            // One more step puts the last time among the points of the interpolation.
            var isThere = dependsOnTime ? !history.IsPast(Time) : last.Step.Start >= Time;
            var isOver = Extent == MarchExtent.Nothing && isThere;

            // If next to nothing is left, the march gives the moments too.
            return (isOver, isOver && IsSpent(history, 0) ? TailKind.Negligible : null);
        }

        return !dependsOnTime && IsPowerLaw(history) ? (true, TailKind.PowerLaw)
            : Extent == MarchExtent.FinalDecay ? (last.Gross < LeastForDecay, null)
            : IsSpent(history, Time) ? (true, TailKind.Negligible)
            : (false, null);
    }

    /// <summary>The largest relative change of the hazard, and of the exit's part in it, since half the time.</summary>
    private double HazardChange(FluxHistory history)
    {
        if (history.Steps is not [_, _, .., var last])
        {
            return double.PositiveInfinity;
        }

        double Own(StepOutcome outcome) => StepOutcome.Of(outcome.Flux, Exit) / outcome.Inside;
        double Change(StepOutcome early) =>
            Math.Abs((early.Hazard / last.Hazard) - 1) + Math.Abs((Own(early) / Own(last)) - 1);
        var largest = 0.0;
        for (var n = Math.Max(0, history.StepAt(history.End / 2) - 1); n < history.Steps.Count && largest < Steady; n++)
        {
            largest = Math.Max(largest, Change(history.Steps[n]));
        }

        return largest;
    }

    private bool IsPowerLaw(FluxHistory history)
    {
        var late = DensityTail.ExponentAt(history, history.Steps.Count - 1, Exit);
        var early = DensityTail.ExponentAt(history, history.StepAt(history.End / 5), Exit);
        return late > LeastExponent && Math.Abs(late - early) < SameExponent && AllowsPowerLaw();
    }

    private bool IsSpent(FluxHistory history, double since)
    {
        double arrived = 0, times = 0;
        foreach (var (n, share) in history.Overlap(since, history.End))
        {
            var passed = share * Math.Abs(StepOutcome.Of(history.Steps[n].Passed, Exit));
            (arrived, times) = (arrived + passed, times + (passed * history.Steps[n].Step.End));
        }

        return history.Steps[^1].Gross * Math.Pow(history.End * arrived / times, 4) < Negligible * arrived;
    }
}
