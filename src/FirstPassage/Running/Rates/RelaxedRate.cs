using FirstPassage.Simulation;
using FirstPassage.Solving;

namespace FirstPassage.Running.Rates;

/// <summary>Follows populations until they have forgotten their start, and takes the rate from their hazard.</summary>
internal sealed class RelaxedRate : IRateEstimator
{
    private const string Name = "population";

    // The first range is so many relaxation times: its bins begin after 8, when e^−8 of the start is remembered.
    // Without a single well it is so many times the first arrivals.
    private const double Relaxations = 24, Arrivals = 4;

    // A range that proves too short is made this much longer, at most so often.
    private const double Longer = 3;
    private const int MostRuns = 7;

    // The bins aim at this part of the precision, which leaves room for the bias of the step and for a drift.
    // While there is no telling how long the range must be, they aim no finer than the second number.
    private const double ShareOfPrecision = 0.7, Scouting = 0.05;

    // If many paths leave before the bins, plain paths time them: so many bins, and paths × precision².
    private const int BulkBins = 400;
    private const double BulkPaths = 25;

    public bool Supports(Problem problem) => problem.HasNoise && !problem.DependsOnTime;

    public EscapeRate Estimate(Problem problem, RateOptions options, CancellationToken cancellation)
    {
        var relaxation = new Lazy<double?>(() => new SingleWell(problem).RelaxationTime());
        var (start, run, finest) = (problem.StartTime, options.Sampling(), ShareOfPrecision * options.Precision);
        var span = Relaxations * relaxation.Value ?? Arrivals * LocalRates.FirstGuess(problem);
        var aim = relaxation.Value is null ? Math.Max(finest, Scouting) : finest;
        EscapeRate? best = null;
        for (var (runs, left) = (1, run.MaxSteps); ; runs++)
        {
            var range = new TimeRange(start + (LateHazard.Opening * span), start + span);
            var late = run with { Sampler = SamplerKind.Population, Range = range, Bins = LateHazard.Groups };
            var density = Sampler.Run(problem, late with { Precision = aim, MaxSteps = left }, null, cancellation);
            var spent = density.Steps + density.Plan!.PilotSteps;
            left -= spent;

            var hazard = LateHazard.Of(density.Bins, start);
            var error = hazard?.ErrorAsRate(relaxation);
            if (error is not null)
            {
                var rate = new Decay(hazard!.LogRate, error.Value);
                var rest = run with { MaxSteps = Math.Max(left, 1) };
                var mean = Mean(problem, density, rate, rest, options, cancellation);
                best = EscapeRate.From(Name, mean, rate, options.Precision, []);
            }

            var isSpent = !density.ReachedPrecision || left < Longer * spent || runs == MostRuns;
            if (error <= options.Precision || isSpent)
            {
                var none = Decay.NotFound(Obstacle(hazard, range.High));
                return (best ?? EscapeRate.From(Name, none, none, options.Precision, [])) with { Seed = run.Seed };
            }

            // A hazard that has settled needs more paths, unless what is left of its drift is the larger error.
            var isNoisy = error < Math.Sqrt(2) * hazard?.Noise || (error is not null && aim > finest);
            (span, aim) = isNoisy ? (span, Math.Min(finest, ShareOfPrecision * aim)) : (Longer * span, aim);
        }
    }

    private static Decay Mean(
        Problem problem, Density late, Decay rate, RunOptions run, RateOptions options, CancellationToken cancellation)
    {
        var (start, last) = (problem.StartTime, late.Bins[^1]);
        var tail = new ExponentialTail(late, start, last, (rate.LogRate, rate.Error));
        if (tail.MeanError > options.Precision && rate.Error <= options.Precision)
        {
            var stepsPerPath = (double)late.Steps / late.Paths;
            var paths = Math.Min(BulkPaths / (options.Precision * options.Precision), run.MaxSteps / stepsPerPath);
            var plain = run with { Bias = Bias.Amplitudes(0), Paths = (long)Math.Ceiling(paths), Bins = BulkBins };
            plain = plain with { Range = new(start, last.High), Horizon = last.High };
            var bulk = Sampler.Run(problem, plain, null, cancellation);
            var resolved = new ExponentialTail(bulk, start, last, (rate.LogRate, rate.Error));
            tail = resolved.MeanError < tail.MeanError ? resolved : tail;
        }

        return new(tail.LogMean, tail.MeanError);
    }

    private static string Obstacle(LateHazard? hazard, double end)
    {
        var time = $"T = {Words.Rough(end)}";
        return hazard switch
        {
            null => $"populations gave no trusted density up to {time}; a higher max-steps may help",
            { IsLevel: false } => $"the hazard, density over survival, had not settled by {time}",
            _ => $"the hazard is level at {Words.Rough(Math.Exp(hazard.LogRate))} up to {time}, but few paths have "
                + "left by then and the drift has no single well, so a slower decay may follow",
        };
    }
}
