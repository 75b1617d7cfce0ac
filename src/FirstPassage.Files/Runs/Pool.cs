using FirstPassage.Estimation;
using FirstPassage.Files.Results;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>Separate runs of one problem. Each has biases of its own, and all are combined as the rungs of one run are.</summary>
internal static class Pool
{
    /// <summary>Sorts folders into runs, in order of seed, so that the order in which they are named cannot matter.</summary>
    /// <exception cref="InputException">They do not belong together.</exception>
    public static Joining[] Read(IEnumerable<string> folders, CancellationToken cancellation)
    {
        var runs = new SortedDictionary<long, Joining>();
        Run? first = null;
        SavedPlan? last = null;
        foreach (var folder in folders.SelectMany(Members))
        {
            cancellation.ThrowIfCancellationRequested();
            var run = Run.Open(folder, last);
            first ??= run;
            if (run.Plan != last && !first.Plan.IsFor(run.Plan.Plan.Problem, run.Plan.ProblemJson))
            {
                throw new InputException($"{first.Folder} and {folder} are runs of different problems. Merge only runs of one problem file, with the same --set.");
            }

            last = run.Plan;
            var seed = last.Plan.Options.Seed.GetValueOrDefault();
            if (runs.TryGetValue(seed, out var joining))
            {
                joining.Add(run);
            }
            else
            {
                RequireAlike(first, run);
                runs[seed] = new(run);
            }
        }

        return [.. runs.Values];
    }

    /// <summary>One estimate from the paths of all the runs.</summary>
    public static RunResult Result(IReadOnlyList<(SavedPlan Plan, RunState RunState)> runs)
    {
        var plans = runs.Select(run => run.Plan.For(run.RunState.Goal)).ToArray();
        var density = Tally.Stack([.. runs.Select(run => run.RunState.Tally)]).Estimate(plans[0].Options.Estimator);

        // Pooling shrinks the errors but not the bias of the step, so each run's is judged afresh; the worst comes last and stays.
        density = plans.OrderBy(plan => plan.StepBias.Where(double.IsFinite).Sum(Math.Abs)).Aggregate(density, (so, plan) => plan.Annotate(so));
        density = density with { Plan = null, Warnings = [.. density.Warnings.Reverse().DistinctBy(warning => warning.Code).Reverse()] };
        density = CrossCheck.On(density, plans[0].Problem, plans[0].Options.Exit);
        var paths = plans.Sum(plan => plan.Options.Paths);
        var options = plans[0].Options with { Seed = null, Paths = plans.All(plan => plan.Options.Paths is not null) ? paths : density.Paths, Precision = null };
        return new(density, options, runs[0].Plan.ProblemJson);
    }

    /// <summary>Keeps each run's plan and sums beside the pooled result, so that it can be pooled further and no seed enters twice.</summary>
    public static void Keep(string folder, IEnumerable<(SavedPlan Plan, RunState RunState)> runs)
    {
        var unfinished = RunFolder.Pooled + AtomicFile.UnfinishedSuffix;
        RunFolder.Remove(folder, unfinished);
        foreach (var (plan, ledger) in runs)
        {
            var member = Directory.CreateDirectory(Path.Combine(folder, unfinished, $"seed-{plan.Plan.Options.Seed}")).FullName;
            Run.Create(member, plan, ledger, null).Save();
        }

        RunFolder.Clear(folder);
        Directory.Move(Path.Combine(folder, unfinished), Path.Combine(folder, RunFolder.Pooled));
    }

    private static IEnumerable<string> Members(string folder)
    {
        var pooled = Path.Combine(folder, RunFolder.Pooled);
        return RunFolder.HasRun(folder) ? [folder]
            : Directory.Exists(pooled) && Directory.GetDirectories(pooled) is [_, ..] members ? members.Order(StringComparer.Ordinal)
            : throw new InputException(Directory.Exists(folder)
                ? $"{folder} has no {Checkpoint.FileName}, so no run has saved anything there. Name the folders that fpt run --out wrote; for samples, use fpt analyze."
                : $"{folder} is not a folder. Name the folders that fpt run --out wrote.");
    }

    private static void RequireAlike(Run first, Run other)
    {
        var (ours, theirs) = (first.Plan.Plan, other.Plan.Plan);
        var estimate = ours.Options with { Exit = theirs.Options.Exit, Horizon = theirs.Options.Horizon, Estimator = theirs.Options.Estimator, Subsamples = theirs.Options.Subsamples };
        if (first.Plan.Difference(estimate) is { } difference)
        {
            throw new InputException($"{first.Folder} and {other.Folder} estimate different things: {difference}. Merge only runs that agree in that option.");
        }

        if (!ours.Edges.SequenceEqual(theirs.Edges))
        {
            static string Bins(double[] edges) => $"{edges.Length - 1} from {Words.Exact(edges[0])} to {Words.Exact(edges[^1])}";
            throw new InputException($"{first.Folder} and {other.Folder} have different bins: {Bins(ours.Edges)} against {Bins(theirs.Edges)}. "
                + "Give every run the same --range and --bins; or, if they saved samples, combine them with fpt analyze.");
        }
    }
}
