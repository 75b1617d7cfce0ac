using System.Globalization;
using FirstPassage.Proposals;
using FirstPassage.Proposals.Learned;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>The times that a run covers when it is given none.</summary>
internal static class RangeChoice
{
    private const double LongPath = 500;

    /// <param name="problem">The problem.</param>
    /// <param name="manual">The user's own bias, if any. Without a depth, the range is then where its paths end.</param>
    /// <param name="designer">Designs the automatic bias.</param>
    /// <param name="pilot">Runs trial paths.</param>
    /// <param name="cancellation">Stops the search.</param>
    public static TimeRange For(Problem problem, BiasLadder? manual, IProposalDesigner designer, Pilot pilot, CancellationToken cancellation)
    {
        var options = pilot.Options;
        if (problem.Interval is not null && (manual is null || options.Depth is not null) && Solved(problem, options, cancellation) is { } range)
        {
            return options.Depth is null ? Affordable(problem, range, pilot) : range;
        }

        return designer is GuidedBias guided && (manual is null || options.Depth is not null)
            ? guided.Span(options.Depth)
            : ArrivalRange.Of(problem, manual ?? BiasLadder.Direct(problem), pilot);
    }

    // Behind a high barrier the density lasts for ages that no path can be followed for, so the range ends once it has settled.
    private static TimeRange Affordable(Problem problem, TimeRange range, Pilot pilot)
    {
        var span = range.High - problem.StartTime;
        var stop = problem.StartTime + (LongPath * Pilot.CoarseStep / new LocalRates(problem, span).Typical);
        if (stop >= range.High || stop <= range.Low)
        {
            return range;
        }

        var block = pilot.Blocks(BiasLadder.Direct(problem), 32, stop)[0];
        var lingers = 2 * block.Ends.Count(end => end.Exit < 0) > block.Ends.Length && 4 * block.Steps > LongPath * block.Ends.Length;
        return lingers ? range with { High = double.Parse(Words.Rough(stop), CultureInfo.InvariantCulture) } : range;
    }

    /// <summary>The solver's range, up to the horizon. Null where trial paths must do, which they cannot for a depth.</summary>
    private static TimeRange? Solved(Problem problem, RunOptions options, CancellationToken cancellation)
    {
        var span = options.Depth is null
            ? Solver.TrySpan(problem, null, options.Exit, cancellation)
            : Solver.Span(problem, options.Depth, options.Exit, cancellation);
        return span is not var (low, high) ? null
            : options.Horizon is not { } horizon || horizon >= high ? new(low, high)
            : horizon > low ? new(low, horizon)
            : new(double.Lerp(problem.StartTime, horizon, 0.5), horizon);
    }
}
