using FirstPassage.Estimation;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>The shards of one run, put together. Each is added as it comes, so memory does not grow.</summary>
internal sealed class MergedShards
{
    private readonly SortedDictionary<int, SavedShard> shards = [];
    private readonly Estimation.ITally tally;
    private readonly Run? root;
    private (Goal Goal, List<Round> Rounds) furthest;

    /// <summary>Starts from one shard, or from a whole run together with any shards in its folder.</summary>
    public MergedShards(Run first)
    {
        (Plan, Name, tally) = (first.Plan, first.Folder!, first.Plan.Plan.EmptyTally());
        furthest = (first.RunState.Goal, first.RunState.Rounds);
        if (!first.RunState.Shard.IsWhole)
        {
            Count = first.RunState.Shard.Count;
            Add(first);
            return;
        }

        (root, Count) = (first, first.State.Parts);
        tally.Merge(first.RunState.Tally);
        var round = new SharedRound(first);
        foreach (var part in Enumerable.Range(0, Count).Select(round.Open).OfType<Run>())
        {
            Enter(part);
        }
    }

    public SavedPlan Plan { get; }

    /// <summary>A folder that stands for the run in messages.</summary>
    public string Name { get; }

    /// <summary>The number of shards; 0 for a run that is in one piece already.</summary>
    public int Count { get; }

    /// <summary>The format of the samples; null unless every path was saved and still is.</summary>
    public SampleFormat? Samples =>
        Sources.All(each => each.Samples?.AreIn(each.Folder) == true) ? Sources.FirstOrDefault().Samples?.Format : null;

    public bool LacksSamples => Samples is null && Sources.Any(each => each.Samples is not null);

    /// <summary>What is missing, in words; null if nothing is.</summary>
    public string? Missing
    {
        get
        {
            var absent = Enumerable.Range(0, Count).Where(index => !shards.ContainsKey(index));
            var behind = shards.Where(each => !each.Value.Finished || each.Value.Rounds < furthest.Rounds.Count)
                .Select(each => each.Key);
            string?[] lacks = [Describe([.. absent], "missing"), Describe([.. behind], "unfinished")];
            return lacks.Any(lack => lack is not null) ? string.Join(", and ", lacks.OfType<string>())
                : root is { RunState.Finished: false } && Count == 0 ? "the run is unfinished"
                : null;
        }
    }

    /// <summary>The state that one process would have. If any is missing, it serves only for an estimate.</summary>
    public RunState RunState => Count == 0
        ? root!.RunState
        : new(Shard.Whole, root?.RunState.Goal ?? furthest.Goal, tally)
        {
            Rounds = [.. furthest.Rounds],
            Done = furthest.Rounds[^1].Blocks,
        };

    /// <summary>The shards' paths, in the order that one process would have saved them.</summary>
    public IEnumerable<Block> AddedBlocks => root is not null || furthest.Rounds.Count == 1
        ? shards.Values.SelectMany(shard => shard.Blocks)
        : furthest.Rounds.SelectMany(round => shards.Values.SelectMany(shard => shard.BlocksOf(round)));

    public IEnumerable<Block> Blocks => (root?.Blocks ?? []).Concat(AddedBlocks);

    private IEnumerable<(string Folder, SavedSamples? Samples)> Sources =>
    [
        .. root is null ? [] : new[] { (root.Folder!, root.State.Samples) },
        .. shards.Values.Select(shard => (shard.Folder, shard.Samples)),
    ];

    /// <summary>Adds a run of the same problem and seed, which must be another of the shards.</summary>
    /// <exception cref="InputException">It is not.</exception>
    public void Add(Run shard)
    {
        var (state, both) = (shard.RunState, $"{Name} and {shard.Folder}");
        if (root is not null || state.Shard.Count != Count)
        {
            throw new InputException($"{both} both have seed {Plan.Plan.Options.Seed} and are not shards of one "
                + "split, so they share paths and together would give errors that are too small. "
                + "Leave one out, or use runs with different seeds.");
        }

        if (shards.TryGetValue(state.Shard.Index, out var twin))
        {
            throw new InputException($"{twin.Folder} and {shard.Folder} are both shard {state.Shard}, "
                + "and a duplicate would count its paths twice. Name each shard once.");
        }

        if (shard.Plan.Id != Plan.Id)
        {
            throw Plan.Difference(shard.Plan.Plan.Options) is { } difference
                ? new InputException($"{both} were run with different options: {difference}. Run every shard alike.")
                : new($"{both} follow different plans, as can happen on unlike processors or versions. "
                    + $"Run {shard.Folder} again with the plan {Path.Combine(Name, SavedPlan.FileName)}.", "plan");
        }

        if (!furthest.Rounds.Zip(state.Rounds).All(pair => pair.First.HasSameBlocks(pair.Second)))
        {
            throw new InputException($"{both} were given different numbers of paths ({furthest.Goal} against "
                + $"{state.Goal}), or were extended in different steps. Run every shard alike.");
        }

        furthest = state.Rounds.Count > furthest.Rounds.Count ? (state.Goal, state.Rounds) : furthest;
        Enter(shard);
    }

    /// <summary>The estimate from the paths that there are, with a warning that names what is missing.</summary>
    public RunResult PartialResult() => Plan.Result(RunState).Unfinished(
        $"These bins rest on the {tally.TotalPaths} paths so far, because {Missing}. Resume the run to finish it.");

    private void Enter(Run shard)
    {
        var state = shard.RunState;
        tally.Merge(state.Tally);
        shards[state.Shard.Index] = new(shard.Folder!, shard.State.Samples, state.Finished, state.Rounds.Count);
    }

    // The list has the form that Slurm takes for an array.
    private string? Describe(int[] indices, string state)
    {
        var stretches = indices.Index().GroupBy(each => each.Item - each.Index, each => each.Item)
            .Select(each => each.Count() > 2 ? $"{each.First()}-{each.Last()}" : string.Join(',', each));
        return indices switch
        {
            [] => null,
            [var only] => $"shard {only}/{Count} is {state}",
            _ => $"shards {string.Join(',', stretches)} of {Count} are {state}",
        };
    }

    private sealed record SavedShard(string Folder, SavedSamples? Samples, bool Finished, int Rounds)
    {
        public IEnumerable<Block> Blocks => Samples!.Blocks(Folder);

        public IEnumerable<Block> BlocksOf(Round round) => Blocks.SkipWhile(block => block.Index < round.FirstBlock)
            .TakeWhile(block => block.Index < round.FirstBlock + round.Blocks);
    }
}
