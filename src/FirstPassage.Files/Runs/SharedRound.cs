using FirstPassage.Files.Folders;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>
/// The rest of a run's last round, shared between processes. Each shard has a folder named after the round, so that
/// what a killed merge leaves behind cannot be counted twice.
/// </summary>
internal sealed class SharedRound(Run run)
{
    private const string FinishedName = "finished";

    private readonly string folder = Path.Combine(run.Folder!, RunFolder.Shards, $"round-{run.RunState.Rounds.Count}");

    public int Number { get; } = run.RunState.Rounds.Count;

    public int Parts { get; } = run.State.Parts;

    /// <summary>The last shards start last, so the search usually ends at once.</summary>
    public bool IsFinished => Enumerable.Range(0, Parts).Reverse().All(HasFinished);

    public bool IsMerged => !Directory.Exists(folder);

    /// <summary>Shares out what remains of the run's last round.</summary>
    public static void Begin(Run run, int parts)
    {
        RunFolder.Remove(run.Folder!, RunFolder.Shards);
        run.State = run.State with { Parts = parts };
        new SharedRound(run).Restore();
    }

    /// <summary>Makes the round's folder, also if a user has removed it, so that the shards are run again.</summary>
    public void Restore() => AtomicFile.Attempt(folder, () => Directory.CreateDirectory(folder));

    public bool HasFinished(int index) => File.Exists(Path.Combine(PartFolder(index), FinishedName));

    public bool IsClaimed(int index) => FileLock.IsHeld(Path.Combine(PartFolder(index), FolderLock.FileName));

    /// <summary>The sole right to run a shard; null if another process has it.</summary>
    public FolderLock? TryClaim(int index) => FolderLock.TryTake(PartFolder(index));

    /// <summary>Runs a shard that the caller has claimed, from where it last stopped.</summary>
    public void Work(int index, Effort effort)
    {
        var part = Open(index) ?? Start(index);
        part.Work(effort, () => !(part.RunState.Finished = !part.RunState.HasWork));
    }

    /// <summary>Lets go of a finished shard. The caller holds the run's lock, so that no merge comes between.</summary>
    public void Finish(int index, FolderLock claim)
    {
        claim.Dispose();
        var mark = Path.Combine(PartFolder(index), FinishedName);
        AtomicFile.Attempt(mark, () => File.Create(mark).Dispose());
    }

    /// <summary>Adds the shards, which have all finished, to the run, and removes them.</summary>
    public void Merge(CancellationToken cancellation)
    {
        var merged = new MergedShards(run);
        if (merged.Missing is { } missing)
        {
            throw new InputException($"{folder}: {missing}, although marked as finished. "
                + "Remove the folder of each such shard, and resume the run.");
        }

        run.Absorb(merged.RunState, merged.AddedBlocks, cancellation);
    }

    /// <summary>A shard as it was last saved; null if it has saved nothing.</summary>
    public Run? Open(int index)
    {
        if (!RunFolder.HasRun(PartFolder(index)))
        {
            return null;
        }

        var part = new Run(PartFolder(index), run.Plan, Checkpoint.Read(PartFolder(index)));
        var belongs = part.State.PlanId == run.Plan.Id
            && part.RunState.Shard == new Shard(index, Parts)
            && part.RunState.Skipped == run.RunState.Done
            && part.RunState.Rounds[^1].HasSameBlocks(run.RunState.Rounds[^1]);
        return belongs ? part : throw new InputException(
            $"{part.Folder} holds a shard of another run. Remove that folder, and resume the run.");
    }

    private Run Start(int index)
    {
        var samples = run.State.Samples is { } saved ? new SavedSamples(saved.Format) : null;
        var state = run.RunState.Split(new(index, Parts), run.Plan.Plan.EmptyTally());
        return new(PartFolder(index), run.Plan, new(run.Plan.Id, state, samples));
    }

    private string PartFolder(int index) => Path.Combine(folder, $"{index}");
}
