using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Planning;
using FirstPassage.Running;

namespace FirstPassage.Engine.Runs;

/// <summary>Works on a run for a client, and delivers its result: whole, or as far as it got.</summary>
internal sealed class RunDriver(IClient client, bool plot) : IProgress<RunProgress>
{
    // A merge often runs on a login node or in a small job. It may do as much as a run does by default.
    private static readonly double ModestSteps = new RunOptions().MaxSteps;

    /// <summary>The threads asked for; null to take this process's share of the cores.</summary>
    public int? Threads { get; init; }

    public double? CheckpointSeconds { get; init; }

    /// <summary>Whether another process of the launch shows the progress, so that this one shows none.</summary>
    public bool IsQuiet { get; init; }

    /// <summary>Whether the folder only lets processes work together, so that no result is written to it.</summary>
    public bool FolderIsScratch { get; set; }

    /// <summary>Whether even a result that lacks some paths is to replace the one in its folder.</summary>
    public bool AcceptsPartial { get; set; }

    /// <summary>The shares of the arrivals whose times the result is to give.</summary>
    public double[] Quantiles { get; init; } = [];

    /// <summary>How many whole paths a finished run saves in its folder; null for none.</summary>
    public int? Trajectories { get; init; }

    /// <summary>Ended by the first progress.</summary>
    public PlanningNotice? Notice { get; init; }

    public CancellationToken Cancellation => client.Cancellation;

    public Effort Effort =>
        field ??= new(Threads ?? Launch.Cores(), IsQuiet ? null : this, CheckpointSeconds, Cancellation);

    public void Report(RunProgress value)
    {
        Notice?.Dispose();
        var error = value.WorstError is { } worst ? $", largest error {ReportText.Percent(worst)}" : "";
        client.Progress(value.Fraction, $"{ReportText.Count(value.Paths)} paths{error}");
    }

    public void Narrate(string text)
    {
        if (!IsQuiet)
        {
            client.Narrate(text);
        }
    }

    public void Announce(Run run)
    {
        foreach (var line in PlanText.Lines(run.Plan.For(run.RunState.Goal)))
        {
            Narrate(line);
        }
    }

    /// <summary>Runs to the goal and delivers the result.</summary>
    public Status Finish(Run run) => Finish(run, null);

    /// <summary>
    /// Runs the rounds that a precision still needs once its shards are merged, unless one of them is so large that it
    /// should be shared out again. Then the result so far is delivered, with that advice.
    /// </summary>
    public Status FinishIfModest(Run run, int shards)
    {
        var most = Math.Max(ModestSteps, (double)run.RunState.Tally.TotalSteps / Math.Max(1, shards));
        return Finish(run, () => run.Advance() && run.NextSteps <= most);
    }

    public Status Deliver(RunResult result, string? folder)
    {
        Notice?.Dispose();
        result = Quantiles.Length == 0 ? result : result with { Density = result.Density.WithQuantiles(Quantiles) };
        var replaces = result.Complete || (AcceptsPartial && !Cancellation.IsCancellationRequested);
        new ResultOutput(client, plot).Deliver(result, FolderIsScratch ? null : folder, replaces);

        // One shard is not meant to reach the precision by itself.
        var isPrecise = result.Density.ReachedPrecision && result.Density.Quantiles.All(quantile => quantile.Reliable);
        return isPrecise || result.Shard is not null ? Status.Done : Status.Imprecise;
    }

    private Status Finish(Run run, Func<bool>? more)
    {
        try
        {
            run.Work(Effort, more);
        }
        catch (OperationCanceledException) when (run.RunState.Tally.TotalPaths > 0)
        {
            var partial = run.Plan.Result(run.RunState);
            var reason = $"The run was stopped early, and these bins rest on its first {partial.Density.Paths} paths. "
                + "It had no folder, so it cannot be resumed.";
            Deliver(run.Folder is null ? partial.Unfinished(reason) : partial, run.Folder);
            throw;
        }

        var result = run.Plan.Result(run.RunState);
        if (!run.RunState.Finished)
        {
            var reason = $"Every shard is merged, but the goal needs about {Words.Rough(run.NextSteps)} more steps, "
                + "which is too many for one process. Resume the merged folder as a job array, or with mpirun or srun.";
            return Deliver(result.Unfinished(reason), run.Folder);
        }

        try
        {
            run.FileSamples(result, Cancellation);
            result = SaveTrajectories(run, result);
        }
        catch (OperationCanceledException)
        {
            Deliver(result.Unfinished("The run was stopped while it wrote its samples. Resume it."), run.Folder);
            throw;
        }

        return Deliver(result, run.Folder);
    }

    // Gives the result with any warnings about them.
    private RunResult SaveTrajectories(Run run, RunResult result)
    {
        if (Trajectories is not { } count)
        {
            return result;
        }

        var plan = run.Plan.Plan as PathPlan ?? throw new InputException(
            "This run follows populations, which have no whole paths. Start a new run.", "trajectories");
        var typical = new TypicalPaths(plan, run.RunState.Rounds, result.Density)
        {
            Threads = Effort.Threads,
            Cancellation = Cancellation,
        };
        var (paths, warnings) = typical.Pick(count);
        var file = Path.Combine(run.Folder!, TrajectoryCsv.FileName);
        AtomicFile.Write(file, stream => TrajectoryCsv.Write(stream, GivenVariables.Names(plan.Problem), paths));
        return result with { Density = result.Density with { Warnings = [.. result.Density.Warnings, .. warnings] } };
    }
}
