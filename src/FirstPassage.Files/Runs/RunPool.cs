using FirstPassage.Estimation;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>Separate runs of one problem. Their biases are combined as the rungs of one run are.</summary>
internal static class RunPool
{
    /// <summary>Sorts folders into runs by seed, so that the order in which they are named cannot matter.</summary>
    /// <exception cref="InputException">They do not belong together.</exception>
    public static MergedShards[] Read(IEnumerable<string> folders, CancellationToken cancellation)
    {
        var runs = new SortedDictionary<long, MergedShards>();
        Run? first = null;
        SavedPlan? last = null;
        foreach (var folder in folders.SelectMany(Members))
        {
            cancellation.ThrowIfCancellationRequested();
            var run = Run.Open(folder, last);
            first ??= run;
            if (run.Plan != last && !first.Plan.IsFor(run.Plan.Plan.Problem, run.Plan.ProblemJson))
            {
                throw new InputException($"{first.Folder} and {folder} are runs of different problems. "
                    + "Merge only runs of one problem file, with the same parameters.");
            }

            last = run.Plan;
            var seed = last.Plan.Options.Seed.GetValueOrDefault();
            if (runs.TryGetValue(seed, out var merged))
            {
                merged.Add(run);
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
        var density = Pooling.Of([.. plans.Zip(runs, (plan, run) => (plan, run.RunState.Tally))]);
        var arePathsFixed = plans.All(plan => plan.Options.Paths is not null);
        var paths = arePathsFixed ? plans.Sum(plan => plan.Options.Paths) : density.Paths;
        var options = plans[0].Options with { Seed = null, Paths = paths, Precision = null };
        return new(Cumulatives.AfterChecks(density), options, runs[0].Plan.ProblemJson);
    }

    /// <summary>
    /// Keeps each run's plan and sums in the empty place of a pooled result, so that it can be pooled further and no
    /// seed enters twice.
    /// </summary>
    public static void Keep(string place, IEnumerable<(SavedPlan Plan, RunState RunState)> runs)
    {
        using var update = new FolderUpdate(place);
        foreach (var (plan, state) in runs)
        {
            var member = update.PathOf(Path.Combine(RunFolder.Pooled, $"seed-{plan.Plan.Options.Seed}"));
            AtomicFile.Attempt(member, () => Directory.CreateDirectory(member));
            Run.Create(member, plan, state, null).Save();
        }

        update.Commit([]);
    }

    private static IEnumerable<string> Members(string folder)
    {
        const string Remedy = "Name the folders that runs wrote.";
        if (!Directory.Exists(folder))
        {
            throw new InputException($"{folder} is not a folder. {Remedy}");
        }

        FolderUpdate.Settle(folder);
        var pooled = Path.Combine(folder, RunFolder.Pooled);
        string[] members = RunFolder.HasRun(folder) ? [folder]
            : Directory.Exists(pooled) ? Directory.GetDirectories(pooled)
            : [];
        return members.Length > 0 ? members.Order(StringComparer.Ordinal) : throw new InputException(
            $"{folder} has no {Checkpoint.FileName}, so no run has saved anything there. {Remedy} "
            + "Samples are combined by analysing them together.");
    }

    private static void RequireAlike(Run first, Run other)
    {
        var (ours, theirs) = (first.Plan.Plan, other.Plan.Plan);
        var both = $"{first.Folder} and {other.Folder}";
        var estimate = ours.Options with
        {
            Exit = theirs.Options.Exit,
            Horizon = theirs.Options.Horizon,
            Estimator = theirs.Options.Estimator,
            Subsamples = theirs.Options.Subsamples,
        };
        if (first.Plan.Difference(estimate) is { } difference)
        {
            throw new InputException(
                $"{both} estimate different things: {difference}. Merge only runs that agree in that option.");
        }

        if (!ours.Edges.SequenceEqual(theirs.Edges))
        {
            static string Bins(double[] edges) =>
                $"{edges.Length - 1} from {Words.Exact(edges[0])} to {Words.Exact(edges[^1])}";
            throw new InputException($"{both} have different bins: {Bins(ours.Edges)} against {Bins(theirs.Edges)}. "
                + "Give every run the same range and bins; or, if they saved samples, analyse those together.");
        }
    }
}
