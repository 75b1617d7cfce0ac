using FirstPassage.Problems;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Where paths start, as weighted points: one for a fixed start, and the nodes of a rule for a random one.
/// </summary>
/// <param name="Laws">The laws of the problem's two variables.</param>
/// <param name="First">The gradient of the grid's first variable.</param>
/// <param name="Second">That of its second.</param>
internal sealed record StartCloud(StartLaw[] Laws, PlanePoint First, PlanePoint Second)
{
    // The parts of a law's range, each with a Gauss rule. They narrow towards the ends, which may touch an absorber.
    private const int Parts = 32;

    // A law is followed until this much of it is left on a side, which for a normal law is 11.5 deviations.
    private const double Neglected = 1e-30;

    // The first mesh covers all but this much of a law.
    private const double Outside = 1e-3;

    /// <summary>Holds most of the starts.</summary>
    public PlaneBox Bulk => new PlaneBox(new(Outside, Outside), new(1 - Outside, 1 - Outside))
        .Lattice(2)
        .Select(shares => OnGrid(Quantile(0, shares.X), Quantile(1, shares.Y)))
        .Aggregate(default(PlaneBox), (box, corner) => box.Including(corner));

    /// <summary>The points in the region, with weights that sum to 1. A finer rule goes with a higher degree.</summary>
    public AreaNode[] Nodes(PlaneRegion region, int degree)
    {
        var second = Rule(Laws[1], degree);
        AreaNode[] nodes = [.. Rule(Laws[0], degree)
            .SelectMany(x => second.Select(y => new AreaNode(OnGrid(x.At, y.At), x.Weight * y.Weight)))
            .Where(node => node.Point == default || region.Contains(node.Point))];
        var total = nodes.Sum(node => node.Weight);
        return Array.ConvertAll(nodes, node => node with { Weight = node.Weight / total });
    }

    private static (double At, double Weight)[] Rule(StartLaw law, int degree)
    {
        if (law.IsPoint)
        {
            return [(law.Median, 1)];
        }

        var low = law.IsBounded ? law.Low : law.Quantile(Neglected);
        var high = law.IsBounded ? law.High : (2 * law.Median) - low;
        double Graded(double share) => law.IsBounded ? Math.Pow(Math.Sin(Math.PI / 2 * share), 2) : share;
        double End(int part) => double.Lerp(low, high, Graded(part / (double)Parts));
        return [.. Enumerable.Range(0, Parts).SelectMany(part =>
        {
            // A part's probability is exact, even where the density has a jump or a narrow peak.
            var rule = CutCell.GaussRule(End(part), End(part + 1), degree - 1);
            var weights = Array.ConvertAll(rule, node => node.Weight * Math.Max(law.Density(node.At), 1e-300));
            var factor = law.Mass(End(part), End(part + 1)) / weights.Sum();
            return rule.Select((node, k) => (node.At, factor * weights[k]));
        })];
    }

    private double Quantile(int variable, double share) =>
        Laws[variable].IsPoint ? Laws[variable].Median : Laws[variable].Quantile(share);

    private PlanePoint OnGrid(double x, double y)
    {
        var offset = new PlanePoint(x - Laws[0].Median, y - Laws[1].Median);
        return new(First.Dot(offset), Second.Dot(offset));
    }
}
