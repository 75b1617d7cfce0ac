using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>Tries rungs on pilot paths, to tell which bins are still poorly served and which rungs are worth keeping.</summary>
internal sealed class Audition
{
    private const int MostGroups = 120, FewestPaths = 16;
    private const double PathsPerGroup = 200, MostSteps = 4e7, FineStep = 0.01;

    private readonly Problem problem;
    private readonly Mesh mesh;
    private readonly Pilot pilot;
    private readonly double[] groups;
    private readonly bool isGrouped;

    // The effective paths that each group got, as a part of those that were spent on it. It is near 1 at best.
    private readonly double[] merit;
    private readonly List<Rung> rungs = [];
    private readonly List<Tally> tallies = [];
    private BiasLadder? latest;

    public Audition(Problem problem, Mesh mesh, double[] edges, Pilot pilot)
    {
        (this.problem, this.mesh, this.pilot) = (problem, mesh, pilot);
        var stride = ((edges.Length - 2) / MostGroups) + 1;
        groups = [.. edges.Where((_, i) => i % stride == 0 || i == edges.Length - 1)];
        (merit, isGrouped) = (new double[groups.Length - 1], stride > 1);
    }

    /// <summary>The density that all trials together give.</summary>
    public Relief? Relief => Relief.Of(Tally.Stack(tallies).Estimate().Bins);

    /// <summary>Whether many bins fall far short of those around them, so that each path is spent mostly on bins that have enough.</summary>
    public bool IsUneven => merit.Index().Count(group => group.Item < 0.3 && group.Item > 0
        && 4 * group.Item < Math.Min(merit[Math.Max(0, group.Index - 6)..(group.Index + 1)].Max(), merit[group.Index..Math.Min(merit.Length, group.Index + 7)].Max()))
        > 0.08 * merit.Length;

    /// <summary>The bins whose merit is under a limit; none if they would add little to the cost of the run.</summary>
    public Target[] Poor(Target[] targets, double limit)
    {
        double Merit(Target target) => Math.Max(merit[Binning.Slot(groups, target.Middle) - 1], 0.002);
        Target[] poor = [.. targets.Where(target => Merit(target) < limit)];
        return poor.Sum(target => 1 / Merit(target)) > 0.3 * targets.Sum(target => 1 / Merit(target)) ? poor : [];
    }

    public void Try(List<Rung> newcomers, double depth)
    {
        if (newcomers.Count == 0)
        {
            return;
        }

        latest = ShiftTable.Ladder(problem, mesh, [.. newcomers]);
        var ladder = latest with { StopTimes = Array.ConvertAll(latest.StopTimes!, stop => groups.First(edge => edge >= stop)) };

        // Each group of bins pays for paths on the rung that is nearest to it.
        var paths = new double[newcomers.Count];
        for (var group = 0; group < merit.Length; group++)
        {
            var nearest = newcomers.Index().MinBy(rung => rung.Item.Deviation > 0 ? Math.Pow(Distance(rung.Item, group), 2) + (2 * Math.Log(rung.Item.Deviation)) : double.PositiveInfinity);
            paths[nearest.Index] += Distance(nearest.Item, group) < 2 ? PathsPerGroup : 0;
        }

        var scout = Run(ladder, Array.ConvertAll(paths, _ => (long)FewestPaths), Step(depth));
        paths = Array.ConvertAll(paths, count => Math.Max(count, 0.5 * PathsPerGroup));
        var part = Math.Clamp(MostSteps / paths.Select((count, rung) => count * scout.Steps(rung) / FewestPaths).Sum(), 0.1, 1);
        var tally = Run(ladder, Array.ConvertAll(paths, count => (long)(part * count)), Step(depth));
        var reach = new CensoringLimits(tally);
        for (var group = 0; group < merit.Length; group++)
        {
            merit[group] = Math.Max(merit[group], reach.Absorbed(tally.Exit, group + 1).Sum(cell => cell?.Weights.Size ?? 0) / (part * PathsPerGroup));
        }

        rungs.AddRange(newcomers);
        tallies.Add(tally);
    }

    /// <summary>The straight line from the mean times that one or two rungs should give to those that they do give.</summary>
    public Func<double, double> Calibrate(Rung[] probes)
    {
        const int Paths = 256;
        var stop = problem.StartTime + (1.2 * (probes.Max(rung => rung.Mean) - problem.StartTime));
        var ladder = ShiftTable.Ladder(problem, mesh, [.. probes.Select(rung => rung with { Stop = stop })]);
        var lags = pilot.Blocks(ladder, Paths, stop, FineStep)
            .Zip(probes, (block, rung) => block.Ends.Select(end => end.Time).Order().ElementAt(Paths / 2) - rung.Mean).ToArray();
        var apart = probes[^1].Mean - probes[0].Mean;
        var slope = Math.Abs(apart) > 2 * probes[0].Deviation ? Math.Clamp((lags[^1] - lags[0]) / apart, -0.5, 1) : 0;
        return mean => mean + lags[0] + (slope * (mean - probes[0].Mean));
    }

    /// <summary>The ladder of the rungs that earn their place, and of those that must have one.</summary>
    public BiasLadder Choose(IReadOnlyCollection<Rung> required)
    {
        // A rung's worth is known only where the trials saw single bins, and paths in them.
        var shares = Allocation.Shares(Tally.Stack(tallies));
        bool IsUntested(Rung rung) => Enumerable.Range(0, merit.Length).Any(group => Distance(rung, group) < 1.5
            && (merit[group] < 0.02 || (isGrouped && rung.Deviation < groups[group + 1] - groups[group])));
        int[] kept = [.. Enumerable.Range(0, rungs.Count).Where(i => shares[i] > 0 || required.Contains(rungs[i]) || IsUntested(rungs[i]))];

        // A single trial's ladder is already compiled.
        return tallies.Count == 1
            ? latest! with { Rungs = Array.ConvertAll(kept, i => latest.Rungs[i]), StopTimes = Array.ConvertAll(kept, i => latest.StopTimes![i]) }
            : ShiftTable.Ladder(problem, mesh, Array.ConvertAll(kept, i => rungs[i]));
    }

    // Holding the shift still over a step scatters ln w in proportion to the depth. The run's own step will be as fine as this or finer.
    private static double Step(double depth) => Math.Clamp(0.8 / Math.Sqrt(Math.Max(depth, 1)), 0.01, 0.125);

    private double Distance(Rung rung, int group) => Math.Abs(rung.Mean - Math.Clamp(rung.Mean, groups[group], groups[group + 1])) / rung.Deviation;

    private Tally Run(BiasLadder ladder, long[] paths, double step)
    {
        try
        {
            return pilot.Run(ladder, groups, paths, step);
        }
        catch (PathFaultException)
        {
            // A coarse step may land where the formulas are undefined.
            return pilot.Run(ladder, groups, paths, step / 8);
        }
    }
}
