using System.Globalization;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Output;

/// <summary>Puts a density into words and a table. The digits shown follow the error.</summary>
internal static class Summary
{
    private const int MostRows = 60;

    public static void Print(Terminal terminal, RunResult result)
    {
        var density = result.Density;
        var stride = (density.Bins.Count + MostRows - 1) / MostRows;
        var edge = EdgeFormat(density.Bins);
        terminal.Table(
        [
            ["from", "to", "paths", "density", "error", "P(T > to)", "error", ""],
            .. density.Bins.Where((_, i) => i % stride == 0 || i == density.Bins.Count - 1).Select(bin => (string[])
            [
                edge(bin.Low), edge(bin.High), Count(bin.Count), Power(bin.Log10Density, bin.RelativeError), Percent(bin.RelativeError),
                Power(bin.Log10Survival, bin.SurvivalError), Percent(bin.SurvivalError) + (bin.SurvivalReliable || bin.SurvivalError is null ? " " : "?"),
                bin.Reliable ? "" : bin.Flag ?? "unreliable",
            ]),
        ]);
        if (stride > 1)
        {
            terminal.Line($"One bin in {stride} is shown. The files and --json have all {density.Bins.Count}.");
        }

        terminal.Line();
        foreach (var (label, text) in Facts(result))
        {
            terminal.Line($"{label,-10}{text}");
        }
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Percent(double? fraction) => fraction is { } known ? Words.Rough(100 * known) + "%" : "";

    private static IEnumerable<(string Label, string Text)> Facts(RunResult result)
    {
        var density = result.Density;
        if (result.Shard is not null || !result.Complete)
        {
            yield return ("Part", (result.Shard is { } shard ? $"shard {shard}" : "the run") + (result.Complete ? "" : " is unfinished"));
        }

        yield return ("Paths", Count(density.Paths) + (density.Steps > 0 ? $", in {Count(density.Steps)} steps" : "") + (density.Seed is { } seed ? $", from seed {seed}" : ""));
        if (density.Censored > 0)
        {
            yield return ("Censored", $"{Count(density.Censored)} paths were still running at the horizon; they count in the normalisation");
        }

        var errors = density.Bins.Where(bin => bin.Reliable).Select(bin => bin.RelativeError).Order().ToArray();
        yield return ("Bins", $"{errors.Length} of {density.Bins.Count} reliable" +
            (errors.Length > 0 ? $", with a median error of {Percent(errors[errors.Length / 2])} and a largest of {Percent(errors[^1])}" : ""));
        if (density.InRange is { } inRange)
        {
            yield return ("In range", Chance(inRange));
        }

        if (density.Exits.Count > 1)
        {
            yield return ("Exits", string.Join("; ", density.Exits.Select((exit, number) => $"{number}: {(exit is null ? "not reached" : Chance(exit))}")));
        }

        if (density.Moments is { } moments)
        {
            yield return ("Moments", $"mean {WithError(moments.Mean, moments.MeanError)}; roughly, variance {Numbers.Brief(moments.Variance, 3)}, " +
                $"skewness {Numbers.Brief(moments.Skewness, 2)}, excess kurtosis {Numbers.Brief(moments.ExcessKurtosis, 2)}");
        }

        if (density.Correlation is { } correlation && density.Rungs.Count == 1)
        {
            yield return ("Weights", $"Pearson's r of ln w with T is {Numbers.Brief(correlation, 4)}");
        }
    }

    private static string Chance(Probability probability) =>
        "probability " + (probability.Log10 > -3 ? WithError(Math.Pow(10, probability.Log10), Math.Pow(10, probability.Log10) * probability.RelativeError)
            : $"{Power(probability.Log10, probability.RelativeError)} ± {Percent(probability.RelativeError)}")
        + (probability.Reliable ? "" : " (unreliable)");

    private static string WithError(double value, double error) =>
        $"{Numbers.Brief(value, Digits(error / Math.Abs(value), 12))} ± {Numbers.Brief(error, 2)}";

    private static string Power(double? log10, double? error) => log10 is { } known ? Numbers.PowerOfTen(known, Digits(error ?? 1, 6)) : "-";

    private static int Digits(double relativeError, int most) => relativeError > 0 ? (int)Math.Clamp(Math.Ceiling(1 - Math.Log10(relativeError)), 2, most) : 6;

    /// <summary>Enough digits to tell each edge from the next, and the same decimals throughout where that reads well.</summary>
    private static Func<double, string> EdgeFormat(IReadOnlyList<Bin> bins)
    {
        var decimals = (int)Math.Max(0, 2 - Math.Floor(Math.Log10(bins.Min(bin => bin.High - bin.Low))));
        if (decimals <= 8 && Math.Max(Math.Abs(bins[0].Low), Math.Abs(bins[^1].High)) < 1e7)
        {
            while (decimals > 0 && bins.All(bin => Math.Round(bin.Low, decimals) == Math.Round(bin.Low, decimals - 1) && Math.Round(bin.High, decimals) == Math.Round(bin.High, decimals - 1)))
            {
                decimals--;
            }

            return time => (Math.Round(time, decimals) + 0.0).ToString($"F{decimals}", CultureInfo.InvariantCulture);
        }

        var digits = Digits(bins.Min(bin => (bin.High - bin.Low) / Math.Max(Math.Abs(bin.Low), Math.Abs(bin.High))) / 10, 17);
        return time => Numbers.Brief(time, digits);
    }
}
