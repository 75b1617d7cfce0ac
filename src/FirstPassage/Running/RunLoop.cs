using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation;

namespace FirstPassage.Running;

/// <summary>Saves a campaign's ledger from time to time.</summary>
internal interface ICheckpoints
{
    bool IsDue { get; }

    /// <summary>Called when the ledger counts exactly the blocks that have been handed out as samples.</summary>
    void Save();
}

/// <summary>
/// Runs a plan's rounds until the goal is met. Each round follows from the plan and the ledger alone, and tallies add
/// exactly, so threads, shards and interruptions cannot change a result.
/// </summary>
internal sealed class RunLoop(Plan plan, RunState ledger)
{
    // Open MPI follows SIGTERM with SIGKILL after one second.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(0.5);

    private readonly Schedule schedule = new(plan, ledger);

    public int? Threads { get; init; }

    public IProgress<RunProgress>? Progress { get; init; }

    /// <summary>Receives every block, in order, on the thread that called <see cref="Run"/>.</summary>
    public Action<Block>? Samples { get; init; }

    public ICheckpoints? Checkpoints { get; init; }

    public static Tally EmptyTally(Plan plan) => new(plan.Edges, plan.Ladder.Rungs.Length, plan.Options.Exit, plan.Options.Subsamples);

    /// <summary>The ledger of a run that has not started.</summary>
    public static RunState Begin(Plan plan, Shard shard) => new(shard, Goal.Of(plan.Options), EmptyTally(plan));

    /// <summary>Does what the ledger lacks. If it is cancelled, the ledger is fit to save and to resume from.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public void Run(CancellationToken cancellation)
    {
        while (Advance())
        {
            RunRemaining(cancellation);
        }
    }

    /// <summary>Schedules another round if the last is done and the goal needs one. Returns whether there is work to do.</summary>
    public bool Advance()
    {
        // A shard may have no part in a small round.
        while (!ledger.HasWork && schedule.Next() is { } round)
        {
            ledger.Rounds.Add(round);
            ledger.Done = 0;
        }

        ledger.Finished = !ledger.HasWork;
        return ledger.HasWork;
    }

    /// <summary>The density from the paths so far.</summary>
    public Density Result()
    {
        var density = plan.Annotate(ledger.Tally.Estimate(plan.Options.Estimator)) with { Seed = plan.Options.Seed };
        return RunVerdict.On(ledger.Finished && ledger.Shard.IsWhole ? CrossCheck.On(density, plan.Problem, plan.Options.Exit) : density, plan, ledger);
    }

    /// <summary>Runs the rest of the last round, and schedules no other.</summary>
    public void RunRemaining(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var round = ledger.Rounds[^1];
        var (position, end) = ledger.Remaining;
        var (paths, steps) = (ledger.Tally.TotalPaths, ledger.Tally.TotalSteps);
        var planned = ledger.Shard.IsWhole ? ledger.Scheduled().Sum() : ledger.Scheduled().Sum() / ledger.Shard.Count;
        var work = ledger.Rounds.Sum(each => schedule.Cost(each.Paths));
        var workPerBlock = schedule.Cost(round.Paths) / (end - ledger.Part.From);

        using var crew = new Crew(plan, round, ledger.Remaining, Threads ?? Environment.ProcessorCount, keepPaths: Samples is not null);
        using var stopping = cancellation.Register(() => crew.Stop(Patience));
        (long Position, Tally Tally)? cut = null;
        while (crew.Collect() is { } block)
        {
            Samples?.Invoke(block);
            (paths, steps) = (paths + round.BlockAt(position++).Paths, steps + block.Steps);
            Progress?.Report(new(paths, Math.Max(paths, planned), steps, Math.Max(0, 1 - ((end - position) * workPerBlock / work)), schedule.WorstError));

            cut ??= Checkpoints is { IsDue: true } ? crew.Cut() : null;
            if (cut?.Position == position)
            {
                Enter(cut.Value);
                Checkpoints?.Save();
                cut = null;
            }
        }

        // A cut that was waiting for its blocks is reached before the crew stops, so nothing is left in it.
        Enter(crew.Cut());
        if (ledger.HasWork)
        {
            throw new OperationCanceledException(cancellation);
        }
    }

    private void Enter((long Position, Tally Tally) cut)
    {
        ledger.Tally.Merge(cut.Tally);
        ledger.Done += cut.Position - ledger.Remaining.From;
    }
}
