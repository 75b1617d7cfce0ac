using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// Tries rungs on pilot paths, to tell which bins are still poorly served and which rungs are worth keeping.
/// </summary>
internal sealed class PilotEvaluation
{
    // Very many bins are judged in groups. Each pays for paths enough to measure its merit to about 10%.
    private const int MostGroups = 120;
    private const double PathsPerGroup = 200;

    // Boxes save about five paths in six, and are tried if the run needs this many times the paths of their trial.
    private const double LeastRepayment = 8;

    // A few paths first tell what a trial will cost. It is then cut to this many steps, but to no less than a tenth.
    private const int FewestPaths = 16;
    private const double MostSteps = 4e7, LeastPart = 0.1;

    // Holding the shift still over a step scatters ln w in proportion to the depth, so the step fraction falls as
    // its root, between these limits. The run's own step will be as fine or finer.
    private const double StepAtUnitDepth = 0.8, FineStep = 0.01, CoarseStep = 0.125;

    // A trough is a group of low merit, several times under the best on either side within some groups.
    private const double TroughMerit = 0.3, TroughDepth = 4, UnevenShare = 0.08;
    private const int TroughReach = 6;

    // A bin costs the inverse of its merit, and an empty one as much as if it had half a path.
    // Poor bins are worth new rungs if they make up this share of the cost.
    private const double LeastMerit = 0.002, WorthwhileShare = 0.3;

    // A rung reaches the groups within so many of its deviations. Under four paths, a group has not tested it.
    private const double PaidWithin = 2, TestedWithin = 1.5, TestedMerit = 0.02;

    // A calibration's paths are followed a fifth beyond the expected time, and their median taken.
    private const int CalibrationPaths = 256;
    private const double CalibrationSpan = 1.2;

    private readonly Problem problem;
    private readonly GradedMesh mesh;
    private readonly Pilot pilot;
    private readonly double[] groups;
    private readonly bool isGrouped;

    // The effective paths that each group got, as a part of those that were spent on it. It is near 1 at best.
    private readonly double[] merit;
    private readonly List<CandidateRung> rungs = [];
    private readonly List<Tally> tallies = [];
    private BiasLadder? latest;

    public PilotEvaluation(Problem problem, GradedMesh mesh, double[] edges, Pilot pilot)
    {
        (this.problem, this.mesh, this.pilot) = (problem, mesh, pilot);
        var stride = ((edges.Length - 2) / MostGroups) + 1;
        groups = [.. edges.Where((_, i) => i % stride == 0 || i == edges.Length - 1)];
        (merit, isGrouped) = (new double[groups.Length - 1], stride > 1);
    }

    /// <summary>The density that all trials together give.</summary>
    public FlatHistogramWeight? Levelling => FlatHistogramWeight.Of(Tally.Stack(tallies).Estimate().Bins);

    /// <summary>
    /// Whether many bins fall far short of those around them, so that most paths go where enough are.
    /// </summary>
    public bool IsUneven => Enumerable.Range(0, merit.Length).Count(IsTrough) > UnevenShare * merit.Length;

    /// <summary>
    /// Whether the run is long enough to repay the trial of a rung for each bin. Where drift dominates, cohorts do the
    /// same for less.
    /// </summary>
    public bool RepaysBoxes => !isGrouped && !LocalRates.IsDriftDominated(problem)
        && pilot.Options is { IsForTotals: false, Estimator: Estimator.Naive, TargetPrecision: { } precision }
        && precision * precision * PathsPerGroup * LeastRepayment < 1;

    /// <summary>The bins whose merit is under a limit; none if they would add little to the cost of the run.</summary>
    public TargetBin[] Poor(TargetBin[] targets, double limit)
    {
        double Merit(TargetBin target) => Math.Max(merit[Binning.Slot(groups, target.Middle) - 1], LeastMerit);
        double Cost(TargetBin[] bins) => bins.Sum(target => 1 / Merit(target));
        TargetBin[] poor = [.. targets.Where(target => Merit(target) < limit)];
        return Cost(poor) > WorthwhileShare * Cost(targets) ? poor : [];
    }

    /// <param name="newcomers">The rungs to try.</param>
    /// <param name="depth">That of the rarest bin, in ln p.</param>
    /// <param name="effort">The part of the usual paths that they get at most.</param>
    public void Try(List<CandidateRung> newcomers, double depth, double effort = 1)
    {
        if (newcomers.Count == 0)
        {
            return;
        }

        latest = ShiftTable.Ladder(problem, mesh, [.. newcomers]);
        var stops = Array.ConvertAll(latest.StopTimes!, stop => groups.First(edge => edge >= stop));
        var ladder = latest with { StopTimes = stops };

        // Each group of bins pays for paths on the rung that is nearest to it.
        var paths = new double[newcomers.Count];
        for (var group = 0; group < merit.Length; group++)
        {
            var nearest = newcomers.Index().MinBy(rung => Surprise(rung.Item, group));
            paths[nearest.Index] += Distance(nearest.Item, group) < PaidWithin ? PathsPerGroup : 0;
        }

        var costing = Run(ladder, Array.ConvertAll(paths, _ => (long)FewestPaths), Step(depth));
        paths = Array.ConvertAll(paths, count => Math.Max(count, 0.5 * PathsPerGroup));
        var steps = paths.Select((count, rung) => count * costing.Steps(rung) / FewestPaths).Sum();
        var part = Math.Clamp(MostSteps / steps, LeastPart, effort);
        var tally = Run(ladder, Array.ConvertAll(paths, count => (long)(part * count)), Step(depth));
        var limits = new CensoringLimits(tally);
        for (var group = 0; group < merit.Length; group++)
        {
            var effective = limits.Absorbed(tally.Exit, group + 1).Sum(cell => cell?.Weights.Size ?? 0);
            merit[group] = Math.Max(merit[group], effective / (part * PathsPerGroup));
        }

        rungs.AddRange(newcomers);
        tallies.Add(tally);
    }

    /// <summary>
    /// The straight line from the mean times that one or two rungs should give to those that they do give.
    /// </summary>
    public Func<double, double> Calibrate(CandidateRung[] probes)
    {
        static double Median(Block block) => block.Ends.Select(end => end.Time).Order().ElementAt(CalibrationPaths / 2);

        var stop = problem.StartTime + (CalibrationSpan * (probes.Max(rung => rung.Mean) - problem.StartTime));
        var ladder = ShiftTable.Ladder(problem, mesh, [.. probes.Select(rung => rung with { Stop = stop })]);
        var blocks = pilot.Blocks(ladder, CalibrationPaths, stop, FineStep);
        var lags = blocks.Zip(probes, (block, rung) => Median(block) - rung.Mean).ToArray();

        // The slope needs two rungs well apart, and may stretch the times by a factor of two at most.
        var apart = probes[^1].Mean - probes[0].Mean;
        var slope = Math.Abs(apart) > 2 * probes[0].Deviation ? Math.Clamp((lags[^1] - lags[0]) / apart, -0.5, 1) : 0;
        return mean => mean + lags[0] + (slope * (mean - probes[0].Mean));
    }

    /// <summary>The ladder of the rungs that earn their place, and of those that must have one.</summary>
    public BiasLadder Choose(IReadOnlyCollection<CandidateRung> required)
    {
        var shares = Allocation.Shares(Tally.Stack(tallies));
        bool IsKept(int i) => shares[i] > 0 || required.Contains(rungs[i]) || IsUntested(rungs[i]);
        int[] kept = [.. Enumerable.Range(0, rungs.Count).Where(IsKept)];
        T[] Kept<T>(IReadOnlyList<T> all) => Array.ConvertAll(kept, i => all[i]);

        // A single trial's ladder is already compiled.
        return tallies.Count == 1
            ? latest! with { Rungs = Kept(latest.Rungs), StopTimes = Kept(latest.StopTimes!) }
            : ShiftTable.Ladder(problem, mesh, Kept(rungs));
    }

    private static double Step(double depth) =>
        Math.Clamp(StepAtUnitDepth / Math.Sqrt(Math.Max(depth, 1)), FineStep, CoarseStep);

    private bool IsTrough(int group)
    {
        var before = merit[Math.Max(0, group - TroughReach)..(group + 1)].Max();
        var after = merit[group..Math.Min(merit.Length, group + TroughReach + 1)].Max();
        return merit[group] is > 0 and < TroughMerit && TroughDepth * merit[group] < Math.Min(before, after);
    }

    // A rung's worth is known only where the trials saw single bins, and paths in them.
    private bool IsUntested(CandidateRung rung) => Enumerable.Range(0, merit.Length).Any(group =>
        Distance(rung, group) < TestedWithin
        && (merit[group] < TestedMerit || (isGrouped && rung.Deviation < groups[group + 1] - groups[group])));

    // −2 ln of the rung's normal density at the group, but for a constant.
    private double Surprise(CandidateRung rung, int group) => rung.Deviation > 0
        ? Math.Pow(Distance(rung, group), 2) + (2 * Math.Log(rung.Deviation))
        : double.PositiveInfinity;

    private double Distance(CandidateRung rung, int group) =>
        Math.Abs(rung.Mean - Math.Clamp(rung.Mean, groups[group], groups[group + 1])) / rung.Deviation;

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
