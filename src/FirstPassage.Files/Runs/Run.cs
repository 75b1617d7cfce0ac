using FirstPassage.Estimation;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Samples;
using FirstPassage.Planning;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>
/// A run, or a shard of one, and the folder that keeps it. Every change ends by replacing the checkpoint in one step,
/// and only then is anything removed, so the process may be killed at any moment. The caller holds the folder's lock.
/// </summary>
/// <param name="folder">Null for a run that is kept nowhere.</param>
/// <param name="plan">The plan.</param>
/// <param name="state">The state, which the folder may not hold yet.</param>
internal sealed class Run(string? folder, SavedPlan plan, Checkpoint state)
{
    public string? Folder => folder;

    public SavedPlan Plan => plan;

    public Checkpoint State { get; set; } = state;

    public RunState RunState => State.RunState;

    /// <summary>The steps that the rest of the last round is expected to take.</summary>
    public double NextSteps
    {
        get
        {
            if (!RunState.HasWork)
            {
                return 0;
            }

            var (round, (from, to)) = (RunState.Rounds[^1], RunState.Remaining);
            return Schedule.For(plan.Plan, RunState).Cost(round.Paths) * (to - from) / round.Blocks;
        }
    }

    public IEnumerable<Block> Blocks => State.Samples?.Blocks(folder!) ?? [];

    /// <summary>Starts a run, which is to replace whatever the folder holds once it is whole.</summary>
    public static Run Create(string? folder, SavedPlan plan, RunState state, SampleFormat? format)
    {
        var samples = format is null ? null : new SavedSamples(format.Value);
        if (folder is null)
        {
            return new(null, plan, new(Guid.Empty, state, samples));
        }

        var place = RunFolder.Begin(folder);
        try
        {
            plan.Write(Path.Combine(place, SavedPlan.FileName));
            return new(place, plan, new(plan.Id, state, samples));
        }
        catch
        {
            RunFolder.Clear(place);
            throw;
        }
    }

    /// <param name="folder">A folder with a checkpoint.</param>
    /// <param name="known">A plan that need not be read again, should it be this run's.</param>
    public static Run Open(string folder, SavedPlan? known = null)
    {
        var state = Checkpoint.Read(folder);
        var path = Path.Combine(folder, SavedPlan.FileName);
        var plan = known?.Id == state.PlanId ? known : SavedPlan.Read(path);
        return plan.Id == state.PlanId ? new(folder, plan, state) : throw new InputException(
            $"{path} is not the plan that the checkpoint beside it follows. {Envelope.Remedy}");
    }

    public void Save()
    {
        if (folder is not null)
        {
            State.Write(folder);
        }
    }

    /// <summary>Schedules the next round if one is needed. Returns whether there is work to do.</summary>
    public bool Advance() => new RunLoop(plan.Plan, RunState).Advance();

    /// <summary>Runs rounds to the goal, or while <paramref name="more"/> allows, and saves as it goes.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, and has saved the work so far.</exception>
    public void Work(Effort effort, Func<bool>? more = null)
    {
        using var journal = State.Samples is { } samples ? new SampleJournal(folder!, samples.JournalBytes) : null;
        Action? save = folder is null ? null : () => Save(journal);
        var followed = journal is null ? plan.Plan : PathPlan.ForSamples(plan.Plan);
        var campaign = effort.On(followed, RunState, journal is null ? null : journal.Add, save);
        try
        {
            campaign.Run(more ?? campaign.Advance, effort.Cancellation);
        }
        catch (OperationCanceledException)
        {
            Save(journal);
            throw;
        }

        Save(journal);
    }

    /// <summary>
    /// Makes the run this process's alone, and saves it ready for <see cref="Work"/>. Any shards that a launch left
    /// behind are finished one after another.
    /// </summary>
    /// <param name="owner">The folder whose lock the caller holds; null if the run is kept nowhere.</param>
    /// <param name="effort">How to work.</param>
    public void TakeOver(string? owner, Effort effort)
    {
        if (owner is not null)
        {
            new LaunchRoll(owner).Remove();
        }

        if (State.Parts > 0)
        {
            var round = new SharedRound(this);
            foreach (var index in Enumerable.Range(0, round.Parts).Where(index => !round.HasFinished(index)))
            {
                using var claim = round.TryClaim(index) ?? throw FolderLock.InUse(folder!);
                round.Work(index, effort);
                round.Finish(index, claim);
            }

            round.Merge(effort.Cancellation);
        }

        State = State with { Launch = "" };
        Advance();
        Save();
    }

    /// <summary>Takes on a state that holds more than this one's, with the paths that it adds.</summary>
    public void Absorb(RunState merged, IEnumerable<Block> added, CancellationToken cancellation)
    {
        using var journal = State.Samples is { } samples ? new SampleJournal(folder!, samples.JournalBytes) : null;
        foreach (var block in journal is null ? [] : added)
        {
            cancellation.ThrowIfCancellationRequested();
            journal!.Add(block);
        }

        State = State with { RunState = merged, Parts = 0 };
        Save(journal);
        if (folder is not null)
        {
            RunFolder.Remove(folder, RunFolder.Shards);
        }
    }

    /// <summary>Moves the journal's paths into the sample file.</summary>
    public void FileSamples(RunResult result, CancellationToken cancellation)
    {
        if (State.Samples is not { } samples)
        {
            return;
        }

        if (samples.JournalBytes > 0 || !File.Exists(samples.PathIn(folder!)))
        {
            var variables = PathPlan.SampledVariables(plan.Plan);
            var header = SampleHeader.Of(result) with { Variables = variables.Length > 0 ? variables : null };
            AtomicFile.Write(samples.PathIn(folder!), stream =>
            {
                using var writer = new SampleWriter(stream, samples.Format, header);
                foreach (var block in Blocks)
                {
                    cancellation.ThrowIfCancellationRequested();
                    writer.Add(block);
                }

                writer.Finish();
            });
            State = State with { Samples = new(samples.Format, result.Density.Paths) };
            Save();
        }

        File.Delete(SampleJournal.PathIn(folder!));
    }

    private void Save(SampleJournal? journal)
    {
        if (journal is not null)
        {
            State = State with { Samples = State.Samples! with { JournalBytes = journal.Commit() } };
        }

        Save();
    }
}
