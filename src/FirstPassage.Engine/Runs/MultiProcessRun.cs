using FirstPassage.Engine.Requests;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>
/// One of several processes that share a run through its folder alone. The first to come makes the plan and shares out a round.
/// Whoever finds every shard finished merges them, and then shares out the next round or delivers the result.
/// </summary>
internal sealed class MultiProcessRun(RunResolver resolver, RunDriver driver, Launch launch)
{
    private const string Queue = ".turn";

    private string folder = "";
    private SavedPlan? plan;
    private Status status = Status.Done;

    private string Name => launch.Id.Length > 0 ? launch.Id : $"{launch.Size} ranks";

    private string Waiting => $"Waiting for the rest of the {launch.Size} processes. If this one was meant to run alone, add --shard 0/1.";

    /// <summary>Takes a turn at a folder that a launch may be using.</summary>
    public static T InTurn<T>(string folder, Func<T> work, CancellationToken cancellation)
    {
        using var turn = FolderLock.Await(folder, Queue, cancellation);
        using var claim = FolderLock.Take(folder);
        return work();
    }

    public Status Run()
    {
        folder = resolver.Folder(name => !File.Exists(name) && (RunFolder.IsFree(name) || IsOurs(name))) ?? Scratch();
        for (var stage = Turn(Join); stage is not null;)
        {
            var current = stage;
            try
            {
                stage = Work(current);
            }
            catch (Exception error)
            {
                current.ReportFailure(launch.Id);
                if (error is OperationCanceledException && launch is { Together: true, Rank: 0 })
                {
                    DeliverPartial();
                }

                throw;
            }
        }

        if (driver.FolderIsScratch)
        {
            FolderLock.RemoveIfEmpty(folder);
        }

        return status;
    }

    private Stage? Work(Stage stage)
    {
        // A resumed round keeps its number of shards, whatever the number of processes is now.
        for (var index = launch.Rank; index < stage.Parts; index += launch.Size)
        {
            stage.Work(index, driver.Effort);
        }

        var next = Turn(Review);
        if (next?.Round != stage.Round)
        {
            return next;
        }

        // Rank 0 stays even after the last round, in case a file server's cache hid the last shard from the last rank.
        if (!launch.Together || (launch.Rank > 0 && !stage.MayBeFollowed))
        {
            driver.Narrate($"Task {launch.Rank} of {launch.Size} is done. The last to finish writes the result in {folder}.");
            return null;
        }

        using (new Timer(_ => driver.Narrate(Waiting), null, launch.Rank == 0 ? 20_000 : Timeout.Infinite, Timeout.Infinite))
        {
            Polling.Until(() => stage.IsMerged || (launch.Rank == 0 && stage.IsFinished) || (stage.HasFailed(launch.Id) && Stop()), driver.Cancellation);
        }

        return Turn(Review);
    }

    private bool Stop()
    {
        // The signal that stopped the other process is probably on its way here.
        driver.Cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(0.3));
        driver.Cancellation.ThrowIfCancellationRequested();
        throw new InputException($"another process of this run has stopped; see its message. The work so far is saved in {folder}, and --resume goes on with it.");
    }

    private Stage? Turn(Func<Stage?> step) => InTurn(folder, step, driver.Cancellation);

    private Stage? Join()
    {
        if (IsOurs(folder) && Files.Runs.Run.Open(folder) is { RunState.Goal: var goal } ours)
        {
            if (resolver.Continue(ours).RunState.Goal == goal)
            {
                plan = ours.Plan;
                return Review();
            }

            if (launch.Id.Length > 0)
            {
                throw new InputException($"the other processes of this launch run {folder} with {goal}. Give them all the same command, or add --shard 0/1 and a folder for each.");
            }
        }

        var run = resolver.Open(folder, driver);
        if (!run.RunState.Shard.IsWhole)
        {
            throw new InputException($"{folder} holds shard {run.RunState.Shard}, which one process runs. Add --shard {run.RunState.Shard}, or give another folder.");
        }

        driver.Announce(run);
        (plan, run.State) = (run.Plan, run.State with { Launch = Name });
        return Proceed(run, share: true);
    }

    private Stage? Review()
    {
        // A scratch folder is removed by the process that delivers the result.
        var run = RunFolder.HasRun(folder) || !driver.FolderIsScratch ? Files.Runs.Run.Open(folder, plan) : null;
        return run is null || run.RunState.Finished ? null
            : run.State.Parts > 0 && new Stage(run) is { IsFinished: false } stage ? stage
            : Proceed(run, share: launch.Together);
    }

    /// <summary>Merges a finished round, and shares out what comes next or delivers the result.</summary>
    private Stage? Proceed(Run run, bool share)
    {
        if (run.State.Parts > 0 && new Stage(run) is { IsFinished: true } finished)
        {
            finished.Merge(driver.Cancellation);
        }

        if (run.State.Parts == 0 && share && run.Advance())
        {
            Stage.Begin(run, launch.Size);
        }

        if (run.State.Parts > 0)
        {
            run.Save();
            return new(run);
        }

        status = driver.FinishIfModest(run, launch.Size);
        if (driver.FolderIsScratch)
        {
            RunFolder.Clear(folder);
        }

        return null;
    }

    // Without an id, only an unfinished run can be this launch's: it cannot finish before every rank has come.
    private bool IsOurs(string place)
    {
        try
        {
            return RunFolder.HasRun(place) && Checkpoint.Read(place) is var state && state.Launch == Name && (launch.Id.Length > 0 || !state.RunState.Finished);
        }
        catch (InputException)
        {
            // Opening the run reports the damage, unless it is to be overwritten.
            return false;
        }
    }

    private string Scratch()
    {
        driver.FolderIsScratch = true;
        return ".fpt-" + string.Concat(Name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-'));
    }

    private void DeliverPartial()
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        InTurn(folder, () => new Joining(Files.Runs.Run.Open(folder, plan)) is { Gap: not null, RunState.Tally.TotalPaths: > 0 } joined
            ? driver.Deliver(joined.PartialResult(), folder)
            : Status.Done, patience.Token);
    }
}
