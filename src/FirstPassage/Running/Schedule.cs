using FirstPassage.Estimation;
using FirstPassage.Planning;

namespace FirstPassage.Running;

/// <summary>
/// Decides a run's next round from its plan and its state, never from the clock or the number of threads.
/// </summary>
/// <remarks>
/// A run to a precision looks at its errors only between rounds, and never at the density itself. The first round holds
/// many of the paths and is fixed by the pilot, so the bias from stopping on the data is of the order of the squared
/// error.
/// </remarks>
internal abstract class Schedule(Plan plan, RunState state)
{
    /// <summary>A run stops when it has used this part of its limit, as the rest would not pay for a round.</summary>
    protected const double Spent = 0.98;

    /// <summary>The largest relative error when the last round was chosen.</summary>
    public double? WorstError { get; protected set; }

    protected RunState State => state;

    /// <summary>The steps that the run may take.</summary>
    protected double Limit => plan.StepsWithin(state.Goal.MaxSteps);

    public static Schedule For(Plan plan, RunState state) => plan switch
    {
        PopulationPlan populations => new PopulationSchedule(populations, state, (PopulationTally)state.Tally),
        _ => new PathSchedule((PathPlan)plan, state, (Tally)state.Tally),
    };

    /// <summary>The paths in all that a goal of so many stands for.</summary>
    public static long Total(Plan plan, long paths) =>
        plan is PathPlan { Options.Bias.IsAuto: false } manual ? paths * manual.Ladder.Rungs.Length : paths;

    /// <summary>The next round, once the last is finished; null if the run is over.</summary>
    public Round? Next() => state.Goal.Precision is not { } precision ? ForPaths(state.Goal.Paths.GetValueOrDefault())
        : state.Rounds.Count > 0 && state.Shard.IsWhole ? TopUp(precision)
        : state.Rounds is [.., var last] && last.Goal == state.Goal ? null
        : FromPilot(precision);

    /// <summary>The steps that the plan expects of these paths on each rung.</summary>
    public double Cost(IEnumerable<long> paths) => paths.Select((count, rung) => count * PlannedSteps(rung)).Sum();

    protected double PlannedSteps(int rung) => Math.Max(1, plan.PathSteps[rung]);

    /// <summary>The round that brings the run to so many paths.</summary>
    protected abstract Round? ForPaths(long paths);

    /// <summary>The first round, and every round of a shard, which sees too little of the run to judge it.</summary>
    protected abstract Round? FromPilot(double precision);

    /// <summary>A later round, from the errors so far.</summary>
    protected abstract Round? TopUp(double precision);

    /// <summary>A round of so many paths and blocks on each rung; null if it would be empty.</summary>
    protected Round? RoundOf(long[] paths, long[] blocks, int doubtfulBins, int searches) => paths.Sum() == 0
        ? null
        : new(state.Rounds.Sum(round => round.Blocks), paths, blocks)
        {
            Goal = state.Goal,
            DoubtfulBins = doubtfulBins,
            Searches = searches,
        };
}
