using FirstPassage.Estimation;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>The shards of one run, put together in memory. Each tally is added as it comes, so memory does not grow with their number.</summary>
internal sealed class Joining
{
    private readonly SortedDictionary<int, Piece> pieces = [];
    private readonly Estimation.Tally tally;
    private readonly Run? root;
    private (Goal Goal, List<Round> Rounds) furthest;

    /// <summary>Starts from one shard, or from a whole run together with any shards in its folder.</summary>
    public Joining(Run first)
    {
        (Plan, Name, tally) = (first.Plan, first.Folder!, RunLoop.EmptyTally(first.Plan.Plan));
        furthest = (first.RunState.Goal, first.RunState.Rounds);
        if (!first.RunState.Shard.IsWhole)
        {
            Count = first.RunState.Shard.Count;
            Add(first);
            return;
        }

        (root, Count) = (first, first.State.Parts);
        tally.Merge(first.RunState.Tally);
        var stage = new Stage(first);
        foreach (var part in Enumerable.Range(0, Count).Select(stage.Open).OfType<Run>())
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
    public SampleFormat? Samples => Sources.ToList() is [var first, ..] all && all.All(each => each.Samples?.AreIn(each.Folder) == true) ? first.Samples!.Format : null;

    public bool LacksSamples => Samples is null && Sources.Any(each => each.Samples is not null);

    /// <summary>What is missing, in words; null if nothing is.</summary>
    public string? Gap
    {
        get
        {
            var absent = Enumerable.Range(0, Count).Where(index => !pieces.ContainsKey(index));
            var behind = pieces.Where(piece => !piece.Value.Finished || piece.Value.Rounds < furthest.Rounds.Count).Select(piece => piece.Key);
            var gaps = string.Join(", and ", new[] { Describe([.. absent], "missing"), Describe([.. behind], "unfinished") }.OfType<string>());
            return gaps.Length > 0 ? gaps : root is { RunState.Finished: false } && Count == 0 ? "the run is unfinished" : null;
        }
    }

    /// <summary>The ledger that one process would have. With a <see cref="Gap"/> it serves only for an estimate.</summary>
    public RunState RunState => Count == 0 ? root!.RunState : new(Shard.Whole, root?.RunState.Goal ?? furthest.Goal, tally)
    {
        Rounds = [.. furthest.Rounds],
        Done = furthest.Rounds[^1].Blocks,
    };

    /// <summary>The shards' paths, in the order that one process would have saved them.</summary>
    public IEnumerable<Block> AddedBlocks => root is not null || furthest.Rounds.Count == 1
        ? pieces.Values.SelectMany(piece => piece.Blocks)
        : furthest.Rounds.SelectMany(round => pieces.Values.SelectMany(
            piece => piece.Blocks.SkipWhile(block => block.Index < round.FirstBlock).TakeWhile(block => block.Index < round.FirstBlock + round.Blocks)));

    public IEnumerable<Block> Blocks => (root?.Blocks ?? []).Concat(AddedBlocks);

    private IEnumerable<(string Folder, SavedSamples? Samples)> Sources =>
        [.. root is null ? [] : new[] { (root.Folder!, root.State.Samples) }, .. pieces.Values.Select(piece => (piece.Folder, piece.Samples))];

    /// <summary>Adds a run of the same problem and seed, which must be another of the shards.</summary>
    /// <exception cref="InputException">It is not.</exception>
    public void Add(Run shard)
    {
        var (ledger, both) = (shard.RunState, $"{Name} and {shard.Folder}");
        if (root is not null || ledger.Shard.Count != Count)
        {
            throw new InputException($"{both} both have seed {Plan.Plan.Options.Seed} and are not shards of one split, so they share paths and together "
                + "would give errors that are too small. Leave one out, or use runs with different seeds.");
        }

        if (pieces.TryGetValue(ledger.Shard.Index, out var twin))
        {
            throw new InputException($"{twin.Folder} and {shard.Folder} are both shard {ledger.Shard}, and a duplicate would count its paths twice. Name each shard once.");
        }

        if (shard.Plan.Id != Plan.Id)
        {
            throw new InputException(Plan.Difference(shard.Plan.Plan.Options) is { } difference
                ? $"{both} were run with different options: {difference}. Run every shard with the same."
                : $"{both} follow different plans, as can happen on unlike processors or versions. Run {shard.Folder} again with --plan {Path.Combine(Name, SavedPlan.FileName)}.");
        }

        if (!furthest.Rounds.Zip(ledger.Rounds).All(pair => pair.First.HasSameBlocks(pair.Second)))
        {
            throw new InputException($"{both} were given different numbers of paths ({furthest.Goal} against {ledger.Goal}), or were extended in different steps. Run every shard alike.");
        }

        furthest = ledger.Rounds.Count > furthest.Rounds.Count ? (ledger.Goal, ledger.Rounds) : furthest;
        Enter(shard);
    }

    /// <summary>The estimate from the paths that there are, with a warning that names the <see cref="Gap"/>.</summary>
    public RunResult PartialResult() =>
        Plan.Result(RunState).Unfinished($"These bins rest on the {tally.TotalPaths} paths so far, because {Gap}. Finish the run with fpt run --resume.");

    private void Enter(Run shard)
    {
        tally.Merge(shard.RunState.Tally);
        pieces[shard.RunState.Shard.Index] = new(shard.Folder!, shard.State.Samples, shard.RunState.Finished, shard.RunState.Rounds.Count);
    }

    // The list has the form that sbatch --array takes.
    private string? Describe(int[] indices, string state)
    {
        var stretches = indices.Index().GroupBy(each => each.Item - each.Index, each => each.Item)
            .Select(stretch => stretch.Count() > 2 ? $"{stretch.First()}-{stretch.Last()}" : string.Join(',', stretch));
        return indices switch
        {
            [] => null,
            [var only] => $"shard {only}/{Count} is {state}",
            _ => $"shards {string.Join(',', stretches)} of {Count} are {state}",
        };
    }

    private sealed record Piece(string Folder, SavedSamples? Samples, bool Finished, int Rounds)
    {
        public IEnumerable<Block> Blocks => Samples!.Blocks(Folder);
    }
}
