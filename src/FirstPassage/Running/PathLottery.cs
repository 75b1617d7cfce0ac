using FirstPassage.Numerics;

namespace FirstPassage.Running;

/// <summary>Where in a run a path is found.</summary>
internal readonly record struct PathAddress((long Index, int Rung, int Paths) Block, int Path);

/// <summary>
/// Picks some of a bin's paths by their weights, in one pass: those with the largest weight over an exponential draw
/// win (Efraimidis and Spirakis). Each rung's weights are scaled to add up to its effective size, so a rung counts as
/// far as it samples the bin well.
/// </summary>
/// <param name="wanted">How many to pick.</param>
internal sealed class PathLottery(int wanted)
{
    private readonly SortedDictionary<int, Entries> rungs = [];

    public int Wanted => wanted;

    public long Count { get; private set; }

    public double EffectiveSize => rungs.Values.Sum(rung => rung.EffectiveSize);

    public IEnumerable<PathAddress> Winners => rungs.Values
        .SelectMany(rung => rung.Best.UnorderedItems.Select(item => (item.Element, Key: item.Priority + rung.LogScale)))
        .OrderByDescending(entry => entry.Key)
        .Take(wanted)
        .Select(entry => entry.Element);

    public void Enter(PathAddress path, double logWeight, double exponential)
    {
        if (!rungs.TryGetValue(path.Block.Rung, out var rung))
        {
            rungs[path.Block.Rung] = rung = new();
        }

        Count++;
        rung.LogSum = LogSpace.Add(rung.LogSum, logWeight);
        rung.LogSquares = LogSpace.Add(rung.LogSquares, 2 * logWeight);
        rung.Best.Enqueue(path, logWeight - Math.Log(exponential));
        if (rung.Best.Count > wanted)
        {
            rung.Best.Dequeue();
        }
    }

    private sealed class Entries
    {
        public PriorityQueue<PathAddress, double> Best { get; } = new();

        public double LogSum { get; set; } = double.NegativeInfinity;

        public double LogSquares { get; set; } = double.NegativeInfinity;

        public double EffectiveSize => Math.Exp((2 * LogSum) - LogSquares);

        public double LogScale => LogSum - LogSquares;
    }
}
