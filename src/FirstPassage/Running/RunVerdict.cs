using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>Says whether a result is all that was asked for, and marks the bins that fall short.</summary>
internal static class RunVerdict
{
    public const string Imprecise = "precision-not-reached";
    public const string Unfinished = "unfinished";

    // The limit of work that is suggested has this much to spare.
    private const double Spare = 1.2;

    /// <summary>Whether a bin that paths can reach lacks a trusted error within the precision.</summary>
    public static bool IsWeak(Bin bin, double precision, Plan plan)
    {
        if (bin.Count == 0)
        {
            return plan.Problem.HasNoise && bin.High > plan.Problem.StartTime && !(bin.Low >= plan.Options.Horizon);
        }

        // The bias of a step that the user fixed has a warning of its own, and no number of paths would mend it.
        var isUsersStep = bin.Flag == StepVerdict.Code && plan.Options.TimeStep is not null;
        return !(bin.RelativeError <= precision) || !(bin.Reliable || bin.Flag == Flags.BeyondHorizon || isUsersStep);
    }

    public static Density On(Density density, Plan plan, RunState state)
    {
        if (!state.Finished)
        {
            var message = $"The run was stopped early, and these bins rest on its first {density.Paths} paths. "
                + "Resume it to finish.";
            density = density with { Warnings = [new(Unfinished, message), .. density.Warnings] };
        }

        if (!state.Finished || state.Goal.Precision is not { } precision || !state.Shard.IsWhole)
        {
            return density with { ReachedPrecision = state.Goal.Precision is null };
        }

        Bin Judged(Bin bin) =>
            bin.Reliable && IsWeak(bin, precision, plan) ? bin with { Reliable = false, Flag = Imprecise } : bin;
        Bin[] weak = [.. density.Bins.Where(bin => IsWeak(bin, precision, plan))];
        return weak.Length == 0 ? density : density with
        {
            ReachedPrecision = false,
            Bins = [.. density.Bins.Select(Judged)],
            Warnings = [new(Imprecise, Explain(weak, density, plan, state.Goal)), .. density.Warnings],
        };
    }

    private static string Explain(Bin[] weak, Density density, Plan plan, Goal goal)
    {
        var precision = goal.Precision!.Value;
        var times = $"{Words.Number(weak[0].Low)} to {Words.Number(weak[^1].High)}";
        var what = $"{weak.Length} of {density.Bins.Count} bins (within T = {times}) "
            + $"did not reach a trusted error of {Words.Number(100 * precision)}%";
        if (weak.All(bin => bin.Flag == StepVerdict.Code && bin.RelativeError <= precision))
        {
            return $"{what}: the bias of the time step is larger than that. "
                + "Start a new run with this precision and a higher max-steps, or give a short dt.";
        }

        if (weak.Max(bin => bin.RelativeError) is not { } worst || worst <= precision)
        {
            return $"{what}: they stayed empty or untrusted as paths were added. "
                + "Choose a range without them, or another bias or estimator; a higher max-steps searches for longer.";
        }

        var needed = plan.PilotWork + (density.Steps * plan.StepCost * Math.Pow(worst / precision, 2));
        var suggested = Words.Rough(Spare * Math.Max(needed, goal.MaxSteps));
        return $"{what} within the work limit of {Words.Number(goal.MaxSteps)} steps; the worst has "
            + $"{Words.Rough(100 * worst)}%. Resume with max-steps = {suggested} "
            + "or more, or ask for a coarser precision, wider bins or a narrower range.";
    }
}
