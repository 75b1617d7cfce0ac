using System.Globalization;
using FirstPassage.Estimation;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>The bins of a run with no range. They show the bulk and the tail, in log T for a power law.</summary>
internal sealed class RangeChoice(
    IndependentSampler paths, PopulationSampler populations, CancellationToken cancellation)
{
    // Equal bins would hide the rise of a density whose range ends this many times later than it begins.
    private const double ManyDecades = 1e4;

    // The steps of a path that a run can afford: one at the default precision then takes about ten seconds.
    private const double AffordableSteps = 2500;

    // If the range cannot be afforded, it ends after so many steps, when the density has settled.
    private const double SettlingSteps = 500;

    // The paths that tell how many steps that is.
    private const int Scouts = 32;

    private readonly Pilot pilot = paths.Pilot;
    private readonly Problem problem = paths.Pilot.Problem;
    private readonly RunOptions options = paths.Pilot.Options;

    public double[] Edges()
    {
        // Without a depth, the range of a bias given by hand is where its own paths end.
        if (!problem.HasNoise || (paths.Manual is not null && options.Depth is null))
        {
            return Binning.Edges(options, ArrivalRange.Of(problem, paths.Manual ?? BiasLadder.Direct(problem), pilot));
        }

        var (range, isHeavy) = Solved() is { } solved
            ? (solved, solved.High - problem.StartTime > ManyDecades * (solved.Low - problem.StartTime))
            : new SurveyedRange(populations).Find();
        return Binning.Edges(options with { LogBins = options.LogBins || (isHeavy && range.Low > 0) }, range);
    }

    // The solver's range, up to the horizon; null where trial populations must find one.
    private TimeRange? Solved()
    {
        var span = problem.Interval is null ? null : Solver.TrySpan(problem, options.Depth, options.Exit, cancellation);
        if (span is not var (low, high))
        {
            // Exploring particles would be stepped past where the noise dies out, and seem to arrive.
            return problem.Interval is not null && Solver.IsUnreachable(problem, options.Exit)
                ? throw PathFaults.NeverEnds(hasManualBias: false, options.Horizon)
                : null;
        }

        var range = options.Horizon is not { } horizon || horizon >= high ? new TimeRange(low, high)
            : new(horizon > low ? low : double.Lerp(problem.StartTime, horizon, 0.5), horizon);
        return options.Depth is null ? Affordable(range) : range;
    }

    // Behind a high barrier the density lasts for ages that no path can be followed for.
    private TimeRange Affordable(TimeRange range)
    {
        var (start, span) = (problem.StartTime, range.High - problem.StartTime);
        var settled = SettlingSteps * Pilot.CoarseStep / new LocalRates(problem, span).Typical;
        if (settled >= span || start + settled <= range.Low)
        {
            return range;
        }

        var block = pilot.Blocks(BiasLadder.Direct(problem), Scouts, start + settled)[0];
        var (lasting, followed) = (block.Ends.Count(end => end.Exit < 0), block.Ends.Sum(end => end.Time - start));
        var affordable = AffordableSteps * followed / block.Steps;

        // Steps that lengthen with time, as a free path's do, say nothing of a barrier.
        var lingers = 2 * lasting > Scouts && 4 * block.Steps > SettlingSteps * Scouts;
        var end = start + (affordable > 0.1 * span ? affordable : settled);
        return lingers && affordable < span
            ? range with { High = double.Parse(Words.Rough(end), CultureInfo.InvariantCulture) }
            : range;
    }
}
