using FirstPassage.Estimation;
using FirstPassage.Sampling;

namespace FirstPassage.Planning.Tilted;

/// <summary>Tries rungs on pilot paths, to tell which bins are still poorly served and which rungs are worth keeping.</summary>
internal sealed class Audition
{
    private const int MostGroups = 120, FewestPaths = 16;
    private const double PathsPerGroup = 200, MostSteps = 4e7;

    private readonly Problem problem;
    private readonly Mesh mesh;
    private readonly Pilot pilot;
    private readonly double[] groups;
    private readonly double[] merit;
    private readonly List<Rung> rungs = [];
    private readonly List<Tally> tallies = [];
    private BiasLadder? latest;

    public Audition(Problem problem, Mesh mesh, double[] edges, Pilot pilot)
    {
        (this.problem, this.mesh, this.pilot) = (problem, mesh, pilot);
        var stride = ((edges.Length - 2) / MostGroups) + 1;
        groups = [.. edges.Where((_, i) => i % stride == 0 || i == edges.Length - 1)];
        merit = new double[groups.Length - 1];
    }

    /// <summary>The part of the first rung's paths that outlived the range.</summary>
    public double Survivors => (double)(tallies[0].Strata[0].At(PathEnd.Stopped, groups.Length)?.Count ?? 0) / tallies[0].Paths(0);

    /// <summary>The effective paths that a bin got, as a part of those that were spent on it. It is near 1 at best.</summary>
    public double Merit(Target target) => merit[Binning.Slot(groups, target.Middle) - 1];

    public void Try(List<Rung> newcomers)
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
            double Distance(Rung rung) => Math.Abs(rung.Mean - Math.Clamp(rung.Mean, groups[group], groups[group + 1])) / rung.Deviation;
            var nearest = newcomers.Index().MinBy(rung => rung.Item.Deviation > 0 ? Distance(rung.Item) : double.PositiveInfinity);
            paths[nearest.Index] += Distance(nearest.Item) < 2 ? PathsPerGroup : 0;
        }

        var scout = Run(ladder, Array.ConvertAll(paths, _ => (long)FewestPaths));
        paths = Array.ConvertAll(paths, count => Math.Max(count, 0.5 * PathsPerGroup));
        var part = Math.Clamp(MostSteps / paths.Select((count, rung) => count * scout.Steps(rung) / FewestPaths).Sum(), 0.1, 1);
        var tally = Run(ladder, Array.ConvertAll(paths, count => (long)(part * count)));
        var reach = new Reach(tally);
        for (var group = 0; group < merit.Length; group++)
        {
            merit[group] = Math.Max(merit[group], reach.Absorbed(tally.Exit, group + 1).Sum(cell => cell?.Weights.Size ?? 0) / (part * PathsPerGroup));
        }

        rungs.AddRange(newcomers);
        tallies.Add(tally);
    }

    /// <summary>How much later than expected a rung's paths pass, if that is a good part of their spread; otherwise 0.</summary>
    public double Lag(Rung rung)
    {
        var stop = rung.Mean + (0.2 * (rung.Mean - problem.StartTime));
        var ends = pilot.Blocks(ShiftTable.Ladder(problem, mesh, [rung with { Stop = stop }]), 64, stop, 0.1 * Pilot.CoarseStep)[0].Ends;
        var lag = ends.Select(end => end.Time).Order().ElementAt(ends.Length / 2) - rung.Mean;
        return Math.Abs(lag) > 0.5 * rung.Deviation ? lag : 0;
    }

    /// <summary>The ladder of the rungs that earn their place, and of those that must have one.</summary>
    public BiasLadder Choose(IReadOnlyCollection<Rung> required)
    {
        // One round's ladder is already compiled, and a rung that is no use costs the run next to nothing.
        if (tallies.Count == 1)
        {
            return latest!;
        }

        var shares = Allocation.Shares(Tally.Stack(tallies));
        return ShiftTable.Ladder(problem, mesh, [.. rungs.Where((rung, i) => shares[i] > 0 || required.Contains(rung))]);
    }

    private Tally Run(BiasLadder ladder, long[] paths)
    {
        try
        {
            return pilot.Run(ladder, groups, paths);
        }
        catch (InputException)
        {
            // A coarse step may land where the formulas are undefined.
            return pilot.Run(ladder, groups, paths, Pilot.CoarseStep / 16);
        }
    }
}
