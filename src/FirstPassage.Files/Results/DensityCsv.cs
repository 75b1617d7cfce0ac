using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>Writes <c>density.csv</c>: a row for each bin, and an empty cell where a figure does not exist.</summary>
internal static class DensityCsv
{
    public const string FileName = "density.csv";

    private static readonly (string Name, Func<Bin, string> Cell)[] Columns =
    [
        ("t_low", bin => Number(bin.Low)),
        ("t_high", bin => Number(bin.High)),
        ("count", bin => Number(bin.Count)),
        ("log10_pdf", bin => Number(bin.Log10Density)),
        ("rel_error", bin => Number(bin.RelativeError)),
        ("reliable", bin => bin.Reliable ? "true" : "false"),
        ("flag", bin => Csv.Text(bin.Flag ?? "")),
        ("pdf", bin => bin.Log10Density is { } log10 ? Numbers.PowerOfTen(log10, 10) : ""),
        ("rel_error_below", bin => Number(bin.ErrorBelow)),
        ("rel_error_above", bin => Number(bin.ErrorAbove)),
        ("step_bias", bin => Number(bin.StepBias)),
        ("effective_size", bin => Number(bin.EffectiveSize)),
        ("log_weight_spread", bin => Number(bin.LogWeightSpread)),
        ("normality_p", bin => Number(bin.NormalityPValue)),
        ("log10_survival", bin => Number(bin.Log10Survival)),
        ("survival_rel_error", bin => Number(bin.SurvivalError)),
        ("survival_reliable", bin => bin.SurvivalReliable ? "true" : "false"),
        ("log10_cdf", bin => Number(bin.Log10Cumulative)),
        ("cdf_rel_error", bin => Number(bin.CumulativeError)),
        ("cdf_reliable", bin => bin.CumulativeReliable ? "true" : "false"),
    ];

    public static void Write(Stream stream, Density density)
    {
        using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine(string.Join(',', Columns.Select(column => column.Name)));
        foreach (var bin in density.Bins)
        {
            writer.WriteLine(string.Join(',', Columns.Select(column => column.Cell(bin))));
        }
    }

    private static string Number(double? value) => Csv.Number(value ?? double.NaN);
}
