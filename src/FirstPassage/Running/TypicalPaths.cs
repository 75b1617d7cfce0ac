using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Planning;
using FirstPassage.Simulation;

namespace FirstPassage.Running;

/// <summary>
/// Finds whole paths of a finished run by running blocks again: first to pick the paths, and then to record those.
/// The run itself therefore pays nothing.
/// </summary>
internal sealed class TypicalPaths(PathPlan plan, IReadOnlyList<Round> rounds, Density density)
{
    /// <summary>At their longest, so many paths in a few variables take about 3 GB.</summary>
    public const int Most = 10_000;

    // No path is picked twice, which favours the light ones by about the share of the effective size that is picked.
    // The search ends when that is 2% in every bin, and a warning is given from a half.
    private const double AmpleChoice = 50, LeastChoice = 2;

    // Pilots count their purposes up from 0, and the positions of exits take −1.
    private const long Purpose = long.MinValue;

    public int? Threads { get; init; }

    public CancellationToken Cancellation { get; init; }

    public static void Validate(int count)
    {
        if (count is < 1 or > Most)
        {
            throw new InputException($"trajectories = {count} cannot be used. Give from 1 to {Most}.", "trajectories");
        }
    }

    /// <param name="count">How many paths.</param>
    /// <param name="bin">The bin that they end in; null to spread them over all.</param>
    public (Trajectory[] Paths, Diagnostic[] Warnings) Pick(int count, int? bin = null)
    {
        var lotteries = Quotas(count, bin).ToDictionary(quota => quota.Key, quota => new PathLottery(quota.Value));
        foreach (var round in rounds.TakeWhile(_ => !IsAmple(lotteries.Values)))
        {
            Search(round, lotteries);
        }

        var winners = lotteries.SelectMany(each => each.Value.Winners.Select(path => (Bin: each.Key, Address: path)));
        var blocks = winners.GroupBy(winner => winner.Address.Block).ToArray();
        Trajectory[] Produce(int at, CancellationToken token) => Record([.. blocks[at]], lotteries, token);
        var recorded = WorkerPool<Trajectory[]>.Map(blocks.Length, Threads, Produce, Cancellation);
        Trajectory[] paths = [.. recorded.SelectMany(some => some).OrderBy(path => path.Times[^1])];
        return (paths, [.. Warnings(count, paths.Length, lotteries)]);
    }

    private static bool IsAmple(IEnumerable<PathLottery> lotteries) =>
        lotteries.All(lottery => lottery.EffectiveSize >= AmpleChoice * lottery.Wanted);

    // Equal numbers for the bins, as far as they have paths. A remainder is spread evenly, from the last bin back.
    private Dictionary<int, int> Quotas(int count, int? only)
    {
        var quotas = new Dictionary<int, int>();
        bool HasMore(int bin) => bin == (only ?? bin)
            && density.Bins[bin].Log10Density is not null && density.Bins[bin].Count > quotas.GetValueOrDefault(bin);
        while (count > 0 && Enumerable.Range(0, density.Bins.Count).Where(HasMore).ToArray() is [_, ..] open)
        {
            var served = Math.Min(count, open.Length);
            for (var k = 0; k < served; k++, count--)
            {
                var bin = open[^(1 + (k * open.Length / served))];
                quotas[bin] = quotas.GetValueOrDefault(bin) + 1;
            }
        }

        return quotas;
    }

    private void Search(Round round, Dictionary<int, PathLottery> lotteries)
    {
        Block Produce(int at, CancellationToken token)
        {
            var (index, rung, paths) = round.BlockAt(at);
            return plan.RunBlock(index, rung, paths, token);
        }

        foreach (var block in WorkerPool<Block>.Map(int.CreateSaturating(round.Blocks), Threads, Produce, Cancellation))
        {
            var random = new RandomStream(plan.Options.Seed!.Value, Purpose, block.Index);
            foreach (var (path, end) in block.Ends.Index())
            {
                var counts = end.Exit >= 0 && end.Exit == (plan.Options.Exit ?? end.Exit);
                if (counts && double.IsFinite(end.LogWeight)
                    && lotteries.TryGetValue(Binning.Slot(plan.Edges, end.Time) - 1, out var lottery))
                {
                    var address = new PathAddress((block.Index, block.Rung, block.Ends.Length), path);
                    lottery.Enter(address, end.LogWeight, random.Exponential());
                }
            }

            if (IsAmple(lotteries.Values))
            {
                return;
            }
        }
    }

    private Trajectory[] Record(
        (int Bin, PathAddress Address)[] winners, Dictionary<int, PathLottery> lotteries, CancellationToken token)
    {
        var (index, rung, paths) = winners[0].Address.Block;
        var recorder = new PathRecorder(winners.Select(winner => winner.Address.Path));
        var block = (plan with { RecordsExits = true, Observer = recorder }).RunBlock(index, rung, paths, token);
        return Array.ConvertAll(winners, winner =>
        {
            var (path, bin, lottery) = (winner.Address.Path, density.Bins[winner.Bin], lotteries[winner.Bin]);
            var (points, end) = (recorder.PointsOf(path), block.Ends[path]);
            double[][] states = [.. points.Select(point => point.State)];
            Array.ForEach(states, state => GivenVariables.Restore(plan.Problem, state));
            return new Trajectory
            {
                Bin = winner.Bin,
                Exit = end.Exit,
                LogWeight = end.LogWeight,
                Log10Probability = bin.Log10Probability - Math.Log10(Math.Min(lottery.Wanted, lottery.Count)),
                Times = [.. points.Select(point => point.Time), end.Time],
                States = [.. states, block.PositionOf(path).ToArray()],
            };
        });
    }

    private IEnumerable<Diagnostic> Warnings(int asked, int found, Dictionary<int, PathLottery> lotteries)
    {
        if (found < asked)
        {
            yield return new(
                "few-trajectories",
                $"Only {found} of the {asked} trajectories were found, since no more paths ended in the bins. "
                + "Use more paths, or bias = auto.");
        }

        // Paths of equal weight are typical however many of them are picked.
        bool IsSlanted(int bin) => lotteries[bin] is var lottery
            && (LeastChoice * lottery.Wanted > lottery.EffectiveSize
                ? Math.Round(lottery.EffectiveSize) < lottery.Count || density.Bins[bin].MeanLogWeight != 0
                : density.Bins[bin].Flag is Flags.HeavyWeights or Flags.BiasesDisagree);
        if (lotteries.Keys.Order().Where(IsSlanted).Select(bin => density.Bins[bin]).ToList() is [_, ..] slanted)
        {
            yield return new(
                "atypical-trajectories",
                $"{Flags.Where(slanted)}: too few paths carry the weight to pick from, so the trajectories partly "
                + "show the bias. Ask for fewer, or use more paths or bias = auto.");
        }
    }
}
