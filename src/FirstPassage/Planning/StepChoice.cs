using FirstPassage.Estimation;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>
/// Measures the step's bias by refinement, and chooses the step if the user has not. A bias under the run's own error
/// cannot be seen with less than the run's own work, so it is measured at coarser steps, where it is large, and scaled
/// by the scheme's order.
/// </summary>
internal sealed class StepChoice(Problem problem, double[] edges, BiasLadder ladder, Pilot pilot)
{
    // The bias allowed, as a part of a bin's expected error. It is under a third, as runs overshoot their precision.
    private const double Allowed = 0.28;

    // Each refinement should cut the bias this many times, at no more than the second number times the cost.
    private const double WantedGain = 4, MostRatio = 6;

    // The gain reads about a tenth low, since a coarse path has fewer whole steps. One under the least tells too little
    // to extrapolate from, and a coarseness under the last number is too small to measure a gain by.
    private const double GainCorrection = 1.1, LeastGain = 2, LeastCoarseness = 1e-4;

    // The longest step, in local time scales, at which a scheme's order can be expected to hold.
    private const double Coarsest = 0.3;

    // Without noise all paths are alike and few are needed, so the step can be very fine.
    private const double NoiselessStep = 1e-3, NoiselessFixedStep = 1e-4;

    // A trial may take this share of the limit of work, and in any case an amount too small to notice.
    private const double TrialShare = 0.05, SmallWork = 8e6;

    // Trials take these shares of the paths of the run: times Ratio to choose a step, and as it is to assess one.
    private const double RefiningShare = 1.0 / 16, AssessingShare = 1.0 / 40;

    // The user's step is compared with one this many times longer or shorter. Boundaries may cut a long step short, so
    // the comparison counts only if the numbers of steps differ by the second factor.
    private const double AssessingRatio = 4, ClearRefinement = 2.5;

    // Gaps of so many standard errors are real: for an order or a bias, and for a rough model.
    private const double Seen = 3, SeenIfRough = 3.5;

    // A step under this part of the next trial's is not extrapolated to. That trial also shows up a gap that was luck.
    private const double FarBeyond = 0.8;

    // Beyond this many decades, the first step is shortened with the depth, by at most the factor.
    private const double Shallow = 40, DeepestFactor = 0.1;

    // A scout needs about this many paths for each bin, and this many in all, to tell what the run will need.
    private const double ScoutPathsPerBin = 20, ScoutPaths = 4000;

    // Limits that end the search on a model whose bias never settles, or whose formulas fail at every step.
    private const int MostRounds = 12, MostHalvings = 6;
    private const double SmallestFactor = 1.0 / 4096;

    // Enough paths on a rung to measure their cost.
    private const int FewestPaths = 32;

    // Enough cohorts to measure their scatter.
    private const int FewestCohorts = 6;

    // A coarse trial that loses this share of the bins cannot speak for the range.
    private const double BlindShare = 0.2;

    // A refinement that adds less than this part of the steps that it should has left many steps as they were.
    private const double FullRefinement = 0.75;

    // With no bin to judge by, the bias is taken to be this many times too large.
    private const double UnknownExcess = 4;

    // The run's allocation leaves even its best bins with about this part of the error that was asked for.
    private const double Overshoot = 0.6;

    // A run that will reach its limit of work anyway may still shorten its step by this factor.
    private const double AlwaysAffordable = 0.25;

    // A factor is corrected if it is neither negligible nor too far to predict, and if it would bring less than this
    // part of its gain. Each of two corrections at most halves the step.
    private const double NearFactor = 0.9, FarFactor = 0.1, EnoughGain = 0.8;

    private readonly RunOptions options = pilot.Options;
    private readonly Stepping stepping = new(
        pilot.Options.Scheme,
        IsFixed: pilot.Options.TimeStep is not null || pilot.Options.Scheme == Scheme.Euler,
        pilot.Span!.Value);

    private readonly double nominalOrder = IScheme.For(pilot.Options.Scheme).Order * (HalvesOrder(problem) ? 0.5 : 1);

    private readonly bool isRough = Switch.Of(problem).Length > 0
        || NarrowFeatures.InSpace(problem, pilot.Span!.Value).Any(feature => !feature.Inverse.IsZero);

    private readonly StepCoarseness coarseness = new(problem, ladder, pilot);

    // The paths that the run is expected to have on each rung.
    private double[] expected = [];

    private double FewSteps => SmallWork / pilot.CostOf(ladder, stepping);

    private double MostWork => Math.Max(TrialShare * options.MaxSteps, FewSteps);

    // The paths on each rung that show what cohorts gain, if there are any.
    private long InCohorts => pilot.InCohorts ? FewestCohorts * LaneSet.Count : 0;

    // The ratio of one trial's step to the next.
    private double Ratio => Math.Min(Math.Pow(WantedGain, 1 / nominalOrder), MostRatio);

    public PathPlan Choose() => options.TimeStep is { } step ? Assess(step) : Refine();

    // A jump in the diffusion halves the order of any scheme. So does a root, unless paths can wait behind it.
    private static bool HalvesOrder(Problem problem) => Switch.Of(problem).Any(surface => surface.InDiffusion)
        || new NoiselessEdges(problem) is { CanSkipWaits: false, AreVisited: true };

    private PathPlan Refine()
    {
        var order = nominalOrder;
        var unit = stepping.IsFixed ? 1 / new LocalRates(problem, stepping.Span).Typical : 1;
        if (problem.Diffusion.All(row => row.All(entry => entry.IsZero)))
        {
            var exact = Run(stepping.IsFixed ? NoiselessFixedStep * unit : NoiselessStep, Same(FewestPaths));
            return Make(exact.Step, exact, new(new double[edges.Length - 1], new double[edges.Length - 1]));
        }

        var scout = Scout(Coarsest * unit / Ratio, MostHalvings);
        var paths = Portion(scout, RefiningShare * Ratio, 1 + (1 / Ratio));
        var coarse = RunOrRefine(scout.Step * Ratio, paths);
        StepGap? earlier = null;
        for (var round = 1; ; round++)
        {
            var fine = coarse.Step == scout.Step * Ratio ? Enlarged(scout, paths) : Run(coarse.Step / Ratio, paths);
            var gap = StepGap.Between(coarse.Density, fine.Density);
            order = earlier is null ? order : ObservedOrder(earlier, gap, order);
            Expect(fine);
            var gain = Gain(coarse, fine.Step);
            var shrinkage = Math.Min(Math.Pow(Ratio, order), Math.Max(GainCorrection * gain, LeastGain));
            var bias = gap.Times(1 / (shrinkage - 1));
            double Excess(double error, int bin) => bias.LikelySize(bin) / (Allowed * error);
            var excess = ExpectedErrors(fine).Select(Excess).Where(double.IsFinite).DefaultIfEmpty(UnknownExcess).Max();
            var factor = Math.Min(Math.Pow(excess, -1 / order), 1);

            // A long way from the step that is needed, the scheme's order may not hold yet, so it is measured again.
            var isFar = factor * Ratio < FarBeyond && (gap.Significance > Seen || order < nominalOrder);

            // Steps that stride over a sharp feature can all be wrong alike, so trials must first show the order.
            var isUnsettled = gap.Significance > SeenIfRough
                && (factor * Ratio < 1 || Refinement(coarse, fine) < FullRefinement * Ratio);
            var isUnproven = isRough && (earlier is null || isUnsettled);
            var needsMore = IsBlind(coarse, fine) || gain < LeastGain || isFar || isUnproven;
            if (!needsMore || round == MostRounds || Ratio * fine.Tally.TotalSteps > MostWork)
            {
                factor = Math.Max(factor, Affordable(fine));
                return Make(Shortened(fine, factor), fine, bias.Times(Math.Pow(factor, order)));
            }

            (coarse, earlier) = (fine, gap);
        }
    }

    private PathPlan Assess(double step)
    {
        long[] PathsAt(double size) => Portion(Scout(size, retries: 0), AssessingShare, 1 + AssessingRatio);
        Level? coarse;
        long[] paths;
        try
        {
            paths = PathsAt(AssessingRatio * step);
            coarse = Run(AssessingRatio * step, paths);
        }
        catch (PathFaultException fault) when (fault.Key is not "range")
        {
            // Only the user's own step is bound to keep paths where the formulas are defined.
            (coarse, paths) = (null, PathsAt(step));
        }

        var given = Run(step, paths);
        if (coarse is not null && Refinement(coarse, given) is > ClearRefinement and var times
            && !IsBlind(coarse, given))
        {
            var bias = StepGap.Between(coarse.Density, given.Density).Times(1 / (Math.Pow(times, nominalOrder) - 1));
            bool IsLarge(double error, int bin) => Math.Abs(bias.Values[bin]) > Seen * (bias.Errors[bin] + error);
            if (!ExpectedErrors(given).Where(IsLarge).Any())
            {
                return Make(step, given, bias);
            }
        }

        // The bias is large or the coarser step told nothing, so a finer one must show it.
        var fine = Run(step / AssessingRatio, paths);
        for (var round = 0; round < MostRounds && Refinement(given, fine) < ClearRefinement; round++)
        {
            fine = Run(fine.Step / AssessingRatio, paths);
        }

        var left = Math.Pow(Math.Max(Refinement(given, fine), LeastGain), -nominalOrder);
        return Make(step, given, StepGap.Between(given.Density, fine.Density).Times(1 / (1 - left)));
    }

    // How many times smaller the bias should be at another step than at a trial's, on the rung that does most work.
    private double Gain(Level level, double step)
    {
        if (stepping.IsFixed)
        {
            return double.PositiveInfinity;
        }

        var rung = Enumerable.Range(0, expected.Length).MaxBy(each => expected[each] * level.StepsPerPath(each));
        var stop = ladder.Stop(rung, edges, options.Horizon);
        double At(double size, double boundaryRefinement) =>
            coarseness.Of(rung, stop, size, boundaryRefinement, level.StepsPerPath(rung) * level.Step / size);
        var large = At(level.Step, level.BoundaryRefinement);
        return large > LeastCoarseness ? large / At(step, 1) : double.PositiveInfinity;
    }

    // The step that does for the bias what this factor would do if it shortened every step alike.
    private double Shortened(Level level, double factor)
    {
        var step = level.Step * factor;
        for (var tries = 0; tries < 2 && factor is > FarFactor and < NearFactor; tries++)
        {
            var part = Gain(level, step) * factor * factor;
            if (part is not < EnoughGain)
            {
                break;
            }

            step *= Math.Max(Math.Sqrt(part), 0.5);
        }

        return step;
    }

    private static double Refinement(Level coarse, Level fine)
    {
        var steps = coarse.Tally.Strata.Select((own, rung) => own.Paths * fine.StepsPerPath(rung)).Sum();
        return Math.Min(steps / coarse.Tally.TotalSteps, coarse.Step / fine.Step);
    }

    // Whether the coarser step scattered the weights too widely to be compared.
    private static bool IsBlind(Level coarse, Level fine)
    {
        bool IsLost(Bin bin, int i) => bin.Reliable && StepGap.Tells(bin) && !StepGap.Tells(coarse.Density.Bins[i]);
        return fine.Density.Bins.Where(IsLost).Count() > BlindShare * fine.Density.Bins.Count;
    }

    // The ratio of successive gaps, by least squares. It may lower the order, but never raise it.
    private double ObservedOrder(StepGap earlier, StepGap later, double assumed)
    {
        var bins = Enumerable.Range(0, later.Values.Length)
            .Where(bin => double.IsFinite(earlier.Values[bin] + later.Values[bin])).ToArray();
        var ratio = bins.Sum(bin => earlier.Values[bin] * later.Values[bin] / Math.Pow(later.Errors[bin], 2))
            / bins.Sum(bin => Math.Pow(earlier.Values[bin] / later.Errors[bin], 2));
        var observed = Math.Clamp(-Math.Log(Math.Abs(ratio), Ratio), nominalOrder / 2, nominalOrder);
        return double.IsNaN(ratio) ? assumed : later.Significance < Seen ? nominalOrder : observed;
    }

    // A few paths on each rung, then enough to tell how many the run needs. A step that upsets the formulas is halved.
    private Level Scout(double step, int retries)
    {
        try
        {
            var first = Run(step, Same(FewestPaths));

            // The tail magnifies the step's error in proportion to its depth.
            var depth = first.Density.Decades;
            if (options.TimeStep is null && options.Bias.IsAuto && depth > Shallow)
            {
                step *= Math.Max(Math.Pow(Shallow / depth, 1 / nominalOrder), DeepestFactor);
                first = Run(step, Same(FewestPaths));
            }

            var enough = Math.Max(ScoutPathsPerBin * edges.Length, ScoutPaths) / ladder.Rungs.Length;
            var wanted = Math.Max(Math.Min(enough, FewestPaths * FewSteps / first.Tally.TotalSteps), InCohorts);
            var scout = wanted < 2 * FewestPaths ? first : Run(step, Same((long)wanted));
            Expect(scout);
            return scout;
        }
        catch (PathFaultException fault) when (retries > 0 && fault.MayBeTheStep)
        {
            return Scout(step / 2, retries - 1);
        }
    }

    // The coarsest trial takes longer steps near boundaries too, or it would share their bias with the next.
    private Level RunOrRefine(double step, long[] paths)
    {
        try
        {
            return Run(step, paths, boundaryRefinement: stepping.IsFixed ? 1 : 0.5);
        }
        catch (PathFaultException fault) when (fault.MayBeTheStep)
        {
            return Run(step / Ratio, paths);
        }
    }

    private void Expect(Level level) => expected = options switch
    {
        { TargetPrecision: { } precision } => [.. Allocation.ForPrecision(level.Tally, precision)],
        { Bias.IsAuto: true } => [.. Allocation.Shares(level.Tally).Select(share => share * options.Paths!.Value)],
        _ => [.. Same(options.Paths!.Value)],
    };

    // The steps that the whole run would take at a trial's step.
    private double RunSteps(Level level) => expected.Select((count, rung) => count * level.StepsPerPath(rung)).Sum();

    // A fraction of the run's paths, or more where they are cheap, within the limit of work.
    private long[] Portion(Level scout, double fraction, double costRatio)
    {
        var work = costRatio * RunSteps(scout);
        fraction = Math.Min(Math.Max(fraction, Math.Min(FewSteps / work, 1)), MostWork / work);
        long Fewest(int rung) => Math.Max(Math.Min(scout.Tally.Paths(rung), 4 * FewestPaths), InCohorts);
        return [.. expected.Select((count, rung) => Math.Max((long)(count * fraction), Fewest(rung)))];
    }

    private double[] ExpectedErrors(Level level)
    {
        static double Error(Bin bin) =>
            StepGap.Tells(bin) && bin.RelativeError is > 0 and var error ? error : double.NaN;
        var errors = level.Density.Bins.Select(Error).ToArray();
        double[] known = [.. errors.Where(double.IsFinite).Order()];
        if (options.TargetPrecision is not { } precision || known.Length == 0 || !options.Bias.IsAuto)
        {
            var scale = Math.Sqrt(level.Tally.TotalPaths / Math.Max(expected.Sum(), 1));
            return Array.ConvertAll(errors, error => Math.Min(error * scale, options.TargetPrecision ?? 1));
        }

        // The run shares its paths out afresh, to bring the weak bins to the precision and overshoot little elsewhere.
        var upperQuartile = known[3 * known.Length / 4];
        return Array.ConvertAll(errors, error => precision * Math.Clamp(error / upperQuartile, Overshoot, 1));
    }

    // The factor on the step at which the run would use up its limit of work; a finer step would cost precision.
    private double Affordable(Level level) => options.Paths is not null
        ? SmallestFactor
        : Math.Clamp(RunSteps(level) / options.MaxSteps, SmallestFactor, AlwaysAffordable);

    private long[] Same(long paths) => Array.ConvertAll(ladder.Rungs, _ => paths);

    private Level Run(double step, long[] paths, double boundaryRefinement = 1)
    {
        var tally = pilot.Run(ladder, edges, paths, step, stepping, boundaryRefinement);
        return new(step, boundaryRefinement, tally, tally.Estimate());
    }

    private Level Enlarged(Level level, long[] paths)
    {
        long[] lacking = [.. paths.Select((count, rung) => Math.Max(count - level.Tally.Paths(rung), 0))];
        level.Tally.Merge(pilot.Run(ladder, edges, lacking, level.Step, stepping));
        return level with { Density = level.Tally.Estimate() };
    }

    private PathPlan Make(double step, Level level, StepGap bias) =>
        new(problem, options, edges, ladder, stepping, step, level.Tally)
        {
            PathSteps = [.. ladder.Rungs.Select((_, rung) => level.StepsPerPath(rung) * level.Step / step)],
            StepBias = Array.ConvertAll(bias.Values, value => Math.Exp(value) - 1),
            StepBiasError = bias.Errors,
        };

    /// <summary>Trial paths at one level of refinement.</summary>
    private sealed record Level(double Step, double BoundaryRefinement, Tally Tally, Density Density)
    {
        public double StepsPerPath(int rung) => (double)Tally.Steps(rung) / Tally.Paths(rung);
    }
}
