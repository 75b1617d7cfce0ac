using FirstPassage.Simulation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Learns a guide for some bins by turns: trial populations follow the guide so far, and the importance is fitted
/// afresh to what they earned. Bins whose errors are large are made worth more, until all are about even.
/// </summary>
internal sealed class ImportanceTrainer
{
    // The share of the particles that explore, in training and in the run. In the run it bounds every weight.
    private const double TrainingShare = 0.35, RunShare = 0.15;

    // Exploring goes this far in ln p at first, and then to the rarest bin and a margin beyond, within limits.
    private const double FirstDepth = 50, DepthMargin = 5, LeastDepth = 10, MostDepth = 500;

    // A trial has this many populations, whose scatter gives the variance. Together they take about so many
    // particle-slices, at half a microsecond each with the fit, within these limits on their size.
    private const int Populations = 8, LeastSize = 64, UsualSize = 256, MostSize = 1024;
    private const double UsualSamples = 2.5e5;

    // The survey must find every route by itself, since later trials explore far less. For arrivals that are early by
    // e^−58, it lost one of two mirror images in a tenth of the runs with 1,024 particles, and in none with 4,096.
    private const int SurveyPerDepth = 70, LeastSurvey = 1024, MostSurvey = 4096;

    // A check must reach every bin but needs no small variance, and smaller trials get there for less.
    private const int SizeForCheck = UsualSize / 2;

    // Populations are enlarged while one has more than this relative variance.
    private const double MostVariance = 1.5;

    // The work of fitting, in plain steps for each particle in each slice.
    private const double FitCost = 12;

    // The worth of the weight before the range and after it, which the survival and the moments need.
    private const double WorthBefore = 0.05, WorthAfter = 0.3;

    // No bin is worth less than this part of the most valued, lest it be starved while its error is still small.
    private const double LeastWorth = 0.1;

    // The variances are noisy, so a worth moves by this power of its bin's, and by this factor at most, in one turn.
    private const double Response = 0.4, MostChange = 1.5;

    // Training stops when a turn costs this part of the run, or after so many turns without a gain, or so many in all.
    // A gain is a new bin, arrivals that span this much more time, or a variance that has fallen by this factor since
    // the last gain, which a trial's own scatter seldom gives.
    private const double ShareOfRun = 0.15, Widening = 1.01, Gain = 1.7;
    private const int Patience = 3, MostTurns = 40;

    // It also stops once the run needs at most this many times the paths that any run takes.
    private const double NearFewest = 1.25;

    // A thinned population keeps this many times what its bins seem to need, as a short trial often misses their
    // heaviest weights, and the second number of its first size in any case.
    private const double ThinningMargin = 1.4, LeastShare = 0.05;

    private readonly PopulationPilot pilot;
    private readonly double[] edges, worths;
    private readonly int[] bins;
    private readonly int firstSize, surveySize;
    private readonly double first, end, firstDepth;
    private double[] ends = [];
    private double depth;
    private int size;

    /// <param name="pilot">Runs the trials.</param>
    /// <param name="edges">The bin edges.</param>
    /// <param name="checkedDepth">If the guide is to check other paths, −ln p of their rarest bin.</param>
    public ImportanceTrainer(PopulationPilot pilot, double[] edges, double? checkedDepth = null)
    {
        firstSize = checkedDepth is null ? UsualSize : SizeForCheck;
        var start = pilot.Problem.StartTime;
        (this.pilot, this.edges) = (pilot, edges);
        end = Math.Min(edges[^1], pilot.Options.Horizon ?? double.PositiveInfinity);
        bins = [.. Enumerable.Range(0, edges.Length - 1).Where(bin => edges[bin + 1] > start && edges[bin] < end)];
        first = bins.Length > 0 ? Math.Min(edges[bins[0] + 1], end) : end;
        var earlyDepth = 0.5 * LocalRates.EarlyRarity(pilot.Problem)(first - start);
        depth = firstDepth = Math.Clamp((checkedDepth ?? earlyDepth) + (2 * DepthMargin), FirstDepth, MostDepth);
        surveySize = (int)Math.Clamp(SurveyPerDepth * earlyDepth, LeastSurvey, MostSurvey);
        worths = [WorthBefore, .. edges[1..].Select((_, bin) => bins.Contains(bin) ? 1.0 : 0), WorthAfter];
    }

    /// <summary>The guide that has been learnt, set up for the run.</summary>
    public PopulationGuide Guide { get; private set; } = null!;

    /// <summary>The last trial; null if the survey found nothing to train on.</summary>
    public PopulationTrial? Trial { get; private set; }

    /// <summary>The bins that the last trial reached.</summary>
    public int[] Reached { get; private set; } = [];

    public bool HasReachedAll => Reached.Length == bins.Length;

    /// <summary>The largest of the variances, smoothed over neighbours, among the bins that were reached.</summary>
    public double WorstVariance(PopulationTrial trial)
    {
        var variances = trial.SmoothVariances;
        return Reached.Select(bin => variances[bin]).Where(variance => variance > 0).DefaultIfEmpty(1).Max();
    }

    /// <summary>
    /// The guide, with fewer particles from the time on at which only bins with small variances are left. Where the
    /// early bins are the hard ones, the long wait for the late ones then costs little.
    /// </summary>
    /// <param name="guide">The guide, thinned already or not.</param>
    /// <param name="trial">A trial of it, if there is one.</param>
    /// <returns>The new guide, and the worst variance that it should have.</returns>
    public (PopulationGuide Guide, double Variance) Thinned(PopulationGuide guide, PopulationTrial? trial)
    {
        if (trial is null || !HasReachedAll || bins.Length == 0)
        {
            return (guide, trial is null ? 1 : WorstVariance(trial));
        }

        // A bin's variance goes roughly as the inverse of the share that was kept for it.
        double Share(int bin) => Array.Find(guide.Slices, slice => slice.End > edges[bin])!.Share;
        var smooth = trial.SmoothVariances;
        var variances = bins.Select(bin => (Bin: bin, Full: smooth[bin] * Share(bin))).ToArray();
        if (!Array.TrueForAll(variances, each => each.Full > 0))
        {
            return (guide, WorstVariance(trial));
        }

        // The last few bins alone are too noisy a guide, so none counts for less than the median.
        var ranked = variances.Select(each => each.Full).Order().ToArray();
        var (median, worst) = (ranked[ranked.Length / 2], ranked[^1]);
        Slice Thin(Slice slice, int index)
        {
            var left = variances.Where(each => index == 0 || edges[each.Bin + 1] > ends[index - 1]);
            var needed = left.Select(each => each.Full).Append(median).Max() / worst;
            return slice with { Share = Math.Clamp(ThinningMargin * needed, LeastShare, 1) };
        }

        return (guide with { Slices = [.. guide.Slices.Select(Thin)] }, worst);
    }

    /// <summary>Trains at a step fraction, from the guide so far if there is one.</summary>
    /// <param name="step">The step fraction.</param>
    /// <param name="paths">The paths that the run will take, given the worst variance.</param>
    /// <param name="allowance">The work after which it stops in any case.</param>
    /// <param name="leisure">The work after which it stops if every bin has been reached.</param>
    public ImportanceTrainer Train(double step, Func<double, double> paths, double allowance, double leisure)
    {
        var (began, records) = (pilot.Work, Guide is null ? Explore(step) : Try(step));
        var (mostReached, widest, lastGained, idle) = (-1, 0.0, double.PositiveInfinity, 0);
        for (var (turn, spentBefore) = (0, 0.0); ; turn++)
        {
            var rewards = new Rewards(records, ends.Length, worths.Length);
            Reached = Array.FindAll(bins, bin => rewards.EffectiveSizes[bin + 1] >= Rewards.Reached);
            var variance = Trial is null ? double.PositiveInfinity : WorstVariance(Trial);
            var span = rewards.Extremes is var (earliest, latest) ? latest - earliest : 0;
            var hasGained = Reached.Length > mostReached
                || (HasReachedAll ? Gain * variance < lastGained : span > Widening * widest);
            lastGained = hasGained ? variance : lastGained;
            (mostReached, widest) = (Math.Max(mostReached, Reached.Length), Math.Max(widest, span));
            idle = hasGained ? 0 : idle + 1;
            Adapt(variance, isExploring: rewards.Extremes is null, isStuck: idle > 0);
            Fit(records, rewards);

            // While one population still scatters widely, a turn without a gain may be bad luck.
            var isSettled = HasReachedAll && variance < size;
            var spent = pilot.Work - began;
            var isWorthless = HasReachedAll && Trial is not null
                && (spent > leisure || spent - spentBefore > ShareOfRun * paths(variance) * Trial.WorkPerPath
                    || paths(variance) <= NearFewest * paths(0));
            var isStuck = idle >= (isSettled ? Patience - 1 : Patience);
            if (isWorthless || isStuck || turn == MostTurns || (Trial is not null && spent > allowance))
            {
                return this;
            }

            // The trial before is fitted too, since it may hold a route that the latest guide has let go.
            (records, spentBefore) = ([.. Try(step), .. records.Take(Populations)], spent);
        }
    }

    private List<SliceRecord>[] Explore(double step)
    {
        pilot.Prepare(end);
        using var population = pilot.Begin(edges, surveySize, step, new(1, depth));
        var survey = Survey.Run(pilot, population, first, end);
        ends = survey.Ends;
        size = (int)Math.Clamp(UsualSamples / (Populations * ends.Length), LeastSize, firstSize);
        return [survey.Records];
    }

    private List<SliceRecord>[] Try(double step)
    {
        var guide = Guide with { Exploration = new(TrainingShare, depth) };
        var trial = pilot.Run(guide, edges, (Populations, size), step, TrialUse.Training);
        Trial = trial with { Records = [] };
        return trial.Records;
    }

    private void Adapt(double variance, bool isExploring, bool isStuck)
    {
        if (Trial is not { Sums: var sums } || isExploring)
        {
            depth = isExploring ? Math.Min(2 * depth, MostDepth) : depth;
            return;
        }

        var rarest = bins.Select(bin => sums.InBin(bin).Log).Where(double.IsFinite).DefaultIfEmpty().Min();
        var least = HasReachedAll ? LeastDepth : firstDepth;
        depth = Math.Clamp(Math.Log(sums.Paths) - rarest + DepthMargin, least, MostDepth);

        // While the frontier is still moving, more turns gain more than larger ones.
        var hasRoom = size < MostSize && size * Populations * ends.Length <= 2 * UsualSamples;
        size *= variance > MostVariance * size && hasRoom && (HasReachedAll || isStuck) ? 2 : 1;
        var variances = Trial.SmoothVariances;
        var known = Array.FindAll(Reached, bin => variances[bin] > 0);
        var typical = known.Select(bin => variances[bin]).Order().ElementAtOrDefault(known.Length / 2);
        foreach (var bin in known)
        {
            worths[bin + 1] *= Math.Clamp(Math.Pow(variances[bin] / typical, Response), 1 / MostChange, MostChange);
        }

        var most = Reached.Select(bin => worths[bin + 1]).DefaultIfEmpty(1).Max();
        foreach (var bin in bins)
        {
            worths[bin + 1] = Reached.Contains(bin) ? Math.Max(worths[bin + 1] / most, LeastWorth) : 1;
        }
    }

    private void Fit(List<SliceRecord>[] records, Rewards rewards)
    {
        rewards.Share(worths, pilot.Problem.Dimension);
        var firstSlice = pilot.Problem.HasRandomStart ? 0 : 1;
        var pass = new BackwardPass(pilot.Kernel.Features, records, rewards);
        var trees = pass.Fit(ends.Length, firstSlice, pilot.Cancellation);
        var slices = ends.Zip(trees, (time, tree) => new Slice(time, tree));
        pilot.Work += FitCost * records.Sum(own => own.Sum(record => record.Weights.Length));
        Guide = new([.. slices], new(RunShare, depth), Pushes: pilot.Options.Bias.IsAuto);
    }
}
