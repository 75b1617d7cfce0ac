namespace FirstPassage.Solving;

/// <summary>The solver's results as text for a console or a debugger.</summary>
internal static class SolutionText
{
    /// <summary>A table shows this many points, which fit a screen with the rest.</summary>
    private const int MostRows = 11;

    /// <summary>The widest number, such as −1.234567e-100, and a space.</summary>
    private const int Width = 16;

    public static string Of(Solution solution)
    {
        var (points, rows) = (solution.Points, Math.Min(solution.Points.Count, MostRows));
        var shown = Enumerable.Range(0, rows).Select(k => points[k * (points.Count - 1) / Math.Max(1, rows - 1)]);
        var exits = string.Join(", ", solution.ExitProbabilities.Select(Words.Number));
        return Lines(
        [
            Row("t", "log10 density", "log10 survival", "log10 cdf"),
            .. shown.Select(Row),
            rows < points.Count ? $"{rows} of {points.Count} points are shown." : null,
            solution.Moments is { } moments ? Summary(moments) : null,
            solution.Exits.Count > 1 ? $"Exit probabilities {exits}" : null,
            .. solution.Quantiles.Select(each => $"Quantile {Number(each.Share)} at t = {Number(each.Time)}"),
            .. Warnings(solution.Warnings),
        ]);
    }

    public static string Of(PassageMoments moments) => Lines([Summary(moments), .. Warnings(moments.Warnings)]);

    public static string Of(PoleSeries series) => Lines(
    [
        Row("rate", "residue"),
        .. series.Poles.Select(pole => Row(Number(pole.Rate), Number(pole.Residue))),
        .. Warnings(series.Warnings),
    ]);

    public static IEnumerable<string> Warnings(IEnumerable<Diagnostic> warnings) =>
        warnings.Select(warning => $"Warning ({warning.Code}): {warning.Message}");

    public static string Lines(IEnumerable<string?> lines) => string.Join(Environment.NewLine, lines.OfType<string>());

    private static string Summary(PassageMoments moments) =>
        $"Mean {Number(moments.Mean)}, variance {Number(moments.Variance)}, skewness {Number(moments.Skewness)}, "
        + $"excess kurtosis {Number(moments.ExcessKurtosis)}";

    private static string Row(SolutionPoint point)
    {
        double?[] numbers = [point.Time, point.Log10Density, point.Log10Survival, point.Log10Cumulative];
        return Row(Array.ConvertAll(numbers, Number)) + (point.Reliable ? "" : "  unreliable");
    }

    private static string Row(params string[] cells) => string.Concat(cells.Select(cell => cell.PadLeft(Width)));

    private static string Number(double? value) => value is { } known ? Words.Number(known) : "-";
}
