using FirstPassage.Estimation;

namespace FirstPassage.Running;

/// <summary>The work that a run or one of its shards has done. With the plan, it is all that going on needs.</summary>
internal sealed class RunState(Shard shard, Goal goal, ITally tally)
{
    public Shard Shard => shard;

    public Goal Goal { get; set; } = goal;

    /// <summary>Every finished block, and no other.</summary>
    public ITally Tally => tally;

    /// <summary>The rounds scheduled so far, for all shards together. Only the last can be unfinished.</summary>
    public List<Round> Rounds { get; init; } = [];

    /// <summary>How many blocks of the last round were finished before the rest was shared out.</summary>
    public long Skipped { get; init; }

    /// <summary>How many of this shard's blocks in the last round are finished. They are always the first.</summary>
    public long Done { get; set; }

    /// <summary>Whether nothing is left to do for the goal.</summary>
    public bool Finished { get; set; }

    /// <summary>The positions of the last round that fall to this shard.</summary>
    public (long From, long To) Part => Rounds is [.., var last] ? shard.PartOf(Skipped, last.Blocks) : default;

    /// <summary>Those of them that are still to run.</summary>
    public (long From, long To) Remaining => (Part.From + Done, Part.To);

    public bool HasWork => Remaining.From < Remaining.To;

    /// <summary>The paths on each rung in all rounds and all shards.</summary>
    public long[] Scheduled() =>
        [.. Enumerable.Range(0, tally.Rungs).Select(rung => Rounds.Sum(round => round.Paths[rung]))];

    /// <summary>An empty state for one part of what remains.</summary>
    public RunState Split(Shard part, ITally empty) => new(part, Goal, empty) { Rounds = [.. Rounds], Skipped = Done };
}
