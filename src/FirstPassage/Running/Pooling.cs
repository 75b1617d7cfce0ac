using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>One estimate from separate runs of a problem, which have the same bins but plans of their own.</summary>
internal static class Pooling
{
    public static Density Of(IReadOnlyList<(Plan Plan, ITally Tally)> runs)
    {
        // Seeds may have chosen different samplers, whose two estimates then count by their inverse variances.
        var paths = runs.Where(run => run.Plan is PathPlan).ToArray();
        var populations = runs.Where(run => run.Plan is PopulationPlan).ToArray();
        var density = paths.Length == 0 ? OfPopulations(populations)
            : populations.Length == 0 ? OfPaths(paths)
            : Blend(OfPaths(paths), OfPopulations(populations));

        // Of warnings with one code, the last is that of the worst run.
        var warnings = density.Warnings.Reverse().DistinctBy(warning => warning.Code).Reverse();
        density = density with { Plan = null, Warnings = [.. warnings] };
        var (problem, exit) = (runs[0].Plan.Problem, runs[0].Plan.Options.Exit);
        return ExponentialTail.Complete(CrossCheck.On(density, problem, exit), problem, exit);
    }

    // Each run's biases become rungs of one estimate. Pooling shrinks the errors but not the bias of the step, so each
    // run's is judged afresh, the worst last.
    private static Density OfPaths((Plan Plan, ITally Tally)[] runs)
    {
        var density = Tally.Stack([.. runs.Select(run => (Tally)run.Tally)]).Estimate(runs[0].Plan.Options.Estimator);
        return runs.Select(run => (PathPlan)run.Plan)
            .OrderBy(plan => plan.StepBias.Where(double.IsFinite).Sum(Math.Abs))
            .Aggregate(density, (sofar, plan) => plan.Annotate(sofar));
    }

    // Every population is unbiased under any guide, so all are simply added. The step is judged by the most cautious.
    private static Density OfPopulations((Plan Plan, ITally Tally)[] runs)
    {
        var plan = runs.Select(run => (PopulationPlan)run.Plan).MinBy(each => each.Magnification)!;
        var tally = plan.EmptyTally();
        Array.ForEach(runs, run => tally.Merge(run.Tally));
        return plan.Estimate(tally);
    }

    // The totals and the moments are those of the populations.
    private static Density Blend(Density paths, Density populations) => populations with
    {
        Bins = [.. paths.Bins.Zip(populations.Bins, Blend)],
        Paths = paths.Paths + populations.Paths,
        Steps = paths.Steps + populations.Steps,
        Censored = paths.Censored + populations.Censored,
        Rungs = [.. paths.Rungs, .. populations.Rungs],
        Warnings = [.. paths.Warnings, .. populations.Warnings],
    };

    private static Bin Blend(Bin a, Bin b)
    {
        if (!(a.Reliable && b.Reliable))
        {
            return a.Reliable ? a : b;
        }

        var (first, second) = (Math.Pow(a.RelativeError!.Value, -2), Math.Pow(b.RelativeError!.Value, -2));
        var error = 1 / Math.Sqrt(first + second);
        return b with
        {
            Count = a.Count + b.Count,
            Log10Density = ((first * a.Log10Density) + (second * b.Log10Density)) / (first + second),
            RelativeError = error,
            ErrorBelow = error,
            ErrorAbove = error,
        };
    }
}
