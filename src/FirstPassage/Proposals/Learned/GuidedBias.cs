using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>The automatic bias in several dimensions: a ladder of guides, each aimed at a window of passage times.</summary>
internal sealed class GuidedBias(Problem problem, Pilot pilot) : IProposalDesigner
{
    public const string WeakBias = "weak-bias";

    private const double Poor = 0.02;

    public bool Supports => true;

    public BiasLadder Design(double[] edges)
    {
        var end = Math.Min(edges[^1], pilot.Options.Horizon ?? double.PositiveInfinity);
        if (!problem.HasNoise || end <= edges[0])
        {
            return BiasLadder.Direct(problem);
        }

        var climb = new Climb(problem, pilot.Options.Exit, end, pilot);
        climb.Cover([.. edges.Where(edge => edge < end), end]);
        Rung[] rungs = [.. climb.Rungs.Where(rung => rung.Window.Deviation(end) > -2.5 && !(rung.Window.Deviation(edges[0]) > 2.5)).OrderBy(rung => rung.Window.Centre)];
        var ladder = rungs.Length == 0 ? BiasLadder.Direct(problem) : Pack(climb.Shape, [climb.Direct, .. rungs]) with
        {
            StopTimes = [edges[^1], .. rungs.Select(rung => rung == rungs[^1] ? edges[^1] : edges.FirstOrDefault(edge => edge >= rung.Window.End, edges[^1]))],
        };
        return ladder with { Warnings = [.. Warnings(climb, rungs, edges, end)] };
    }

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
