using FirstPassage.Estimation;
using FirstPassage.Proposals.Importance;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Plans a run of populations: trains their guide, and then chooses their size and their step.</summary>
internal sealed class PopulationSampler(PopulationPilot pilot) : ISampler
{
    // A population is sized for this relative variance, so that its estimate is nearly normal, within these limits.
    // Fewer particles would leave vector lanes empty, and more would not fit the processor's cache.
    private const double VariancePerPopulation = 0.15;
    private const int LeastSize = 256, MostSize = 8192;

    // The step is judged from this part of the run's populations at each of two sizes, and from this many at least.
    private const double PilotShare = 0.15;
    private const int FewestPilots = 8;

    // The bias allowed, as a fraction of a bin's expected error, or of this part of the precision if that is more.
    private const double Allowed = 0.3, EasiestBin = 0.15;

    // So many errors of the difference between the two steps are put down to noise.
    private const double Doubt = 1.5;

    // The weak orders that are assumed. The bridge at a smooth absorber leaves h^1.5; at a hidden edge or a jump, h.
    private const double SmoothOrder = 1.5, RoughOrder = 1;

    // A step that must shrink by more than this is measured again, at most so often.
    private const double SmallChange = 0.55;
    private const int MostRefinements = 6;

    // A guide is trained again if a finer step has raised its variance this many times.
    private const double Outgrown = 2.5;

    // Training may take this part of the limit of work, and a step that goes wrong is halved so often.
    private const double ShareOfLimit = 0.3;
    private const int MostRetries = 3;

    // A check of guided paths has at most so many populations, which give about 6%, of at least this size.
    private const int MostCheckPopulations = 48, LeastCheckSize = 64;

    private readonly RunOptions options = pilot.Options;
    private ImportanceTrainer? trainer;
    private double step = Stepping.UsualFraction;

    public InputException? Objection =>
        !options.Bias.IsAuto && options.Bias.AmplitudeList is not [0] ? Refusal("a bias given by hand", "bias")
        : options.Scheme == Scheme.Euler ? Refusal("scheme = euler", "scheme")
        : options.Estimator == Estimator.Lognormal ? Refusal("the lognormal estimator", "estimator")
        : options.Subsamples is not null ? Refusal("subsamples", "subsamples")
        : null;

    public PopulationPilot Pilot => pilot;

    public long PilotSteps => pilot.Steps;

    public double PilotWork => pilot.Work;

    public Plan Plan(double[] edges)
    {
        var trained = trainer is { HasReachedAll: true } ? trainer : Train(edges);
        var (variance, order) = (trained.Trial is { } last ? trained.WorstVariance(last) : 1, Order());
        for (var round = 0; ; round++)
        {
            var size = SizeFor(variance);
            var paths = Math.Min(PopulationPlan.PathsFor(options, variance, size), Affordable(trained.Trial));
            var shape = ((int)Math.Max(PilotShare * paths / size, FewestPilots), size);
            var fine = Try(fraction => pilot.Run(trained.Guide, edges, shape, fraction, TrialUse.Measuring));
            var coarse = pilot.Run(trained.Guide, edges, shape, PopulationPlan.Coarsening * step, TrialUse.Coarse);
            var (expected, measured) = (variance, trained.WorstVariance(fine));

            // One heavy population can swell a pilot's variance, and a run that falls short only adds a round.
            variance = Math.Min(measured, Math.Sqrt(measured * expected));
            paths = PopulationPlan.PathsFor(options, variance, size);

            // Some steps shrink only as the log of the count that they add, so the ratio is taken as at least 2.
            var ratio = Math.Clamp((double)fine.Sums.Steps / coarse.Sums.Steps, 2, PopulationPlan.Coarsening);
            var magnification = Math.Pow(ratio, order) - 1;
            var factor = Math.Pow(Math.Max(Excess(coarse, fine, paths) / magnification, 1), -1 / order);
            var cheapest = Math.Min(paths / Affordable(fine), 1);
            factor = Math.Max(factor, Math.Max(cheapest, 1 / PopulationPlan.Coarsening));
            if (factor > SmallChange || round == MostRefinements)
            {
                var stepping = pilot.Kernel.Kernel.Stepping;
                return new PopulationPlan(pilot.Problem, options, edges, trained.Guide, stepping, step * factor)
                {
                    Size = SizeFor(variance),
                    Variance = variance,
                    ReachesAll = trained.HasReachedAll,
                    Magnification = magnification,
                    PathSteps = [StepsPerPath(fine) / factor, StepsPerPath(coarse) / factor],
                    StepCost = fine.Work / fine.Sums.Steps,
                    Kernel = new(pilot.Kernel),
                };
            }

            step *= factor;
            if (measured > Outgrown * expected)
            {
                variance = Train(edges).WorstVariance(trained.Trial!);
            }
        }
    }

    /// <summary>A plan whose run takes less than a rival's work; null if the allowance finds none.</summary>
    public Plan? TryPlan(double[] edges, double allowance, double rival)
    {
        try
        {
            var trained = Train(edges, allowance);
            var isPromising = trained is { HasReachedAll: true, Trial: { } trial }
                && PathsFor(trained.WorstVariance(trial)) * trial.WorkPerPath < rival;
            return isPromising && Plan(edges) is var plan && plan.ExpectedWork < rival ? plan : null;
        }
        catch (PathFaultException)
        {
            return null;
        }
    }

    /// <summary>What populations find in the bins, for about so much work, half of it on training.</summary>
    /// <param name="edges">The bin edges.</param>
    /// <param name="fraction">The step fraction of the paths that are checked, if they have one.</param>
    /// <param name="work">In plain steps.</param>
    public RouteCheck Check(double[] edges, double? fraction, double work)
    {
        step = Math.Min(step, PopulationPlan.Coarsening * fraction ?? step);
        var trained = trainer is { HasReachedAll: true } ? trainer : Train(edges, leisure: work / 2);
        var size = SizeFor(trained.Trial is { } last ? trained.WorstVariance(last) : 1);
        var paths = Math.Min(work / 2 / trained.Trial?.WorkPerPath ?? 0, MostCheckPopulations * size);
        size = (int)Math.Clamp(paths / FewestPilots, LeastCheckSize, size);
        var shape = ((int)Math.Max(paths / size, FewestPilots), size);
        var sums = pilot.Run(trained.Guide, edges, shape, step, TrialUse.Coarse).Sums;
        double Error(int bin) => sums.Estimate(sums.InBin(bin))?.RelativeError ?? double.NaN;
        return new(Logs(sums, trained, edges), [.. Enumerable.Range(0, edges.Length - 1).Select(Error)]);
    }

    /// <summary>The log of the probability in each of some bins, roughly; NaN where it was not reached.</summary>
    public double[] Scout(double[] edges)
    {
        var scout = new ImportanceTrainer(pilot, edges);
        Try(fraction => scout.Train(fraction, _ => 0, ShareOfLimit * options.MaxSteps, double.PositiveInfinity));
        return Logs(scout.Trial!.Sums, scout, edges);
    }

    /// <summary>
    /// A trial at the step fraction so far. If it takes particles where the formulas are undefined, that is halved a
    /// few times before the model is blamed.
    /// </summary>
    public T Try<T>(Func<double, T> trial)
    {
        for (var retries = MostRetries; ; retries--, step /= 2)
        {
            try
            {
                return trial(step);
            }
            catch (PathFaultException fault) when (retries > 0 && fault.MayBeTheStep)
            {
                continue;
            }
        }
    }

    private static InputException Refusal(string what, string key) =>
        new($"sampler = population cannot be used with {what}. Leave one of them out.", key);

    private static double[] Logs(PopulationRung sums, ImportanceTrainer trained, double[] edges)
    {
        double Log(int bin) => trained.Reached.Contains(bin) ? sums.InBin(bin).Log - Math.Log(sums.Paths) : double.NaN;
        return [.. Enumerable.Range(0, edges.Length - 1).Select(Log)];
    }

    private static double StepsPerPath(PopulationTrial trial) => (double)trial.Sums.Steps / trial.Sums.Paths;

    private static int SizeFor(double variance) =>
        LaneSet.Covering((int)Math.Clamp(variance / VariancePerPopulation, LeastSize, MostSize));

    private double PathsFor(double variance) => PopulationPlan.PathsFor(options, variance, SizeFor(variance));

    private double Affordable(PopulationTrial? trial) => trial is null || options.Paths is not null
        ? double.PositiveInfinity
        : Math.Max(options.MaxSteps - pilot.Work, 0) / trial.WorkPerPath;

    private double Order()
    {
        var problem = pilot.Problem;
        var isRough = Face.Of(problem).Any(face => face.HidesEdges)
            || Switch.Of(problem).Any(item => item.InDiffusion)
            || new NoiselessEdges(problem).AreVisited;
        return isRough ? RoughOrder : SmoothOrder;
    }

    // The largest difference between the two steps that their noise cannot explain, over the bias that is allowed.
    private double Excess(PopulationTrial coarse, PopulationTrial fine, double paths)
    {
        var variances = fine.Variances;
        var gap = StepGap.Between(coarse.Sums, fine.Sums, variances.Length);

        // Smoothing takes out the noise of single bins, but not the noise that a population's bins share.
        gap = gap with { Values = gap.Smoothed().Values };
        var least = EasiestBin * Math.Sqrt(trainer!.WorstVariance(fine) / paths);
        double Of(int bin)
        {
            var allowed = Allowed * Math.Max(Math.Sqrt(variances[bin] / paths), least);
            return double.IsNaN(gap.Values[bin]) && variances[bin] > 0
                ? double.PositiveInfinity
                : (Math.Abs(gap.Values[bin]) - (Doubt * gap.Errors[bin])) / allowed;
        }

        return trainer.Reached.Select(Of).Where(excess => !double.IsNaN(excess)).DefaultIfEmpty().Max();
    }

    // Trains the guide, or goes on training it.
    private ImportanceTrainer Train(double[] edges, double? allowance = null, double leisure = double.MaxValue)
    {
        trainer ??= new(pilot, edges);
        var most = allowance ?? Math.Max((ShareOfLimit * options.MaxSteps) - pilot.Work, 0);
        return Try(fraction => trainer.Train(fraction, PathsFor, most, leisure));
    }
}
