using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The exact curve to draw beside a run's bins, good to about 1e-3.</summary>
/// <param name="Times">Rising times across the bins.</param>
/// <param name="Log10Densities">The density at each.</param>
/// <param name="BinLog10Densities">Its average over each bin.</param>
internal sealed record ReferenceDensity(double[] Times, double[] Log10Densities, double[] BinLog10Densities)
{
    /// <summary>The work that a run may spend on its plot.</summary>
    public const double Cheap = 1e7;

    private static readonly ConditionalWeakTable<Problem, Tuple<double[], int?, ReferenceDensity?>> Latest = [];

    /// <summary>The cheap overlay, solved only once where a run's check and its plot both want it.</summary>
    public static ReferenceDensity? Cached(Problem problem, IReadOnlyList<double> edges, int? exit)
    {
        if (!Latest.TryGetValue(problem, out var known) || !known.Item1.SequenceEqual(edges) || known.Item2 != exit)
        {
            Latest.AddOrUpdate(problem, known = new([.. edges], exit, Of(problem, edges, exit)));
        }

        return known.Item3;
    }

    /// <summary>Null where the problem cannot be solved, or not to about the relative tolerance within the work given.</summary>
    public static ReferenceDensity? Of(Problem problem, IReadOnlyList<double> edges, int? exit, double work = Cheap, double tolerance = 2e-3)
    {
        try
        {
            var route = Solver.Route(Line.Of(problem, exit));
            double[] ends = [.. edges.Select(edge => Math.Max(0, edge - problem.StartTime))];
            return ends[^1] > 0 ? Of(route, ends, (edges, problem.StartTime), work, tolerance) : null;
        }
        catch (Exception error) when (error is InputException or WorkLimitException)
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

    private static ReferenceDensity? Of(IDensityMethod route, double[] ends, (IReadOnlyList<double> Times, double Origin) edges, double work, double tolerance)
    {
        var (logs, errors, curve) = route.Integrate(ends, tolerance, new(work));
        var drawn = Array.FindAll(curve, point => point.Value.Error < 0.01 && double.IsFinite(point.Value.Density));
        return !errors.All(error => error < 3.4 * tolerance) ? null : new(
            [.. drawn.Select(point => edges.Origin + point.Time)],
            [.. drawn.Select(point => point.Value.Density / Math.Log(10))],
            [.. logs.Select((log, bin) => (log - Math.Log(edges.Times[bin + 1] - edges.Times[bin])) / Math.Log(10))]);
    }
}
