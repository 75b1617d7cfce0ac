using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Sampling;

namespace FirstPassage.Planning.Guided;

/// <summary>The automatic bias in several dimensions: a ladder of guides, each aimed at a window of passage times.</summary>
internal static class GuidedBias
{
    private const double DefaultDecades = 10;

    // The guides that found a run's range serve again as its bias.
    private static readonly ConditionalWeakTable<Pilot, Climb> Climbs = [];

    public static BiasLadder Design(Problem problem, double[] edges, int? exit, Pilot pilot)
    {
        if (problem.Diffusion.All(row => row.All(entry => entry.IsZero)))
        {
            return BiasLadder.Direct(problem);
        }

        var end = Math.Min(edges[^1], pilot.Options.Horizon ?? double.PositiveInfinity);
        var climb = Climbs.GetValue(pilot, _ => new(problem, exit, end, pilot));
        climb.Cover([.. edges.Where(edge => edge < end), end]);
        Guide[] guides = [.. climb.Trials.Select(trial => trial.Guide)
            .Where(guide => guide.Window.Deviation(end) > -2.5 && !(guide.Window.Deviation(edges[0]) > 2.5)).OrderBy(guide => guide.Window.Centre)];
        if (guides.Length == 0)
        {
            return BiasLadder.Direct(problem);
        }

        var table = new double[(guides.Length + 1) * climb.Shape.Length];
        double[][] rungs = [.. guides.Prepend(climb.Direct.Guide).Select((guide, place) => climb.Shape.Pack(guide, table, place))];
        var (shift, _, rate) = climb.Shape.Formulas(table, 0);
        return new("guided", shift, rungs)
        {
            Rate = rate,
            StopTimes = [edges[^1], .. guides.Select(guide => edges.FirstOrDefault(edge => edge >= guide.Window.End, edges[^1]))],
        };
    }

    /// <summary>
    /// From the first unbiased arrivals to where the density is 10^−depth; with no depth, to 1e-10 of its peak, or sooner in a slow tail.
    /// </summary>
    public static TimeRange Span(Problem problem, double? depth, int? exit, Pilot pilot)
    {
        var bulk = ArrivalRange.Of(problem, BiasLadder.Direct(problem), pilot);
        var climb = Climbs.GetValue(pilot, _ => new(problem, exit, bulk.High, pilot));
        if (climb.Reached is null)
        {
            return bulk;
        }

        var last = (climb.Trials.FirstOrDefault() ?? climb.Direct).Density();
        var floor = depth is null ? last.LogDensity - (DefaultDecades * Math.Log(10)) : -depth.Value * Math.Log(10);
        var latest = depth is null ? Math.Log(8 * (bulk.High - problem.StartTime)) : double.PositiveInfinity;
        var end = last.Centre;
        while (last.LogDensity > floor && end < latest && climb.Later()?.Density() is { } next)
        {
            end = next.LogDensity > floor ? next.Centre : last.Centre + ((next.Centre - last.Centre) * (last.LogDensity - floor) / (last.LogDensity - next.LogDensity));
            last = next;
        }

        var high = problem.StartTime + Math.Exp(end);
        var unit = Math.Pow(10, Math.Floor(Math.Log10((high - bulk.Low) / 20)));
        return high > bulk.Low ? new(bulk.Low, Math.Min(Math.Ceiling(high / unit) * unit, pilot.Options.Horizon ?? double.PositiveInfinity)) : bulk;
    }
}
