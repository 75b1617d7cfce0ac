using FirstPassage.Estimation;
using FirstPassage.Solving;

namespace FirstPassage.Running;

/// <summary>
/// Compares a run's bins with the solver's, where that is cheap. It changes no number: it catches what paths cannot show,
/// such as a route that none of them took.
/// </summary>
internal static class CrossCheck
{
    public const string Code = "solver-disagrees";

    private const double Errors = 5.5, SolverError = 0.005;

    public static Density On(Density density, Problem problem, int? exit)
    {
        if (!density.Bins.Any(bin => bin.Reliable))
        {
            return density;
        }

        var exact = ReferenceDensity.Of(problem, [density.Bins[0].Low, .. density.Bins.Select(bin => bin.High)], exit);
        density = density with { Reference = exact ?? ReferenceCurve.Unsolved };
        if (exact is null)
        {
            return density;
        }

        double Gap(int i) => Math.Log(10) * (density.Bins[i].Log10Density!.Value - exact.BinLog10Densities[i]);
        int[] off = [.. Enumerable.Range(0, density.Bins.Count).Where(i => density.Bins[i] is { Reliable: true, RelativeError: { } error } bin
            && double.IsFinite(Gap(i)) && Math.Abs(Gap(i)) > (Errors * error * (1 + (3 * error))) + SolverError + Math.Abs(bin.StepBias ?? 0))];
        if (off.Length == 0)
        {
            return density;
        }

        var worst = off.MaxBy(i => Math.Abs(Gap(i)));
        var message = $"{off.Length} of the bins differ from the solution of the backward equation by more than their error allows: the bin that ends at "
            + $"T = {Words.Number(density.Bins[worst].High)} is {Words.Number(Math.Round(Math.Exp(Gap(worst)), 3))} times the solver's value. "
            + "Prefer fpt solve there, or try --bias auto, a shorter --dt or more paths.";
        return density with
        {
            Bins = [.. density.Bins.Select((bin, i) => off.Contains(i) ? bin with { Reliable = false, SurvivalReliable = false, Flag = Code } : bin)],
            Warnings = [.. density.Warnings, new(Code, message)],
        };
    }
}
