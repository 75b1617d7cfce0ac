using FirstPassage.Cli.Output;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Running;

namespace FirstPassage.Cli.Runs;

/// <summary>Gives a run its threads, progress and signals, and delivers its result: whole, or as far as it got.</summary>
internal sealed class Host(Terminal terminal, ResultOutput output, ProgressMode mode) : IDisposable
{
    // A merge often runs on a login node or in a small job. It may do as much as a run does by default.
    private static readonly double ModestSteps = new RunOptions().MaxSteps;

    private readonly Signals signals = new();
    private readonly ProgressBar progress = new(terminal, mode);

    /// <summary>The threads asked for; null to take this process's share of the cores.</summary>
    public int? Threads { get; init; }

    public double? CheckpointSeconds { get; init; }

    /// <summary>Whether the folder only lets processes work together, so that no result is written to it.</summary>
    public bool FolderIsScratch { get; set; }

    public CancellationToken Cancellation => signals.Token;

    public Effort Effort => field ??= new(Threads ?? Launch.Cores(), progress, CheckpointSeconds, Cancellation);

    /// <summary>Does a command's work, and gives the exit code of the signal if one stops it.</summary>
    public int Guard(Func<int> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (Cancellation.IsCancellationRequested && error is OperationCanceledException or AggregateException { InnerException: OperationCanceledException })
        {
            terminal.Fail("interrupted.");
            return signals.Code;
        }
    }

    public void Note(string text)
    {
        if (mode == ProgressMode.Auto)
        {
            terminal.Note(text);
        }
    }

    public void Announce(Run run)
    {
        if (mode == ProgressMode.Auto)
        {
            PlanText.Print(terminal, run.Plan.For(run.RunState.Goal));
        }
    }

    /// <summary>Runs to the goal and delivers the result.</summary>
    public int Finish(Run run) => Finish(run, null);

    /// <summary>
    /// Runs the rounds that a precision still needs once its shards are merged, unless one of them is so large that it should be
    /// shared out again. Then the result so far is delivered, with that advice.
    /// </summary>
    public int FinishIfModest(Run run, int shards)
    {
        var most = Math.Max(ModestSteps, (double)run.RunState.Tally.TotalSteps / Math.Max(1, shards));
        return Finish(run, () => run.Advance() && run.NextSteps <= most);
    }

    public int Deliver(RunResult result, string? folder)
    {
        progress.Dispose();
        folder = FolderIsScratch ? null : folder;
        if (folder is not null)
        {
            output.Write(folder, result);
        }

        output.Print(result, folder);

        // One shard is not meant to reach the precision by itself.
        return result.Density.ReachedPrecision || result.Shard is not null ? ExitCode.Done : ExitCode.Imprecise;
    }

    public void Dispose()
    {
        progress.Dispose();
        signals.Dispose();
    }

    private int Finish(Run run, Func<bool>? more)
    {
        try
        {
            run.Work(Effort, more);
        }
        catch (OperationCanceledException) when (run.RunState.Tally.TotalPaths > 0)
        {
            var partial = run.Plan.Result(run.RunState);
            var reason = $"The run was stopped early, and these bins rest on its first {partial.Density.Paths} paths. With --out DIR, such a run can be resumed.";
            Deliver(run.Folder is null ? partial.Unfinished(reason) : partial, run.Folder);
            throw;
        }

        var result = run.Plan.Result(run.RunState);
        try
        {
            if (run.RunState.Finished)
            {
                run.FileSamples(result, Cancellation);
            }
        }
        catch (OperationCanceledException)
        {
            Deliver(result.Unfinished("The run was stopped while it wrote its samples. Repeat the command with --resume to finish that."), run.Folder);
            throw;
        }

        return Deliver(run.RunState.Finished ? result : result.Unfinished(
            $"Every shard is merged, but the goal needs about {Words.Rough(run.NextSteps)} more steps, which is too many for one process. "
            + "Give the merged folder to fpt submit --resume, or to fpt run --resume under mpirun or srun."), run.Folder);
    }
}
