using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;

namespace FirstPassage.Inflation;

/// <summary>
/// β from two independent runs: unbiased paths for the centre, and biased ones for the tail beyond it. An error δ in the centre
/// moves ln β by kδ, where k is the hazard rate at the threshold, so two small runs first find k and size both.
/// </summary>
internal sealed class SampledAbundance(Problem problem, RunOptions given, IProgress<double>? progress, CancellationToken cancellation)
{
    private const int Scouts = 2000, TailScouts = 10_000, Attempts = 3;

    // At z standard deviations of a Gaussian, only about one biased path in z lands near enough to the threshold to count.
    private const double Farthest = 1000;

    private readonly long seed = given.Seed ?? Random.Shared.NextInt64(1L << 48);
    private readonly double? precision = given.TargetPrecision;
    private long runs;

    public Abundance Compute(double threshold, Reference reference)
    {
        var (scouts, stepsPerPath) = Scout();
        var (rough, roughError) = scouts.Centre(reference);
        if (precision is not null && threshold > Farthest * scouts.Spread && scouts.LooksGaussian)
        {
            return OutOfReach(scouts, threshold, reference) with { Steps = (long)(stepsPerPath * Scouts) };
        }

        var width = Math.Max(scouts.Spread, threshold / 50);
        var probe = Run(given with { Paths = TailScouts, Precision = null, Horizon = null, Edges = Around(rough + threshold, width, 1) }, 0.05, 0.2);
        var guess = Math.Max(Hazard(probe) ?? 1 / width, 1 / (rough + threshold - problem.StartTime));

        // The centre and the tail each get a little under half of the variance.
        var wanted = Scouts * Math.Pow(guess * roughError / (0.6 * precision.GetValueOrDefault()), 2);
        var paths = given.Paths ?? (long)Math.Max(5 * Scouts, Math.Min(wanted, given.MaxSteps / 2 / stepsPerPath));
        var bulk = scouts.Fresh();
        var direct = Run(Direct(bulk, paths), 0.2, 0.6, bulk.Add);
        var (centre, centreError) = bulk.Centre(reference);

        var tail = Tail(Around(centre + threshold, 0.5 / guess, 6), Math.Max(1, given.MaxSteps - direct.Steps));
        var beyond = tail.Bins[0];
        var error = beyond.SurvivalError is { } own ? double.Hypot(own, (Hazard(tail) ?? guess) * centreError) : (double?)null;
        Diagnostic[] doubts = [.. Doubts(beyond, IsBiased(tail) || IsBiased(direct)), .. reference == Reference.Mean ? DoubtsOfMean(bulk, beyond, threshold + (1 / guess)) : []];
        var reached = precision is null || (error <= precision && doubts.Length == 0);
        Diagnostic[] shortfall = error > precision
            ? [new(Verdict.Imprecise, $"The error of beta is {Words.Rough(100 * error.Value)}%, above the {Words.Number(100 * precision.Value)}% asked for. Raise --max-steps, or ask for a coarser precision.")]
            : [];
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

    /// <summary>The mean hazard rate over the first two bins. It is exact for an exponential, however wide they are.</summary>
    private static double? Hazard(Density density)
    {
        if (density.Bins[1].Log10Survival is not { } later)
        {
            return null;
        }

        double[] logs = [0, .. density.Bins.Take(2).Where(bin => bin.Count > 0).Select(bin => (bin.Log10Density ?? double.NegativeInfinity) + Math.Log10(bin.High - bin.Low) - later)];
        var most = logs.Max();
        return ((most * Math.Log(10)) + Math.Log(logs.Sum(log => Math.Pow(10, log - most)))) / (density.Bins[1].High - density.Bins[0].Low);
    }

    // Whether single bins have enough paths does not bear on β, whose own reliability is judged apart.
    private static IEnumerable<Diagnostic> PassedOn(Density density) =>
        density.Warnings.Where(warning => warning.Code is not (Verdict.Imprecise or Flags.Empty or Flags.FewPaths or Flags.HeavyWeights or Flags.BeyondHorizon));

    private static bool IsBiased(Density density) => density.Bins.Any(bin => bin.Flag is StepVerdict.Code or CrossCheck.Code);

    private Abundance OutOfReach(Bulk scouts, double threshold, Reference reference) => new()
    {
        Threshold = threshold,
        Centre = scouts.Centre(reference).Value,
        CentreError = scouts.Centre(reference).Error,
        Variance = scouts.Variance,
        Method = AbundanceMethod.Sample,
        Paths = scouts.Paths,
        Seed = seed,
        ReachedPrecision = false,
        Warnings = [new(
            "no-paths",
            $"The threshold lies {Words.Rough(threshold / scouts.Spread)} standard deviations out, too far to sample, so only the Gaussian estimate is given. Lower the threshold, or give --paths to try all the same.")],
    };

    private IEnumerable<Diagnostic> Doubts(Bin beyond, bool biased)
    {
        var remedy = given.Bias.IsAuto ? "Give more paths or a higher --max-steps, or lower the threshold." : "Use --bias auto, or a bias that takes paths to the threshold.";
        if (beyond.Log10Survival is null)
        {
            yield return new("no-paths", $"No path lasted beyond {Words.Number(beyond.High)}, so beta is unknown, and may be 0. {remedy}");
        }
        else if (biased)
        {
            yield return new("unreliable-beta", "The run for the centre or for the tail is biased by more than its error, so beta may be too. The other warnings give the cause.");
        }
        else if (!beyond.SurvivalReliable)
        {
            yield return new("unreliable-beta", $"Beta rests on few paths or on a few heavy ones, so it is probably too low and its error too small. {remedy}");
        }
    }

    private static IEnumerable<Diagnostic> DoubtsOfMean(Bulk bulk, Bin beyond, double lever)
    {
        // Paths too rare to be among the unbiased ones can still pull the mean, and the tail's run shows by how much.
        var beta = Math.Pow(10, beyond.Log10Survival ?? double.NegativeInfinity);
        if (!bulk.IsMeanSound || (beta * bulk.Paths < 10 && beta * lever > bulk.Centre(Reference.Mean).Error))
        {
            var cause = bulk.Unfinished > 0 ? $"{bulk.Unfinished} of {bulk.Paths} unbiased paths were still running when they were given up" : "A few long paths decide the mean";
            yield return new("unreliable-mean", $"{cause}, so the mean is probably too low, and may be infinite. Count from the median with --reference median, or add a wall with reflect.");
        }
    }

    /// <summary>A bin on either side of the time, and where <paramref name="reach"/> is above 1, a third that ends that many widths on.</summary>
    private double[] Around(double time, double width, double reach) =>
        [time - Math.Min(width, (time - problem.StartTime) / 2), time, time + width, .. reach > 1 ? [time + (reach * width)] : Array.Empty<double>()];

    private (Bulk Scouts, double StepsPerPath) Scout()
    {
        List<Sample> samples = [];
        var run = Run(given with { Bias = Bias.Amplitudes(0), Paths = Scouts, Precision = null, Edges = null, Bins = 5 }, 0, 0.05, samples.Add);
        double[] times = [.. samples.Select(sample => sample.Exit is null ? double.PositiveInfinity : sample.Time).Order()];
        var ended = times.Count(double.IsFinite);
        if (ended <= 0.6 * Scouts)
        {
            throw new InputException(
                $"Only {ended} of {Scouts} unbiased paths had ended by {Words.Number(samples.Max(sample => sample.Time))}, too few to find a centre. Add a wall with reflect, or start nearer the end.");
        }

        var bulk = Bulk.Around(times, given.Horizon);
        samples.ForEach(bulk.Add);
        return bulk.Spread > 0
            ? (bulk, Math.Max(1, (double)run.Steps / Scouts))
            : throw new InputException($"Every path ends at {Words.Number(bulk.Middle)}, so none passes a threshold. Check that the problem has noise.");
    }

    // With few bins each has a small error, and so the step is chosen finely enough for the mean.
    private RunOptions Direct(Bulk bulk, long paths) =>
        given with { Bias = Bias.Amplitudes(0), Paths = paths, Precision = null, Horizon = bulk.Stop, Edges = [problem.StartTime, .. bulk.Quartiles, bulk.Stop] };

    /// <summary>The sum beyond the first bin is usually more precise than any bin. Where it is not, the run is repeated more finely.</summary>
    private Density Tail(double[] edges, double steps)
    {
        var options = given with { Edges = edges, Precision = precision, MaxSteps = steps, Horizon = null };
        for (var attempt = 1; ; attempt++)
        {
            var tail = Run(options, 1 - (0.4 / attempt), 1 - (0.4 / (attempt + 1)));
            var excess = tail.Bins[0].SurvivalError / (0.75 * precision);
            if (excess is not > 1 || attempt == Attempts || tail.Steps * (1 + (excess * excess)) > options.MaxSteps)
            {
                return tail;
            }

            options = options with { Precision = 0.9 * options.Precision / excess, MaxSteps = options.MaxSteps - tail.Steps };
        }
    }

    private Density Run(RunOptions options, double from, double to, Action<Sample>? receive = null)
    {
        // Each run has streams of its own, which no run under a neighbouring seed shares.
        options = options with
        {
            Seed = (long)(unchecked(((ulong)seed * 0x9E3779B97F4A7C15) + ((ulong)++runs * 0xD1B54A32D192ED03)) >> 11),
            Range = null,
            Depth = null,
            LogBins = false,
            Exit = null,
            Estimator = Estimator.Naive,
            Subsamples = null,
        };
        var part = new Part(progress, from, to);
        return receive is null
            ? Sampler.Run(problem, options, part, cancellation)
            : Sampler.RunWithSamples(problem, options, block => block.ToList().ForEach(receive), part, cancellation);
    }

    private sealed class Part(IProgress<double>? whole, double from, double to) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => whole?.Report(double.Lerp(from, to, value.Fraction));
    }
}
