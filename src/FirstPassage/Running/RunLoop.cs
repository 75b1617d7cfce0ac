using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>Saves a run's state from time to time.</summary>
internal interface ICheckpoints
{
    bool IsDue { get; }

    /// <summary>Called when the state counts exactly the blocks that have been handed out as samples.</summary>
    void Save();
}

/// <summary>
/// Runs a plan's rounds until the goal is met. Each round follows from the plan and the state alone, and tallies add
/// exactly, so threads, shards and interruptions cannot change a result.
/// </summary>
internal sealed class RunLoop(Plan plan, RunState state)
{
    // Open MPI follows SIGTERM with SIGKILL after one second.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(0.5);

    private readonly Schedule schedule = Schedule.For(plan, state);

    public int? Threads { get; init; }

    public IProgress<RunProgress>? Progress { get; init; }

    /// <summary>Receives every block, in order, on the thread that runs the loop.</summary>
    public Action<Block>? Samples { get; init; }

    public ICheckpoints? Checkpoints { get; init; }

    /// <summary>The state of a run that has not started.</summary>
    public static RunState Begin(Plan plan, Shard shard) => new(shard, Goal.Of(plan.Options), plan.EmptyTally());

    /// <summary>Does what the state lacks. If it is cancelled, the state is fit to save and to resume from.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public void Run(CancellationToken cancellation) => Run(Advance, cancellation);

    /// <summary>Runs rounds for as long as the caller schedules them.</summary>
    public void Run(Func<bool> advance, CancellationToken cancellation)
    {
        while (advance())
        {
            RunRemaining(cancellation);
        }
    }

    /// <summary>Schedules another round if the last is done and the goal needs one. Says if there is work.</summary>
    public bool Advance()
    {
        // A shard may have no part in a small round.
        while (!state.HasWork && schedule.Next() is { } round)
        {
            state.Rounds.Add(round);
            state.Done = 0;
        }

        state.Finished = !state.HasWork;
        return state.HasWork;
    }

    /// <summary>The density from the paths so far.</summary>
    public Density Result()
    {
        var density = plan.Estimate(state.Tally) with { Seed = plan.Options.Seed };

        // An interrupted run has no time to solve, but uses what planning has solved.
        var known = (plan as PathPlan)?.Reference;
        if ((state.Finished && state.Shard.IsWhole) || known is not null)
        {
            density = CrossCheck.On(density, plan.Problem, plan.Options.Exit, known);
        }

        density = ExponentialTail.Complete(density, plan.Problem, plan.Options.Exit);
        return RunVerdict.On(density, plan, state);
    }

    /// <summary>Runs the rest of the last round, and schedules no other.</summary>
    public void RunRemaining(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var round = state.Rounds[^1];
        var (position, end) = state.Remaining;
        var (paths, steps) = (state.Tally.TotalPaths, state.Tally.TotalSteps);
        var planned = state.Scheduled().Sum() / state.Shard.Count;
        var work = state.Rounds.Sum(each => schedule.Cost(each.Paths));
        var workPerBlock = schedule.Cost(round.Paths) / (end - state.Part.From);

        Block Produce(long at, CancellationToken token)
        {
            var (index, rung, count) = round.BlockAt(at);
            return plan.RunBlock(index, rung, count, token);
        }

        var open = plan.EmptyTally();
        using var workers = new WorkerPool<Block>(state.Remaining, Threads, Produce, Into(open));
        using var stopping = cancellation.Register(() => workers.Stop(Patience));

        // Starts a new tally. The old one is whole once the blocks before the position have been collected.
        (long Position, ITally Tally) Cut()
        {
            (var closed, open) = (open, plan.EmptyTally());
            return (workers.Divert(Into(open)), closed);
        }

        (long Position, ITally Tally)? cut = null;
        while (workers.Collect() is { } block)
        {
            Samples?.Invoke(block);
            (paths, steps) = (paths + round.BlockAt(position++).Paths, steps + block.Steps);
            var done = Math.Max(0, 1 - ((end - position) * workPerBlock / work));
            Progress?.Report(new(paths, Math.Max(paths, planned), steps, done, schedule.WorstError));

            cut ??= Checkpoints is { IsDue: true } ? Cut() : null;
            if (cut?.Position == position)
            {
                Enter(cut.Value);
                Checkpoints?.Save();
                cut = null;
            }
        }

        // A cut that was waiting for its blocks is reached before the workers stop, so nothing is left in it.
        Enter(Cut());
        if (state.HasWork)
        {
            throw new OperationCanceledException(cancellation);
        }
    }

    // Unless the paths are wanted, they are freed as soon as they are tallied.
    private Func<Block, Block> Into(ITally tally) => block =>
    {
        tally.Add(block);
        return Samples is null ? block with { Ends = [] } : block;
    };

    private void Enter((long Position, ITally Tally) cut)
    {
        state.Tally.Merge(cut.Tally);
        state.Done += cut.Position - state.Remaining.From;
    }
}
