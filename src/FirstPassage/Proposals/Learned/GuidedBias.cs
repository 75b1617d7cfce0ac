using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// The automatic bias of independent paths in several variables: a ladder of controls, each aimed at a window of
/// passage times. A control that misses a route cannot tell, so the planner checks its result by other means.
/// </summary>
internal sealed class GuidedBias(Problem problem, Pilot pilot) : IProposalDesigner
{
    public const string WeakBias = "weak-bias";

    // Below this efficiency a trial has a few dozen effective paths at most, and may not have seen its heaviest.
    private const double Poor = 0.02;

    // A window with less than this part of the spread that its bin needs leaves most of that bin unsampled.
    private const double TooNarrow = 0.2;

    // A rung centred more than this many spreads outside the range puts under 1% of its paths in it.
    private const double Outside = 2.5;

    public bool Supports => true;

    public BiasLadder Design(double[] edges)
    {
        var end = Math.Min(edges[^1], pilot.Options.Horizon ?? double.PositiveInfinity);
        if (!problem.HasNoise || end <= edges[0])
        {
            return BiasLadder.Direct(problem);
        }

        var continuation = new WindowContinuation(problem, end, pilot);
        continuation.Cover([.. edges.Where(edge => edge < end), end]);
        bool Serves(TimeWindow window) => window.Deviation(end) > -Outside && !(window.Deviation(edges[0]) > Outside);
        var rungs = continuation.Rungs.Where(rung => Serves(rung.Window)).OrderBy(rung => rung.Window.Centre).ToArray();
        var ladder = BiasLadder.Direct(problem);
        if (rungs.Length > 0)
        {
            double Stop(ControlMixture rung) => edges.FirstOrDefault(edge => edge >= rung.Window.End, edges[^1]);
            double[] stops = [edges[^1], .. rungs[..^1].Select(Stop), edges[^1]];
            ladder = Pack(continuation.Layout, [continuation.Direct, .. rungs]) with { StopTimes = stops };
        }

        string[] places = [.. WeakPlaces(continuation, rungs, edges, end)];
        return places.Length == 0 ? ladder : ladder with { Warnings = [Warning(places)] };
    }

    // A rung with fewer components than the most repeats its first, with no share.
    private static BiasLadder Pack(ControlLayout layout, ControlMixture[] rungs)
    {
        var (components, place) = (rungs.Max(rung => rung.Components.Length), 0);
        var table = new double[rungs.Sum(rung => rung.Components.Length) * layout.Length];
        var parameters = Array.ConvertAll(rungs, rung =>
        {
            var packed = Array.ConvertAll(rung.Components, trial => layout.Pack(trial.Control, table, place++));
            var slots = Enumerable.Range(0, components);
            var own = slots.SelectMany(k => packed[k < packed.Length ? k : 0]);
            return components == 1 ? packed[0] : [.. slots.Select(rung.Shares.ElementAtOrDefault), .. own];
        });
        return layout.Ladder(table, components) with { Rungs = parameters };
    }

    private static Diagnostic Warning(string[] places) => new(
        WeakBias,
        $"No good bias was found {string.Join(", or ", places)}. Bins there may be empty, or too low by more than "
        + "their errors, unless passage is impossible there. Narrow the range or the bins, or compare with a run "
        + "that has sampler = population.");

    private IEnumerable<string> WeakPlaces(
        WindowContinuation continuation, ControlMixture[] rungs, double[] edges, double end)
    {
        if (continuation.Limits is not var (earliest, latest))
        {
            yield return "anywhere in the range";
            yield break;
        }

        var (name, logEdges) = (problem.Parts.TimeName, continuation.LogEdges(edges));
        if (earliest > edges[0])
        {
            yield return $"before {name} = {Words.Number(earliest)}";
        }

        bool IsWeak(ControlMixture rung) =>
            rung.Efficiency < Poor || rung.Window.Spread < TooNarrow * rung.SpreadNeeded(logEdges);
        if (Array.FindAll(rungs, IsWeak) is [_, ..] weak)
        {
            var (first, last) = (weak[0].Window, weak[^1].Window);
            var (from, to) = (first.Time - first.Width, last.Time + last.Width);
            yield return $"from {name} = {Words.Number(from)} to {Words.Number(to)}";
        }

        if (latest < end)
        {
            yield return $"after {name} = {Words.Number(latest)}";
        }
    }
}
