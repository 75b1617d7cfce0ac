using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>The automatic bias in several dimensions: a ladder of guides, each aimed at a window of passage times.</summary>
internal sealed class GuidedBias(Problem problem, Pilot pilot) : IProposalDesigner
{
    public const string WeakBias = "weak-bias";

    private const double DefaultDecades = 10, Poor = 0.02;

    // The rungs that found a run's range serve again as its bias.
    private Climb? climb;

    public bool Supports => true;

    public BiasLadder Design(double[] edges)
    {
        var end = Math.Min(edges[^1], pilot.Options.Horizon ?? double.PositiveInfinity);
        if (IsNoiseless(problem) || end <= edges[0])
        {
            return BiasLadder.Direct(problem);
        }

        climb ??= new(problem, pilot.Options.Exit, end, pilot);
        climb.Cover([.. edges.Where(edge => edge < end), end]);
        Rung[] rungs = [.. climb.Rungs.Where(rung => rung.Window.Deviation(end) > -2.5 && !(rung.Window.Deviation(edges[0]) > 2.5)).OrderBy(rung => rung.Window.Centre)];
        var ladder = rungs.Length == 0 ? BiasLadder.Direct(problem) : Pack(climb.Shape, [climb.Direct, .. rungs]) with
        {
            StopTimes = [edges[^1], .. rungs.Select(rung => rung == rungs[^1] ? edges[^1] : edges.FirstOrDefault(edge => edge >= rung.Window.End, edges[^1]))],
        };
        return ladder with { Warnings = [.. Warnings(climb, rungs, edges, end)] };
    }

    /// <summary>
    /// From the first arrivals to where the density is 10^−depth; with no depth, to 1e-10 of its peak, or sooner in a slow tail.
    /// </summary>
    public TimeRange Span(double? depth)
    {
        var bulk = ArrivalRange.Of(problem, BiasLadder.Direct(problem), pilot);
        if (IsNoiseless(problem) || (climb ??= new(problem, pilot.Options.Exit, bulk.High, pilot)).Limits is null)
        {
            return bulk;
        }

        var (start, horizon) = (problem.StartTime, pilot.Options.Horizon ?? double.PositiveInfinity);
        var last = climb.First.Main.Density();
        var floor = depth is null ? last.LogDensity - (DefaultDecades * Math.Log(10)) : -depth.Value * Math.Log(10);
        var latest = Math.Log(Math.Min(depth is null ? 4 * (bulk.High - start) : double.PositiveInfinity, horizon - start));
        var end = last.Centre;
        while (last.LogDensity > floor && end < latest && climb.Later()?.Main.Density() is { } next)
        {
            var part = next.LogDensity > floor ? 1 : (last.LogDensity - floor) / (last.LogDensity - next.LogDensity);
            (end, last) = (Math.Log(double.Lerp(Math.Exp(last.Centre), Math.Exp(next.Centre), part)), next);
        }

        var high = start + Math.Exp(Math.Min(end, latest));
        if (depth is not null && last.LogDensity > floor && end < latest)
        {
            throw new InputException(
                $"depth = {Words.Number(depth.Value)} is out of reach: the automatic bias could follow the density only to about 1e{last.LogDensity / Math.Log(10):F0}, "
                + $"at {problem.Parts.TimeName} = {Words.Number(high)}. Ask for less depth, or give a range.",
                "depth");
        }

        var unit = Math.Pow(10, Math.Floor(Math.Log10((high - bulk.Low) / 20)));
        return high > bulk.Low && climb.Rungs.Length > 0 ? new(bulk.Low, Math.Min(unit < 1 ? Math.Ceiling(high / unit) / Math.Round(1 / unit) : Math.Ceiling(high / unit) * unit, horizon)) : bulk;
    }

    private static bool IsNoiseless(Problem problem) => problem.Diffusion.All(row => row.All(entry => entry.IsZero));

    // A rung with fewer strands than the most repeats its first, with no share.
    private static BiasLadder Pack(GuideShape shape, Rung[] rungs)
    {
        var (strands, place) = (rungs.Max(rung => rung.Strands.Length), 0);
        var table = new double[rungs.Sum(rung => rung.Strands.Length) * shape.Length];
        var parameters = Array.ConvertAll(rungs, rung =>
        {
            var packed = Array.ConvertAll(rung.Strands, trial => shape.Pack(trial.Guide, table, place++));
            var slots = Enumerable.Range(0, strands);
            return strands == 1 ? packed[0] : [.. slots.Select(rung.Shares.ElementAtOrDefault), .. slots.SelectMany(k => packed[k < packed.Length ? k : 0])];
        });
        return shape.Ladder(table, strands) with { Rungs = parameters };
    }

    private static IEnumerable<Diagnostic> Warnings(Climb climb, Rung[] rungs, double[] edges, double high)
    {
        var (name, marks) = (climb.Shape.Problem.Parts.TimeName, climb.Marks(edges));
        var (earliest, latest) = climb.Limits ?? new(double.NaN, double.NaN);
        var weak = Array.FindAll(rungs, rung => rung.Efficiency < Poor || climb.Lacking.Contains(rung) || rung.Window.Spread < 0.2 * rung.SpreadNeeded(marks));
        string[] places =
        [
            .. climb.Limits is null ? ["anywhere in the range"] : (string[])[],
            .. earliest > edges[0] ? [$"before {name} = {Words.Number(earliest)}"] : (string[])[],
            .. weak.Length > 0 ? [$"from {name} = {Words.Number(weak[0].Window.Time - weak[0].Window.Width)} to {Words.Number(weak[^1].Window.Time + weak[^1].Window.Width)}"] : (string[])[],
            .. latest < high ? [$"after {name} = {Words.Number(latest)}"] : (string[])[],
        ];
        if (places.Length > 0)
        {
            yield return new(
                WeakBias,
                $"No good bias was found {string.Join(", or ", places)}. Bins there may be empty, or too low by more than their errors, "
                + "unless passage is impossible there. Narrow the range or the bins, or compare runs with other seeds or with a bias written by hand.");
        }
    }
}
