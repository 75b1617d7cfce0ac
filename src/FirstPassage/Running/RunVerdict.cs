using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>Says whether a result is all that was asked for, and marks the bins that fall short.</summary>
internal static class RunVerdict
{
    public const string Imprecise = "precision-not-reached";
    public const string Unfinished = "unfinished";

    /// <summary>Whether a bin lacks a trusted error within the precision. One that no path can reach lacks nothing.</summary>
    public static bool IsWeak(Bin bin, double precision, Plan plan)
    {
        if (bin.Count == 0)
        {
            var noiseless = plan.Problem.Diffusion.All(row => row.All(entry => entry.IsZero));
            return !noiseless && bin.High > plan.Problem.StartTime && !(bin.Low >= plan.Options.Horizon);
        }

        // The bias of a step that the user fixed has a warning of its own, and no number of paths would mend it.
        var excused = bin.Flag == Flags.BeyondHorizon || (bin.Flag == StepVerdict.Code && plan.Options.TimeStep is not null);
        return !(bin.RelativeError <= precision) || !(bin.Reliable || excused);
    }

    public static Density On(Density density, Plan plan, RunState ledger)
    {
        if (!ledger.Finished)
        {
            var message = $"The run was stopped early, and these bins rest on its first {density.Paths} paths. Repeat the command with --resume to finish it.";
            return density with { ReachedPrecision = ledger.Goal.Precision is null, Warnings = [new(Unfinished, message), .. density.Warnings] };
        }

        if (ledger.Goal.Precision is not { } precision || !ledger.Shard.IsWhole)
        {
            return density with { ReachedPrecision = ledger.Goal.Precision is null };
        }

        Bin[] weak = [.. density.Bins.Where(bin => IsWeak(bin, precision, plan))];
        return weak.Length == 0 ? density : density with
        {
            ReachedPrecision = false,
            Bins = [.. density.Bins.Select(bin => bin.Reliable && IsWeak(bin, precision, plan) ? bin with { Reliable = false, Flag = Imprecise } : bin)],
            Warnings = [new(Imprecise, Explain(weak, density, precision, ledger.Goal.MaxSteps)), .. density.Warnings],
        };
    }

    private static string Explain(Bin[] weak, Density density, double precision, double limit)
    {
        var what = $"{weak.Length} of {density.Bins.Count} bins (within T = {Words.Number(weak[0].Low)} to {Words.Number(weak[^1].High)}) "
            + $"did not reach a trusted error of {Words.Number(100 * precision)}%";
        if (weak.All(bin => bin.Flag == StepVerdict.Code && bin.RelativeError <= precision))
        {
            return $"{what}: the bias of the time step is larger than that. Start a new run with this precision and a higher --max-steps, or give a short --dt.";
        }

        if (weak.Max(bin => bin.RelativeError) is not { } worst || worst <= precision)
        {
            return $"{what}: they stayed empty or untrusted as paths were added. Choose a range without them, or another bias or estimator; a higher --max-steps searches for longer.";
        }

        var needed = density.Steps * Math.Pow(worst / precision, 2);
        return $"{what} within the work limit of {Words.Number(limit)} steps; the worst has {Words.Rough(100 * worst)}%. "
            + $"Go on with --resume --max-steps {Words.Rough(1.2 * Math.Max(needed, limit))} or more, or ask for a coarser precision, wider bins or a narrower range.";
    }
}
