using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;

namespace FirstPassage.Inflation;

/// <summary>
/// β from two independent runs: unbiased paths for the centre, and biased ones for the tail beyond it. An error δ in
/// the centre moves ln β by kδ, where k is the hazard rate at the threshold, so two small runs first find k and size
/// both.
/// </summary>
internal sealed class SampledAbundance(
    Problem problem, RunOptions given, IProgress<double>? progress, CancellationToken cancellation)
{
    // The pilots need only give the spread and the hazard rate to a few per cent.
    private const int PilotPaths = 2000, TailPilotPaths = 10_000;

    // The centre takes at least this many paths, so that its own error is known well.
    private const int FewestCentrePaths = 5 * PilotPaths;

    // Over half of the pilot must end for a median; the rest is a margin for chance.
    private const double LeastEnded = 0.6;

    // The shares of the precision for the centre and for the tail. Their squares sum to a little under 1.
    private const double CentreShare = 0.6, TailShare = 0.75;

    // A repeat of the tail aims this far under what it needs, so that a third try is rare.
    private const double RepeatMargin = 0.9;
    private const int Attempts = 3;

    // The pilot's bins are at least this share of the threshold, so that a narrow peak does not make them empty.
    private const double FewestWidthsInThreshold = 50;

    // The tail's bins are half a decay length wide, and reach three lengths past the threshold.
    private const double BinInDecayLengths = 0.5, TailReachInBins = 6;

    // With fewer unbiased paths than this beyond the threshold, the mean has not seen that part of the tail.
    private const double FewestBeyond = 10;

    // The share of the progress at which each stage ends.
    private const double PilotDone = 0.05, TailPilotDone = 0.2, CentreDone = 0.6;

    // At z standard deviations of a Gaussian, only about one biased path in z lands near enough to the threshold to
    // count.
    private const double Farthest = 1000;

    private readonly long seed = given.Seed ?? Random.Shared.NextInt64(1L << 48);
    private readonly double? precision = given.TargetPrecision;
    private long runs;

    /// <summary>The phase-space model behind the problem, if any. Its likeliest path saves a pilot.</summary>
    public PhaseSpace? Model { get; init; }

    public Abundance Compute(double threshold, Reference reference)
    {
        var (pilot, stepsPerPath) = RunPilot();
        var (rough, roughError) = pilot.Centre(reference);
        var hasSmoothTail = pilot.LooksGaussian && rough + threshold > pilot.Spread;
        var lines = Model is not null && hasSmoothTail ? new LineSampling(Model) : null;
        var likeliest = lines?.Likeliest(rough + threshold);
        var isBeyondReach = lines is not null && likeliest is null;
        if (precision is not null && (isBeyondReach || threshold > Farthest * pilot.Spread) && pilot.LooksGaussian)
        {
            var why = isBeyondReach ? "and even the likeliest way there has odds below 1e-300" : "too far to sample";
            return OutOfReach(pilot, threshold, reference, why) with { Steps = (long)(stepsPerPath * PilotPaths) };
        }

        var hazard = (likeliest is null ? null : lines!.Hazard(likeliest))
            ?? RoughHazard(rough + threshold, Math.Max(pilot.Spread, threshold / FewestWidthsInThreshold));
        var wanted = PilotPaths * Math.Pow(hazard * roughError / (CentreShare * precision.GetValueOrDefault()), 2);
        var affordable = given.MaxSteps / 2 / stepsPerPath;
        var paths = given.Paths ?? (long)Math.Max(FewestCentrePaths, Math.Min(wanted, affordable));
        var bulk = pilot.Fresh();
        var direct = Run(Direct(bulk, paths), TailPilotDone, CentreDone, bulk.Add);
        var (centre, centreError) = bulk.Centre(reference);

        var edges = Around(centre + threshold, BinInDecayLengths / hazard, TailReachInBins);
        var tail = Tail(edges, Math.Max(1, given.MaxSteps - direct.Steps));
        var beyond = tail.Bins[0];
        var errorFromCentre = (Hazard(tail) ?? hazard) * centreError;
        double? error = beyond.SurvivalError is { } own ? double.Hypot(own, errorFromCentre) : null;
        var doubtsOfMean = reference == Reference.Mean ? DoubtsOfMean(bulk, beyond, threshold + (1 / hazard)) : [];
        Diagnostic[] doubts = [.. Doubts(beyond, IsBiased(tail) || IsBiased(direct)), .. doubtsOfMean];
        var reached = precision is null || (error <= precision && doubts.Length == 0);
        Diagnostic[] shortfall = error > precision ? [Imprecise(error.Value, precision.Value)] : [];
        return new()
        {
            Log10Beta = beyond.Log10Survival,
            RelativeError = error,
            Reliable = doubts.Length == 0,
            Threshold = threshold,
            Centre = centre,
            CentreError = centreError,
            Variance = bulk.Variance,
            Method = AbundanceMethod.Sample,
            Paths = direct.Paths + tail.Paths,
            Steps = direct.Steps + tail.Steps,
            Seed = seed,
            ReachedPrecision = reached,
            Warnings = [.. doubts, .. shortfall, .. PassedOn(direct), .. PassedOn(tail)],
        };
    }

    private static Diagnostic Imprecise(double error, double precision) => new(
        RunVerdict.Imprecise,
        $"The error of beta is {Words.Rough(100 * error)}%, above the {Words.Number(100 * precision)}% asked for. "
        + "Raise max-steps, or ask for a coarser precision.");

    /// <summary>
    /// The mean hazard rate over the first two bins. It is exact for an exponential, however wide they are.
    /// </summary>
    private static double? Hazard(Density density)
    {
        if (density.Bins[1].Log10Survival is not { } later)
        {
            return null;
        }

        double Log10Share(Bin bin) =>
            (bin.Log10Density ?? double.NegativeInfinity) + Math.Log10(bin.High - bin.Low) - later;

        // The survival before the two bins, over that after them, in base 10 as the bins have it.
        double[] logs = [0, .. density.Bins.Take(2).Where(bin => bin.Count > 0).Select(Log10Share)];
        var most = logs.Max();
        var logFall = (most * Math.Log(10)) + Math.Log(logs.Sum(log => Math.Pow(10, log - most)));
        return logFall / (density.Bins[1].High - density.Bins[0].Low);
    }

    // Whether single bins have enough paths does not bear on β, whose own reliability is judged apart.
    private static IEnumerable<Diagnostic> PassedOn(Density density) =>
        density.Warnings.Where(warning => warning.Code is not RunVerdict.Imprecise && !IsAboutBins(warning));

    private static bool IsAboutBins(Diagnostic warning) =>
        warning.Code is Flags.Empty or Flags.FewPaths or Flags.HeavyWeights or Flags.BeyondHorizon;

    private static bool IsBiased(Density density) =>
        density.Bins.Any(bin => bin.Flag is StepVerdict.Code or CrossCheck.Code);

    private double RoughHazard(double time, double width)
    {
        var edges = Around(time, width, 1);
        var options = given with { Paths = TailPilotPaths, Precision = null, Horizon = null, Edges = edges };
        var plan = Planner.Scout(problem, Reseeded(options), cancellation);
        var rough = Sampler.RunPlan(plan, null, new StageProgress(progress, PilotDone, TailPilotDone), cancellation);
        return Math.Max(Hazard(rough) ?? 1 / width, 1 / (time - problem.StartTime));
    }

    private Abundance OutOfReach(CentreEstimator pilot, double threshold, Reference reference, string why) => new()
    {
        Threshold = threshold,
        Centre = pilot.Centre(reference).Value,
        CentreError = pilot.Centre(reference).Error,
        Variance = pilot.Variance,
        Method = AbundanceMethod.Sample,
        Paths = pilot.Paths,
        Seed = seed,
        ReachedPrecision = false,
        Warnings = [new(
            "no-paths",
            $"The threshold lies {Words.Rough(threshold / pilot.Spread)} standard deviations out, {why}, "
            + "so only the Gaussian estimate is given. Lower the threshold, or give paths to try all the same.")],
    };

    private IEnumerable<Diagnostic> Doubts(Bin beyond, bool biased)
    {
        var remedy = given.Bias.IsAuto
            ? "Give more paths or a higher max-steps, or lower the threshold."
            : "Use bias = auto, or a bias that takes paths to the threshold.";
        if (beyond.Log10Survival is null)
        {
            yield return new(
                "no-paths",
                $"No path lasted beyond {Words.Number(beyond.High)}, so beta is unknown, and may be 0. {remedy}");
        }
        else if (biased)
        {
            yield return new(
                "unreliable-beta",
                "The run for the centre or for the tail is biased by more than its error, so beta may be too. "
                + "The other warnings give the cause.");
        }
        else if (!beyond.SurvivalReliable)
        {
            yield return new(
                "unreliable-beta",
                "Beta rests on few paths or on a few heavy ones, "
                + $"so it is probably too low and its error too small. {remedy}");
        }
    }

    private IEnumerable<Diagnostic> DoubtsOfMean(CentreEstimator bulk, Bin beyond, double lever)
    {
        // Paths too rare to be among the unbiased ones can still pull the mean, and the tail's run shows by how much.
        var beta = Math.Pow(10, beyond.Log10Survival ?? double.NegativeInfinity);
        var missesTail = beta * bulk.Paths < FewestBeyond && beta * lever > bulk.Centre(Reference.Mean).Error;
        if (!bulk.IsMeanSound || missesTail)
        {
            var cause = bulk.Unfinished > 0
                ? $"{bulk.Unfinished} of {bulk.Paths} unbiased paths were still running when they were given up"
                : "A few long paths decide the mean";
            var orWall = Model is null ? ", or add a wall with reflect" : "";
            yield return new(
                "unreliable-mean",
                $"{cause}, so the mean is probably too low, and may be infinite. "
                + $"Count from the median with reference = median{orWall}.");
        }
    }

    /// <summary>
    /// A bin on either side of the time, and where <paramref name="reach"/> is above 1, a third that ends that many
    /// widths on.
    /// </summary>
    private double[] Around(double time, double width, double reach)
    {
        double[] edges = [time - Math.Min(width, (time - problem.StartTime) / 2), time, time + width];
        return reach > 1 ? [.. edges, time + (reach * width)] : edges;
    }

    private (CentreEstimator Pilot, double StepsPerPath) RunPilot()
    {
        List<Sample> samples = [];
        var options = Unbiased(PilotPaths) with { Edges = null, Bins = 5 };
        var run = Run(options, 0, PilotDone, samples.Add);
        double[] times = [.. samples.Select(path => path.Exit is null ? double.PositiveInfinity : path.Time).Order()];
        var ended = times.Count(double.IsFinite);
        if (ended <= LeastEnded * PilotPaths)
        {
            var last = samples.Max(sample => sample.Time);
            var remedy = Model is null
                ? "Add a wall with reflect, or start nearer the end."
                : "The noise is so strong that it traps the others behind the feature. Lower the spectrum's peak.";
            throw new InputException(
                $"Only {ended} of {PilotPaths} unbiased paths had ended by {Words.Number(last)}, "
                + $"too few to find a centre. {remedy}");
        }

        var pilot = CentreEstimator.Around(times, given.Horizon);
        samples.ForEach(pilot.Add);
        return pilot.Spread > 0 ? (pilot, Math.Max(1, (double)run.Steps / PilotPaths)) : throw new InputException(
            $"Every path ends at {Words.Number(pilot.Middle)}, so none passes a threshold. "
            + "Check that the problem has noise.");
    }

    private RunOptions Unbiased(long paths) =>
        given with { Bias = Bias.Amplitudes(0), Paths = paths, Precision = null };

    // With few bins each has a small error, and so the step is chosen finely enough for the mean.
    private RunOptions Direct(CentreEstimator bulk, long paths) =>
        Unbiased(paths) with { Horizon = bulk.Stop, Edges = [problem.StartTime, .. bulk.Quartiles, bulk.Stop] };

    /// <summary>
    /// The sum beyond the first bin is usually more precise than any bin. Where it is not, the run is repeated more
    /// finely.
    /// </summary>
    private Density Tail(double[] edges, double steps)
    {
        var options = given with { Edges = edges, Precision = precision, MaxSteps = steps, Horizon = null };
        options = options with { IsForTotals = true };
        for (var attempt = 1; ; attempt++)
        {
            var tail = Run(options, 1 - ((1 - CentreDone) / attempt), 1 - ((1 - CentreDone) / (attempt + 1)));
            var excess = tail.Bins[0].SurvivalError / (TailShare * precision);
            if (excess is not > 1 || attempt == Attempts || tail.Steps * (1 + (excess * excess)) > options.MaxSteps)
            {
                return tail;
            }

            var finer = RepeatMargin * options.Precision / excess;
            options = options with { Precision = finer, MaxSteps = options.MaxSteps - tail.Steps };
        }
    }

    // Each run has streams of its own, which no run under a neighbouring seed shares.
    private RunOptions Reseeded(RunOptions options) => options with
    {
        Seed = (long)(unchecked(((ulong)seed * 0x9E3779B97F4A7C15) + ((ulong)++runs * 0xD1B54A32D192ED03)) >> 11),
        Range = null,
        Depth = null,
        LogBins = false,
        Exit = null,
        Estimator = Estimator.Naive,
        Subsamples = null,
    };

    private Density Run(RunOptions options, double from, double to, Action<Sample>? receive = null)
    {
        // The unbiased paths are wanted one by one, whichever sampler the tail is to have.
        options = Reseeded(receive is null ? options : options with { Sampler = SamplerKind.Independent });
        var part = new StageProgress(progress, from, to);
        return receive is null
            ? Sampler.Run(problem, options, part, cancellation)
            : Sampler.RunWithSamples(problem, options, block => block.ToList().ForEach(receive), part, cancellation);
    }

    private sealed class StageProgress(IProgress<double>? whole, double from, double to) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => whole?.Report(double.Lerp(from, to, value.Fraction));
    }
}
