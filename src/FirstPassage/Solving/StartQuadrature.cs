using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>Averages results over a random start, by Gauss–Legendre panels that are halved where it matters.</summary>
internal static class StartQuadrature
{
    /// <summary>The law is left out where it has under exp(−60), which is beyond any sample.</summary>
    public const double Floor = -60;

    /// <summary>Each node is a whole solution, so this many halvings take a second or so.</summary>
    private const int MostHalvings = 24;

    /// <summary>The outer nodes lie this share of a panel from its ends, where a steep integrand may hide.</summary>
    private const double EndShare = 0.05;

    /// <summary>Results with the logarithms of their weights, and the relative error of each average.</summary>
    /// <param name="law">The law.</param>
    /// <param name="solve">Gives the result for a fixed start.</param>
    /// <param name="logs">The logarithms of the positive quantities in a result that are to be averaged.</param>
    /// <param name="aim">Their relative error.</param>
    public static ((T Result, double LogWeight)[] Nodes, double[] Errors) Of<T>(
        StartDensity law, Func<double, T> solve, Func<T, double[]> logs, double aim)
    {
        StartPanel<T> Panel(double low, double high)
        {
            var places = Array.ConvertAll(Gauss.Nodes, node => double.Lerp(low, high, (1 + node) / 2));
            double[] weights = [.. places.Select((x, k) => law.Log(x) + Math.Log(Gauss.Weights[k]))];
            var scale = Math.Log(law.Law.Mass(low, high)) - LogSpace.Sum(weights);
            var weighted = places.Zip(weights, (x, weight) => (Place: x, LogWeight: weight + scale));
            (T Result, double LogWeight)[] nodes = [.. weighted
                .Where(node => double.IsFinite(node.LogWeight)).Select(node => (solve(node.Place), node.LogWeight))];
            var terms = nodes.Select(node => Array.ConvertAll(logs(node.Result), log => log + node.LogWeight));
            return new(low, high, nodes, [.. terms]);
        }

        StartPanel<T>[] Halves(StartPanel<T> whole)
        {
            StartPanel<T> lower = Panel(whole.Low, (whole.Low + whole.High) / 2), upper = Panel(lower.High, whole.High);
            double Change(int k) => Math.Abs(LogSpace.Add(lower.Sum(k), upper.Sum(k)) - whole.Sum(k));
            return [lower with { Change = Change }, upper with { Change = Change }];
        }

        var ((from, _), (to, _)) = law.Above(Floor);
        double[] cuts = [from, .. law.Kinks.Where(kink => kink > from && kink < to), to];
        var panels = cuts.Zip(cuts.Skip(1), Panel).SelectMany(Halves).Where(panel => panel.Nodes.Length > 0).ToList();
        for (var halvings = 0; ; halvings++)
        {
            double Total(int k) => LogSpace.Sum([.. panels.Select(panel => panel.Sum(k))]);
            double[] totals = [.. Enumerable.Range(0, panels[0].Terms[0].Length).Select(Total)];
            double[][] shares = [.. panels.Select(panel => totals.Select(panel.ErrorIn).ToArray())];
            double[] errors = [.. totals.Select((_, k) => shares.Sum(share => share[k]))];
            if (errors.All(error => error < aim) || halvings == MostHalvings)
            {
                return ([.. panels.SelectMany(panel => panel.Nodes)], errors);
            }

            var worst = shares.Index().MaxBy(share => share.Item.Max()).Index;
            panels.AddRange(Halves(panels[worst]).Where(panel => panel.Nodes.Length > 0));
            panels.RemoveAt(worst);
        }
    }

    /// <summary>A part of the law. Terms has, for each node, the logarithms of its weighted quantities.</summary>
    private sealed record StartPanel<T>(double Low, double High, (T Result, double LogWeight)[] Nodes, double[][] Terms)
    {
        /// <summary>For each quantity, what halving did to the logarithm of the panel that this was half of.</summary>
        public Func<int, double> Change { get; init; } = _ => 0;

        public double Sum(int k) => LogSpace.Sum(Array.ConvertAll(Terms, terms => terms[k]));

        /// <summary>Its error as a share of one quantity's total; 0 if that is zero or unknown.</summary>
        public double ErrorIn(double total, int k)
        {
            var hidden = EndShare * (Terms.Max(terms => terms[k]) - Terms.Min(terms => terms[k]));
            var error = Change(k) + (hidden > 1 ? hidden : 0);
            var share = Math.Min(1, error) * Math.Exp(Math.Min(0, Sum(k) + error - total)) / 2;
            return double.IsFinite(total + Sum(k)) ? share : 0;
        }
    }
}
