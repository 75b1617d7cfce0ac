using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>
/// One of several processes that share a run. The first to come makes the plan and shares out a round. Whoever finds
/// every shard finished merges them, and then shares out the next round or delivers the result.
/// </summary>
internal sealed class MultiProcessRun : IDisposable
{
    // A job that is being stopped may have only seconds left.
    private static readonly TimeSpan PartialResultPatience = TimeSpan.FromSeconds(2);

    private readonly RunRequest request;
    private readonly RunResolver resolver;
    private readonly RunDriver driver;
    private readonly string folder;
    private readonly ArrayMark mark;
    private readonly Launch launch;
    private string name;
    private LaunchMember member;
    private SavedPlan? plan;
    private Status status = Status.Done;

    public MultiProcessRun(RunRequest request, RunDriver driver, Launch launch)
    {
        (this.request, this.driver, this.launch, resolver) = (request, driver, launch, new(request));
        name = LaunchMember.NameOf(launch, request.Given.Given, request.File.Source);
        folder = resolver.Folder(IsOpen) ?? LaunchMember.ScratchFolder(name);
        member = MemberAt(folder);
        mark = new(launch, folder);
        driver.FolderIsScratch = member.IsInScratch;
    }

    public Status Run()
    {
        var round = member.FirstTurn(request.Given, Join);
        var worker = new ShardWorker(member, driver, () => "another process of this run has stopped; see its message. "
            + $"The work so far is saved in {folder}, and {request.Spell("resume")} goes on with it.");
        try
        {
            while (round is not null)
            {
                worker.Attend(round);
                var next = member.Turn(Review);
                if (next?.Number == round.Number && !launch.Together)
                {
                    driver.Narrate($"Task {launch.Task} is done. The last to finish writes the result in {folder}.");
                    break;
                }

                round = next;
            }
        }
        catch (OperationCanceledException) when (launch is { Together: true, Rank: 0 })
        {
            DeliverPartial();
            throw;
        }

        if (member.IsInScratch)
        {
            FolderLock.RemoveIfEmpty(folder);
        }

        return status;
    }

    public void Dispose() => member.Dispose();

    private LaunchMember MemberAt(string place) => new(launch, place, name, driver.Cancellation);

    private bool IsOpen(string place)
    {
        using var visitor = MemberAt(place);
        return !File.Exists(place) && (RunFolder.IsFree(place) || OurCheckpoint(place) is not null || visitor.IsLate);
    }

    /// <summary>The checkpoint in a folder, if it is of a run that this launch began.</summary>
    private Checkpoint? OurCheckpoint(string place)
    {
        var latest = RunFolder.Latest(place);
        if (Checkpoint.TryRead(latest) is not { } saved)
        {
            return null;
        }

        // A second launch of one command with no id looks just like the first, unless that has delivered its result.
        using var visitor = MemberAt(place);
        var hasId = launch.Id.Length > 0;
        var mayBeLate = !launch.IsSizeKnown && !request.Has("overwrite");
        var isOurs = saved.RunState.Finished
            ? saved.Launch == name && (hasId || visitor.IsUnderWay || mayBeLate)
            : saved.Launch == name || (hasId && saved.Launch.Split(' ')[0] == launch.Id);
        return isOurs ? saved : null;
    }

    private SharedRound? Join()
    {
        if (OurCheckpoint(folder) is { } saved)
        {
            return Rejoin(saved);
        }

        var isNew = !resolver.Continues(folder);
        var run = resolver.Open(folder, driver);
        if (!run.RunState.Shard.IsWhole)
        {
            throw new InputException($"{folder} holds shard {run.RunState.Shard}, which one process runs. "
                + $"Add {request.Spell("shard")} {run.RunState.Shard}, or give another folder.");
        }

        member.Roll.Remove();
        member.Enter();
        if (mark.FindStranger() is var (task, theirs))
        {
            member.Close();
            if (isNew)
            {
                RunFolder.Clear(run.Folder!);
            }

            throw new InputException($"the tasks of a job array share one run, but task {task} works in {theirs} and "
                + $"this one in {folder}, so neither would get a result. For a run of its own in each task, add "
                + $"{request.Spell("shard")} 0/1, with {request.Spell("resume")} to finish what the first has begun.");
        }

        driver.Announce(run);
        (plan, run.State) = (run.Plan, run.State with { Launch = name });
        return Proceed(run, share: true);
    }

    /// <summary>Joins the run that another process of the launch began, or this one before a requeue.</summary>
    private SharedRound? Rejoin(Checkpoint saved)
    {
        var run = resolver.Continue(Files.Runs.Run.Open(RunFolder.Latest(folder)));
        if (run.RunState.Goal != saved.RunState.Goal)
        {
            throw new InputException($"the other processes of this launch run {folder} with {saved.RunState.Goal}. "
                + $"Give them all the same command, or add {request.Spell("shard")} 0/1 and a folder for each.");
        }

        // The problem file may have gained a comment since the first process read it.
        (plan, name) = (run.Plan, saved.Launch);
        member = MemberAt(folder);
        member.RequireNoRival();
        var isDelivered = run.RunState.Finished && !member.IsUnderWay && run.Folder == folder
            && File.Exists(Path.Combine(folder, ResultJson.FileName));
        if (isDelivered && launch is not { Together: true, IsSizeKnown: true })
        {
            driver.Narrate($"The result of this launch is already in {folder}.");
            return null;
        }

        member.Enter();
        return Review();
    }

    private SharedRound? Review() => member.IsUnderWay
        ? Proceed(Files.Runs.Run.Open(RunFolder.Latest(folder), plan), share: launch.Together, isSaved: true)
        : null;

    /// <summary>Merges a finished round, and shares out what comes next or delivers the result.</summary>
    private SharedRound? Proceed(Run run, bool share, bool isSaved = false)
    {
        if (run.State.Parts > 0 && new SharedRound(run) is { IsFinished: true } finished)
        {
            finished.Merge(driver.Cancellation);
        }

        if (run.State.Parts == 0 && share && run.Advance())
        {
            SharedRound.Begin(run, launch.Size);
            isSaved = false;
        }

        if (run.State.Parts > 0)
        {
            var round = new SharedRound(run);
            round.Restore();
            if (!isSaved)
            {
                run.Save();
            }

            return round;
        }

        status = driver.FinishIfModest(run, launch.Size);
        if (member.IsInScratch)
        {
            RunFolder.Clear(folder);
        }

        member.Close();
        mark.Remove();
        return null;
    }

    private void DeliverPartial()
    {
        Status Deliver(FolderLock claim)
        {
            var latest = RunFolder.Latest(folder);
            var merged = member.IsUnderWay ? new MergedShards(Files.Runs.Run.Open(latest, plan)) : null;
            return merged is { Missing: not null, RunState.Tally.TotalPaths: > 0 }
                ? driver.Deliver(merged.PartialResult(), latest)
                : Status.Done;
        }

        using var patience = new CancellationTokenSource(PartialResultPatience);
        LaunchMember.InTurn(folder, Deliver, patience.Token);
    }
}
