using System.Runtime.CompilerServices;

namespace FirstPassage.Solving;

/// <summary>The exact curve to draw beside a run's bins, good to about 1e-3.</summary>
/// <param name="Times">Rising times across the bins.</param>
/// <param name="Log10Densities">The density at each.</param>
/// <param name="BinLog10Densities">Its average over each bin.</param>
internal sealed record Overlay(double[] Times, double[] Log10Densities, double[] BinLog10Densities)
{
    /// <summary>The work that a run may spend on its plot.</summary>
    public const double Cheap = 1e7;

    private static readonly ConditionalWeakTable<Problem, Tuple<double[], int?, Overlay?>> Latest = [];

    /// <summary>The cheap overlay, solved only once where a run's check and its plot both want it.</summary>
    public static Overlay? Cached(Problem problem, IReadOnlyList<double> edges, int? exit)
    {
        if (!Latest.TryGetValue(problem, out var known) || !known.Item1.SequenceEqual(edges) || known.Item2 != exit)
        {
            Latest.AddOrUpdate(problem, known = new([.. edges], exit, Of(problem, edges, exit)));
        }

        return known.Item3;
    }

    /// <summary>Null where the problem cannot be solved, or not to about the relative tolerance within the work given.</summary>
    public static Overlay? Of(Problem problem, IReadOnlyList<double> edges, int? exit, double work = Cheap, double tolerance = 2e-3)
    {
        try
        {
            var route = Solver.Route(Line.Of(problem, exit));
            double[] ends = [.. edges.Select(edge => Math.Max(0, edge - problem.StartTime))];
            return ends[^1] > 0 ? Of(route, ends, problem.StartTime, work, tolerance) : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>The mean and variance, if they are cheap to find and belong to a density that integrates to 1.</summary>
    public static (double Mean, double Variance)? Gaussian(Problem problem, int? exit)
    {
        try
        {
            return Solver.Route(Line.Of(problem, exit)).Moments(new(Cheap / 2)) is { Mean: { } mean, Variance: { } variance, Error: < 1e-2, Log10Probability: > -1e-3 }
                ? (problem.StartTime + mean, variance)
                : null;
        }
        catch (Exception error) when (error is InputException or WorkLimitException)
        {
            return null;
        }
    }

    private static Overlay? Of(IRoute route, double[] ends, double origin, double work, double tolerance)
    {
        // Pieces span a factor of 2 at most, since the density rises steeply in ln t. A bin that opens at the start is cut off at 1e-3 of its end.
        List<(int Bin, double Low, double High)> pieces = [];
        for (var bin = 0; bin < ends.Length - 1; bin++)
        {
            double high = ends[bin + 1], low = ends[bin] > 0 ? ends[bin] : 1e-3 * high;
            var count = high > 0 ? (int)Math.Ceiling(Math.Log2(high / low)) : 0;
            pieces.AddRange(Enumerable.Range(0, count).Select(k => (bin, low * Math.Pow(high / low, k / (double)count), low * Math.Pow(high / low, (k + 1.0) / count))));
        }

        double[] times = [.. pieces.SelectMany(piece => Gauss.Nodes.Select(node => piece.Low + ((piece.High - piece.Low) * (1 + node) / 2)))];
        var values = route.Solve(times, tolerance, new(work));
        var (sums, doubts) = (new double[ends.Length - 1], new double[ends.Length - 1]);
        Array.Fill(sums, double.NegativeInfinity);
        Array.Fill(doubts, double.NegativeInfinity);
        for (var i = 0; i < pieces.Count; i++)
        {
            var (bin, low, high) = pieces[i];
            var part = values[(5 * i)..(5 * (i + 1))];
            var log = Average(Array.ConvertAll(part, value => value.Density)) + Math.Log((high - low) / (ends[bin + 1] - ends[bin]));
            var error = part.Max(value => value.Error);
            if (double.IsFinite(log + error))
            {
                (sums[bin], doubts[bin]) = (LogValue.Add(sums[bin], log), LogValue.Add(doubts[bin], log + error + Math.Log(error)));
            }
            else if (ends[bin] > 0 || sums[bin] > double.NegativeInfinity)
            {
                return null;
            }
        }

        int[] drawn = [.. Enumerable.Range(0, times.Length).Where(i => values[i].Error < 0.01 && double.IsFinite(values[i].Density))];
        return Enumerable.Range(0, sums.Length).Any(bin => ends[bin + 1] > 0 && !(doubts[bin] - sums[bin] < Math.Log(3.4 * tolerance)))
            ? null
            : new([.. drawn.Select(i => origin + times[i])], [.. drawn.Select(i => values[i].Density / Math.Log(10))], [.. sums.Select(sum => sum / Math.Log(10))]);
    }

    /// <summary>ln of the average over a piece, from the polynomial through the logarithms, which is smooth where the density is steep.</summary>
    private static double Average(double[] logs)
    {
        var parts = (int)Math.Clamp((logs.Max() - logs.Min()) / 2, 1, 200);
        var sum = double.NegativeInfinity;
        for (var k = 0; k < 5 * parts; k++)
        {
            double x = -1 + (((2 * (k / 5)) + 1 + Gauss.Nodes[k % 5]) / parts), log = 0;
            for (var i = 0; i < 5; i++)
            {
                var term = logs[i];
                for (var j = 0; j < 5; j++)
                {
                    term *= i == j ? 1 : (x - Gauss.Nodes[j]) / (Gauss.Nodes[i] - Gauss.Nodes[j]);
                }

                log += term;
            }

            sum = LogValue.Add(sum, log + Math.Log(Gauss.Weights[k % 5] / (2 * parts)));
        }

        return sum;
    }
}
