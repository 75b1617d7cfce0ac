using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using static FirstPassage.Engine.Reports.ReportText;

namespace FirstPassage.Engine.Reports;

/// <summary>A sampled density, as JSON or as words and a table. The digits shown follow the error.</summary>
internal sealed class DensityReport(RunResult result) : IReport
{
    /// <summary>Enough for the default 50 bins to be shown whole.</summary>
    private const int MostRows = 60;

    /// <summary>Beyond these, edges with a fixed number of decimals are harder to read than powers of ten.</summary>
    private const double MostDecimals = 8, LargestPlainEdge = 1e7;

    public IEnumerable<Diagnostic> Warnings => result.Density.Warnings;

    public void WriteJson(Utf8JsonWriter json) => ResultJson.Write(json, result);

    public void Print(IPrinter printer)
    {
        var bins = result.Density.Bins;
        var stride = (bins.Count + MostRows - 1) / MostRows;
        var edge = EdgeFormat(bins);
        var shown = bins.Where((_, i) => i % stride == 0 || i == bins.Count - 1);
        printer.Table(
        [
            ["from", "to", "paths", "density", "error", "P(T > to)", "error", ""],
            .. shown.Select(bin => Cells(bin, edge)),
        ]);
        if (stride > 1)
        {
            printer.Line($"One bin in {stride} is shown. The files and the JSON have all {bins.Count}.");
        }

        printer.Line();
        foreach (var (label, text) in Facts())
        {
            printer.Line($"{label,-10}{text}");
        }
    }

    private static string[] Cells(Bin bin, Func<double, string> edge) =>
    [
        edge(bin.Low),
        edge(bin.High),
        Count(bin.Count),
        Power(bin.Log10Density, bin.RelativeError),
        Percent(bin.RelativeError),
        Power(bin.Log10Survival, bin.SurvivalError),
        Percent(bin.SurvivalError) + (bin.SurvivalReliable || bin.SurvivalError is null ? " " : "?"),
        bin.Reliable ? "" : bin.Flag ?? "unreliable",
    ];

    private IEnumerable<(string Label, string Text)> Facts()
    {
        var density = result.Density;
        if (result.Shard is not null || !result.Complete)
        {
            var part = result.Shard is { } shard ? $"shard {shard}" : "the run";
            yield return ("Part", part + (result.Complete ? "" : " is unfinished"));
        }

        var steps = density.Steps > 0 ? $", in {Count(density.Steps)} steps" : "";
        yield return ("Paths", Count(density.Paths) + steps + (density.Seed is { } seed ? $", from seed {seed}" : ""));
        if (density.Censored > 0)
        {
            var censored = $"{Count(density.Censored)} paths were still running at the horizon";
            yield return ("Censored", $"{censored}; they count in the normalisation");
        }

        var errors = density.Bins.Where(bin => bin.Reliable).Select(bin => bin.RelativeError).Order().ToArray();
        var spread = errors.Length == 0 ? ""
            : $", with a median error of {Percent(errors[errors.Length / 2])} and a largest of {Percent(errors[^1])}";
        yield return ("Bins", $"{errors.Length} of {density.Bins.Count} reliable{spread}");
        if (density.InRange is { } inRange)
        {
            yield return ("In range", Chance(inRange));
        }

        if (density.Exits.Count > 1)
        {
            var exits = density.Exits.Select((exit, i) => $"{i}: {(exit is null ? "not reached" : Chance(exit))}");
            yield return ("Exits", string.Join("; ", exits));
        }

        if (density.Moments is { } moments)
        {
            var higher = $"variance {Numbers.Brief(moments.Variance, 3)}, "
                + $"skewness {Numbers.Brief(moments.Skewness, 2)}, "
                + $"excess kurtosis {Numbers.Brief(moments.ExcessKurtosis, 2)}";
            yield return ("Moments", $"mean {WithError(moments.Mean, moments.MeanError)}; roughly, {higher}");
        }

        foreach (var quantile in density.Quantiles)
        {
            var time = quantile.Time is { } known ? $"by t = {WithError(known, quantile.Error)}" : "at no time found";
            var doubt = quantile.Reliable || quantile.Time is null ? "" : " (unreliable)";
            yield return ("Quantile", $"{Words.Exact(quantile.Share)} of the arrivals have come {time}{doubt}");
        }

        if (density.Correlation is { } correlation && density.Rungs.Count == 1)
        {
            yield return ("Weights", $"Pearson's r of ln w with T is {Numbers.Brief(correlation, 4)}");
        }
    }

    private static string Chance(Probability probability)
    {
        var (value, error) = (Math.Pow(10, probability.Log10), probability.RelativeError);
        var text = probability.Log10 > -3
            ? WithError(value, value * error)
            : $"{Power(probability.Log10, error)} ± {Percent(error)}";
        return $"probability {text}{(probability.Reliable ? "" : " (unreliable)")}";
    }

    private static string WithError(double value, double error) =>
        $"{Numbers.Brief(value, Digits(error / Math.Abs(value), most: 12))} ± {Numbers.Brief(error, 2)}";

    private static string Power(double? log10, double? error) =>
        log10 is { } known ? Numbers.PowerOfTen(known, Digits(error ?? 1, most: 6)) : "-";

    private static int Digits(double relativeError, int most) =>
        relativeError > 0 ? (int)Math.Clamp(Math.Ceiling(1 - Math.Log10(relativeError)), 2, most) : 6;

    /// <summary>Enough digits to tell each edge from the next, with fixed decimals where that reads well.</summary>
    private static Func<double, string> EdgeFormat(IReadOnlyList<Bin> bins)
    {
        static double Size(double low, double high) => Math.Max(Math.Abs(low), Math.Abs(high));
        var decimals = (int)Math.Max(0, 2 - Math.Floor(Math.Log10(bins.Min(bin => bin.High - bin.Low))));
        if (decimals > MostDecimals || Size(bins[0].Low, bins[^1].High) >= LargestPlainEdge)
        {
            var narrowest = bins.Min(bin => (bin.High - bin.Low) / Size(bin.Low, bin.High));
            var digits = Digits(narrowest / 10, most: 17);
            return time => Numbers.Brief(time, digits);
        }

        bool EndsInZero(double time) => Math.Round(time, decimals) == Math.Round(time, decimals - 1);
        while (decimals > 0 && bins.All(bin => EndsInZero(bin.Low) && EndsInZero(bin.High)))
        {
            decimals--;
        }

        // Adding 0 turns −0 into 0.
        return time => Fixed(Math.Round(time, decimals) + 0.0, decimals);
    }
}
