using FirstPassage.Estimation;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Samples;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>
/// A run, or a shard of one, and the folder that keeps it. Every change ends by replacing the checkpoint in one step, and
/// only then is anything removed, so the process may be killed at any moment. The caller holds the folder's lock.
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
    public double NextSteps => RunState.HasWork
        ? new Schedule(plan.Plan, RunState).Cost(RunState.Rounds[^1].Paths) * (RunState.Remaining.To - RunState.Remaining.From) / RunState.Rounds[^1].Blocks
        : 0;

    public IEnumerable<Block> Blocks => State.Samples?.Blocks(folder!) ?? [];

    /// <summary>Starts a run, in place of whatever the folder held.</summary>
    public static Run Create(string? folder, SavedPlan plan, RunState ledger, SampleFormat? samples)
    {
        if (folder is not null)
        {
            RunFolder.Clear(folder);
            plan.Write(Path.Combine(folder, SavedPlan.FileName));
        }

        return new(folder, plan, new(folder is null ? Guid.Empty : plan.Id, ledger, samples is { } format ? new(format) : null));
    }

    /// <param name="folder">A folder with a checkpoint.</param>
    /// <param name="known">A plan that need not be read again, should it be this run's.</param>
    public static Run Open(string folder, SavedPlan? known = null)
    {
        var state = Checkpoint.Read(folder);
        var path = Path.Combine(folder, SavedPlan.FileName);
        var plan = known?.Id == state.PlanId ? known : SavedPlan.Read(path);
        return plan.Id == state.PlanId ? new(folder, plan, state) : throw new InputException($"{path} is not the plan that the checkpoint beside it follows. {Envelope.Remedy}");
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

    /// <summary>Runs rounds until the goal is met, or for as long as <paramref name="more"/> allows. It saves as it goes, and when it ends.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, and has saved the work so far.</exception>
    public void Work(Effort effort, Func<bool>? more = null)
    {
        using var journal = State.Samples is { } samples ? new SampleJournal(folder!, samples.JournalBytes) : null;
        var campaign = effort.On(plan.Plan, RunState, journal is null ? null : journal.Add, folder is null ? null : () => Save(journal));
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

    /// <summary>Takes over a ledger that holds more than this one's, with the paths that it adds.</summary>
    public void Absorb(RunState ledger, IEnumerable<Block> added, CancellationToken cancellation)
    {
        using var journal = State.Samples is { } samples ? new SampleJournal(folder!, samples.JournalBytes) : null;
        foreach (var block in journal is null ? [] : added)
        {
            cancellation.ThrowIfCancellationRequested();
            journal!.Add(block);
        }

        State = State with { RunState = ledger, Parts = 0 };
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
            AtomicFile.Write(samples.PathIn(folder!), stream =>
            {
                using var writer = new SampleWriter(stream, samples.Format, SampleHeader.Of(result));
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
        State = journal is null ? State : State with { Samples = State.Samples! with { JournalBytes = journal.Commit() } };
        Save();
    }
}
