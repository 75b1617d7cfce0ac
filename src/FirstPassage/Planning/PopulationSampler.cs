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
    // Training overstates the run by about half, since its variance is the largest of many noisy ones.
    private const double PilotShare = 0.1;
    private const int FewestPilots = 8, LargestPilot = 2048;

    // If the step is to shrink by more than this factor, so many times as many populations take a second look.
    private const double Negligible = 0.75, SecondLook = 1.5;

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

    /// <summary>The number of bins that training has reached.</summary>
    public int Reached => trainer?.Reached.Length ?? 0;

    public long PilotSteps => pilot.Steps;

    public double PilotWork => pilot.Work;

    public Plan Plan(double[] edges)
    {
        var trained = trainer is { HasReachedAll: true } ? trainer : Train(edges);
        var variance = trained.Trial is { } last ? trained.WorstVariance(last) : 1;
        var order = StepTrial.OrderOf(pilot.Problem);
        for (var round = 0; ; round++)
        {
            var guide = trained.Thinned(trained.Guide, trained.Trial).Guide;
            var paths = PilotShare * Math.Min(PathsFor(variance), Affordable(trained.Trial));
            var size = (int)Math.Clamp(paths / FewestPilots, LeastSize, LargestPilot);
            StepTrial Compare(double effort)
            {
                var shape = ((int)(effort * Math.Max(paths / size, FewestPilots)), size);
                var fine = Try(fraction => pilot.Run(guide, edges, shape, fraction, TrialUse.Measuring));
                var coarse = pilot.Run(guide, edges, shape, PopulationPlan.Coarsening * step, TrialUse.Coarse);
                return new(fine, coarse, order);
            }

            // One heavy population can swell a pilot's variance, and a run that falls short only adds a round.
            var trial = Compare(1);
            var (expected, tried) = (variance, step);
            var (balanced, measured) = trained.Thinned(guide, trial.Fine);
            variance = Math.Min(measured, Math.Sqrt(measured * expected));

            // Among many bins, noise alone often asks for a finer step, which would cost more than a second look.
            var factor = trial.Factor(trained, PathsFor(variance));
            if (factor is < Negligible and > 0)
            {
                var more = Compare(SecondLook);
                trial = step == tried ? trial.With(more) : more;
                factor = trial.Factor(trained, PathsFor(variance));
            }

            var cheapest = Math.Min(PathsFor(variance) / Affordable(trial.Fine), 1);
            factor = Math.Max(factor, Math.Max(cheapest, 1 / PopulationPlan.Coarsening));
            if (factor > SmallChange || round == MostRefinements)
            {
                var (stepping, steps) = (pilot.Kernel.Kernel.Stepping, StepsPerPath(trial.Fine) / factor);
                return new PopulationPlan(pilot.Problem, options, edges, balanced, stepping, step * factor)
                {
                    Size = SizeFor(variance),
                    Variance = variance,
                    ReachesAll = trained.HasReachedAll,
                    Magnification = trial.Magnification,
                    PathSteps = [steps, StepsPerPath(trial.Coarse) / factor, PopulationPlan.Coarsening * steps],
                    StepCost = trial.Fine.Work / trial.Fine.Sums.Steps,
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
    /// <param name="plan">The paths that are checked. The populations learn only their step and their depth.</param>
    /// <param name="work">In plain steps.</param>
    public RouteCheck Check(PathPlan plan, double work)
    {
        var edges = plan.Edges;
        step = plan.Stepping.IsFixed ? step : Math.Min(step, PopulationPlan.Coarsening * plan.Step);
        trainer ??= new(pilot, edges, Math.Log(10) * plan.Pilot.Estimate().Decades);
        var trained = trainer is { HasReachedAll: true } ? trainer : Train(edges, leisure: work / 2);
        var size = SizeFor(trained.Trial is { } last ? trained.WorstVariance(last) : 1);
        var paths = Math.Min(work / 2 / trained.Trial?.WorkPerPath ?? 0, MostCheckPopulations * size);
        size = (int)Math.Clamp(paths / FewestPilots, LeastCheckSize, size);
        var shape = ((int)Math.Max(paths / size, FewestPilots), size);
        var trial = pilot.Run(trained.Guide, edges, shape, step, TrialUse.Coarse);
        return new(Logs(trial.Sums, trained, edges), trial.CautiousErrors);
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

    // Trains the guide, or goes on training it.
    private ImportanceTrainer Train(double[] edges, double? allowance = null, double leisure = double.MaxValue)
    {
        trainer ??= new(pilot, edges);
        var most = allowance ?? Math.Max((ShareOfLimit * options.MaxSteps) - pilot.Work, 0);
        return Try(fraction => trainer.Train(fraction, PathsFor, most, leisure));
    }
}
