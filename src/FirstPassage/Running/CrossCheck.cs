using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation;
using FirstPassage.Solving;

namespace FirstPassage.Running;

/// <summary>
/// Compares a run's bins with the solver's, where that is cheap. It changes no number: it catches what paths cannot
/// show, such as a route that none of them took.
/// </summary>
internal static class CrossCheck
{
    public const string Code = "solver-disagrees";

    // A bin may be this many errors off, which chance does once in 3e7, and a large error is skewed by this factor.
    private const double Errors = 5.5, Skew = 3;

    // The solver's own error, as a multiple of the tolerance that it aimed at.
    private const double SolverErrors = 2.5;

    // A long run allows the solver this much work for each of its own steps, which adds about a tenth to it.
    private const double WorkPerStep = 0.15;

    /// <param name="density">The estimate.</param>
    /// <param name="problem">The problem.</param>
    /// <param name="exit">The absorber that counts; null for all.</param>
    /// <param name="known">The solver's curve, if planning has already asked for it.</param>
    public static Density On(Density density, Problem problem, int? exit, ReferenceCurve? known = null)
    {
        if (!density.Bins.Any(bin => bin.Reliable))
        {
            return density;
        }

        double[] edges = [density.Bins[0].Low, .. density.Bins.Select(bin => bin.High)];
        var work = Math.Max(DensitySolvers.For(problem)?.CheapWork ?? 0, WorkPerStep * density.Steps);

        // A grid in the plane cannot follow weak noise for so little.
        var isHopeless = problem.Dimension > 1 && LocalRates.IsDriftDominated(problem);
        var exact = known ?? (isHopeless ? null : ReferenceDensity.Of(problem, edges, exit, work));
        exact ??= ReferenceCurve.Unsolved;
        density = density with { Reference = exact };
        if (exact == ReferenceCurve.Unsolved)
        {
            return density;
        }

        var solverError = SolverErrors * ReferenceDensity.ToleranceOf(DensitySolvers.For(problem)!);
        double Miss(int i) => Math.Log(10) * (density.Bins[i].Log10Density!.Value - exact.BinLog10Densities[i]);
        bool Counts(int i) => density.Bins[i] is { Reliable: true, RelativeError: > 0 } && double.IsFinite(Miss(i));
        var bins = Enumerable.Range(0, density.Bins.Count);
        var single = new StepGap(
            [.. bins.Select(i => Counts(i) ? Miss(i) : double.NaN)],
            [.. density.Bins.Select(bin => bin.RelativeError ?? double.NaN)]);

        // A lost route may leave every bin a little under the limit. The bins of populations err together anyway.
        var pooled = density.Plan?.Sampler == SamplerKind.Population ? single : single.Smoothed();
        bool Exceeds(StepGap gap, int i) => Math.Abs(gap.Values[i])
            > (Errors * gap.Errors[i] * (1 + (Skew * single.Errors[i])))
            + solverError + Math.Abs(density.Bins[i].StepBias ?? 0);
        int[] off = [.. bins.Where(i => Exceeds(single, i) || Exceeds(pooled, i))];
        if (off.Length == 0)
        {
            return density;
        }

        var worst = off.MaxBy(i => Math.Abs(Miss(i)));
        var ratio = Words.Number(Math.Round(Math.Exp(Miss(worst)), 3));
        var message = $"{off.Length} of the bins differ from the solver's by more than their error allows: the bin "
            + $"that ends at T = {Words.Number(density.Bins[worst].High)} is {ratio} times the solver's value. "
            + "Prefer the solver there, or try bias = auto, a shorter dt or more paths.";
        return density with
        {
            Bins = [.. density.Bins.Select((bin, i) => off.Contains(i) ? bin.Flagged(Code) : bin)],
            Warnings = [.. density.Warnings, new(Code, message)],
        };
    }
}
