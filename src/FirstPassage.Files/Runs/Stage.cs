using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>
/// The rest of a run's last round, shared between processes. Each shard has a folder named after the round, so that what a
/// killed merge leaves behind cannot be counted twice.
/// </summary>
internal sealed class Stage(Run run)
{
    private const string FinishedName = "finished", FailedName = "failed";

    private readonly string folder = Path.Combine(run.Folder!, RunFolder.Shards, $"round-{run.RunState.Rounds.Count}");

    public int Round { get; } = run.RunState.Rounds.Count;

    public int Parts { get; } = run.State.Parts;

    /// <summary>The last shards start last, so the search usually ends at once.</summary>
    public bool IsFinished => Enumerable.Range(0, Parts).Reverse().All(HasFinished);

    /// <summary>Whether another round may be needed, for a precision or for a goal that has moved since this one began.</summary>
    public bool MayBeFollowed => run.RunState.Goal.Precision is not null || run.RunState.Goal != run.RunState.Rounds[^1].Goal;

    public bool IsMerged => !Directory.Exists(folder);

    /// <summary>Shares out what remains of the run's last round.</summary>
    public static void Begin(Run run, int parts)
    {
        RunFolder.Remove(run.Folder!, RunFolder.Shards);
        run.State = run.State with { Parts = parts };
        Directory.CreateDirectory(new Stage(run).folder);
    }

    /// <summary>Runs one shard, from where it last stopped.</summary>
    public void Work(int index, Effort effort)
    {
        if (HasFinished(index))
        {
            return;
        }

        using (FolderLock.Take(PartFolder(index)))
        {
            var samples = run.State.Samples is { } saved ? new SavedSamples(saved.Format) : null;
            var part = Open(index) ?? new(PartFolder(index), run.Plan, new(run.Plan.Id, run.RunState.Split(new(index, Parts), RunLoop.EmptyTally(run.Plan.Plan)), samples));
            part.Work(effort, () => !(part.RunState.Finished = !part.RunState.HasWork));
        }

        // Only now, because whoever sees the last of these removes the folders.
        File.Create(Path.Combine(PartFolder(index), FinishedName)).Dispose();
    }

    /// <summary>Adds the shards, which have all finished, to the run, and removes them.</summary>
    public void Merge(CancellationToken cancellation)
    {
        var joined = new Joining(run);
        if (joined.Gap is { } gap)
        {
            throw new InputException($"{folder}: {gap}, although marked as finished. Remove the folder of each such shard, and go on with --resume.");
        }

        run.Absorb(joined.RunState, joined.AddedBlocks, cancellation);
    }

    /// <summary>A shard as it was last saved; null if it has saved nothing.</summary>
    public Run? Open(int index)
    {
        var part = RunFolder.HasRun(PartFolder(index)) ? new Run(PartFolder(index), run.Plan, Checkpoint.Read(PartFolder(index))) : null;
        return part is null || (part.State.PlanId == run.Plan.Id && part.RunState.Shard == new Shard(index, Parts) && part.RunState.Skipped == run.RunState.Done
            && part.RunState.Rounds[^1].HasSameBlocks(run.RunState.Rounds[^1]))
            ? part
            : throw new InputException($"{part.Folder} holds a shard of another run. Remove that folder, and go on with --resume.");
    }

    /// <summary>Tells the other processes of a launch not to wait for this one.</summary>
    public void ReportFailure(string launch)
    {
        try
        {
            File.WriteAllText(Path.Combine(folder, FailedName), launch);
        }
        catch (Exception error) when (AtomicFile.IsFileError(error))
        {
            // The failure itself is what has to be reported.
        }
    }

    public bool HasFailed(string launch)
    {
        try
        {
            return launch.Length > 0 && File.Exists(Path.Combine(folder, FailedName)) && File.ReadAllText(Path.Combine(folder, FailedName)) == launch;
        }
        catch (IOException)
        {
            // It is being written or removed, and the next look will tell.
            return false;
        }
    }

    private bool HasFinished(int index) => File.Exists(Path.Combine(PartFolder(index), FinishedName));

    private string PartFolder(int index) => Path.Combine(folder, $"{index}");
}
