namespace FirstPassage.Estimation;

/// <summary>A density as text for a console or a debugger.</summary>
internal static class DensityText
{
    /// <summary>The table shows this many bins, which fit a screen with the rest.</summary>
    private const int MostRows = 11;

    /// <summary>The widest number, such as −1.234567e-100, and a space.</summary>
    private const int Width = 16;

    public static string Of(Density density)
    {
        var (bins, rows) = (density.Bins, Math.Min(density.Bins.Count, MostRows));
        var shown = Enumerable.Range(0, rows).Select(k => bins[k * (bins.Count - 1) / Math.Max(1, rows - 1)]);
        var exits = string.Join(", ", density.ExitProbabilities.Select(Words.Number));
        string?[] lines =
        [
            Row("from", "to", "log10 density", "relative error", "log10 survival", "log10 cdf"),
            .. shown.Select(Row),
            rows < bins.Count ? $"{rows} of {bins.Count} bins are shown." : null,
            $"{density.Paths} paths{(density.Seed is { } seed ? $", from seed {seed}" : "")}",
            density.Moments is { } moments ? $"Mean {Number(moments.Mean)} ± {Words.Rough(moments.MeanError)}" : null,
            density.Exits.Count > 1 ? $"Exit probabilities {exits}" : null,
            .. density.Quantiles.Select(each => $"Quantile {Number(each.Share)} at t = {Number(each.Time)}"),
            .. density.Warnings.Select(warning => $"Warning ({warning.Code}): {warning.Message}"),
        ];
        return string.Join(Environment.NewLine, lines.OfType<string>());
    }

    private static string Row(Bin bin)
    {
        var error = bin.RelativeError is { } known ? Words.Rough(known) : "-";
        string[] sums = [Number(bin.Log10Survival), Number(bin.Log10Cumulative)];
        var row = Row([Number(bin.Low), Number(bin.High), Number(bin.Log10Density), error, .. sums]);
        return bin.Reliable ? row : $"{row}  {bin.Flag ?? "unreliable"}";
    }

    private static string Row(params string[] cells) => string.Concat(cells.Select(cell => cell.PadLeft(Width)));

    private static string Number(double? value) => value is { } known ? Words.Number(known) : "-";
}
