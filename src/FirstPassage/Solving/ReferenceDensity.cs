using FirstPassage.Estimation;

namespace FirstPassage.Solving;

/// <summary>Solves for what a run is checked against and drawn beside, where that is cheap.</summary>
internal static class ReferenceDensity
{
    /// <summary>A relative error that is small beside that of any run.</summary>
    private const double Tolerance = 2e-3;

    /// <summary>A bin may miss the tolerance by this factor, since the estimates of the error overstate it.</summary>
    private const double Leeway = 3.4;

    /// <summary>A relative error that a plot over many decades does not show.</summary>
    private const double Invisible = 0.01;

    /// <summary>Null where the problem cannot be solved, or not to about the tolerance within the work.</summary>
    /// <param name="problem">Any problem.</param>
    /// <param name="edges">The edges of the bins.</param>
    /// <param name="exit">The absorber that counts; null for all.</param>
    /// <param name="work">The default is the solver's <see cref="IDensitySolver.CheapWork"/>.</param>
    /// <param name="tolerance">A relative error. The default is 2e-3, or the solver's own if that is larger.</param>
    public static ReferenceCurve? Of(
        Problem problem, IReadOnlyList<double> edges, int? exit, double? work = null, double? tolerance = null)
    {
        double[] elapsed = [.. edges.Select(edge => Math.Max(0, edge - problem.StartTime))];
        return elapsed[^1] <= 0 ? null : DensitySolvers.Attempt(problem, exit, solver =>
        {
            var aim = tolerance ?? ToleranceOf(solver);
            var method = solver.MethodFor(problem, exit, aim);
            var (logs, errors, curve) = method.Integrate(elapsed, new(work ?? solver.CheapWork));
            if (!errors.All(error => error < Leeway * aim))
            {
                return null;
            }

            var limit = Math.Max(Invisible, Leeway * ToleranceOf(solver));
            var drawn = curve.Where(point => point.Value.Error < limit && double.IsFinite(point.Value.Density));
            return new ReferenceCurve(
                [.. drawn.Select(point => problem.StartTime + point.Time)],
                [.. drawn.Select(point => point.Value.Density / Math.Log(10))],
                [.. logs.Select((log, bin) => (log - Math.Log(edges[bin + 1] - edges[bin])) / Math.Log(10))]);
        });
    }

    /// <summary>The relative error that a curve from <see cref="Of"/> aims at by default.</summary>
    public static double ToleranceOf(IDensitySolver solver) =>
        Math.Max(Tolerance, solver.DefaultAccuracy * Math.Log(10));

    /// <summary>
    /// The mean and variance, if they are cheap to find and belong to a density that integrates to 1.
    /// </summary>
    public static (double Mean, double Variance)? Gaussian(Problem problem, int? exit)
    {
        var moments = DensitySolvers.Attempt(problem, exit, solver =>
            solver.MethodFor(problem, exit, ToleranceOf(solver)).Moments(new(solver.CheapWork / 2)));
        var proper = moments is { Error: < Invisible, Log10Probability: > -Invisible / 10 };
        return proper && moments is { Mean: { } mean, Variance: { } variance }
            ? (problem.StartTime + mean, variance)
            : null;
    }
}
