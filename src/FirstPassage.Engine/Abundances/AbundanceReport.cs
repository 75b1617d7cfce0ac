using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using FirstPassage.Plots;
using static FirstPassage.Engine.Reports.ReportText;

namespace FirstPassage.Engine.Abundances;

/// <summary>β at one value of a scan, or the reason that there is none.</summary>
internal sealed record AbundanceRow(double Value, Abundance? Result, InputException? Error)
{
    public IEnumerable<Diagnostic> Warnings => Result?.Warnings ?? [Scan.NoResult(Error!)];
}

/// <summary>One β, or a scan of them, as text, JSON, a table and a figure.</summary>
internal sealed class AbundanceReport(
    IReadOnlyList<AbundanceRow> rows, Scan? scan, Reference reference, string timeName) : IReport
{
    private static readonly (string Name, Func<Abundance, double?> Value)[] Columns =
    [
        ("log10_beta", result => result.Log10Beta),
        ("rel_error", result => result.RelativeError),
        ("log10_beta_gaussian", result => result.Log10Gaussian),
        ("threshold", result => result.Threshold),
        ("centre", result => result.Centre),
        ("centre_error", result => result.CentreError),
        ("variance", result => result.Variance),
    ];

    /// <summary>The warning that some rows of the scan are missing; null if none is.</summary>
    public Diagnostic? Unfinished { get; init; }

    public IEnumerable<Diagnostic> Warnings =>
        scan?.Located(rows.Select(row => (row.Value, row.Warnings)), Unfinished) ?? rows[0].Warnings;

    private string Centre => reference == Reference.Mean ? "mean" : "median";

    public void Print(IPrinter printer)
    {
        if (scan is not null)
        {
            string[] heading = [scan.Name, "log10 beta", "error", "log10 Gaussian", Centre, "method"];
            printer.Table([heading, .. rows.Select(Cells)]);
            if (rows.Select(row => row.Result?.Seed).FirstOrDefault(seed => seed is not null) is { } shared)
            {
                printer.Line($"Every sampled row has seed {shared}, so their errors are correlated.");
            }

            return;
        }

        var only = rows[0].Result!;
        printer.Line($"beta = P({timeName} - {Centre} > {Words.Number(only.Threshold)})");
        printer.Line(only.Log10Beta is { } log10
            ? $"  beta      {Numbers.PowerOfTen(log10, Decimals(only))} ± {Error(only)}  (log10 {Logarithm(only)})"
            : "  beta      unknown");
        printer.Line(only.Log10Gaussian is { } gaussian
            ? $"  Gaussian  {Numbers.PowerOfTen(gaussian, 2)}  (log10 {Fixed(gaussian, 2)}, "
                + $"standard deviation {Words.Number(Math.Sqrt(only.Variance!.Value))})"
            : "  Gaussian  none: the variance is not finite and above 0");
        printer.Line($"  {Centre,-8}  {Words.Number(only.Centre)} ± {Words.Rough(only.CentreError)}");
        printer.Line(only.Method == AbundanceMethod.Solve
            ? "From the backward equation, without sampling."
            : $"From {only.Paths} paths and {Words.Rough(only.Steps)} steps, with seed {only.Seed}.");
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("reference", Centre);
        if (scan is null)
        {
            Write(rows[0].Result);
        }
        else
        {
            json.WriteString("parameter", scan.Name);
            json.WriteBoolean("complete", Unfinished is null);
            json.Objects("scan", rows, row =>
            {
                json.Number("value", row.Value);
                Write(row.Result);
                json.Warnings(row.Warnings);
            });
        }

        json.Warnings(Warnings);

        void Write(Abundance? result)
        {
            Array.ForEach(Columns, column => json.Number(column.Name, result is null ? null : column.Value(result)));
            json.WriteBoolean("reliable", result?.Reliable ?? false);
            json.WriteString("method", result is null ? null : Method(result));
            json.WriteNumber("paths", result?.Paths ?? 0);
            json.WriteNumber("steps", result?.Steps ?? 0);
            json.Integer("seed", result?.Seed);
        }
    }

    public void WriteTable(ReportFolder folder)
    {
        var skipped = scan is null or { IsThreshold: true } ? 1 : 0;
        string[] header = [Csv.Text(scan?.Name ?? ""), .. Columns.Select(column => column.Name), "reliable"];
        folder.WriteCsv("pbh", header.Skip(skipped), rows.Select(row => CsvCells(row).Skip(skipped)));
    }

    public Figure Draw()
    {
        double Position(AbundanceRow row) => scan!.IsLogarithmic ? Math.Log10(row.Value) : row.Value;
        var known = rows.Where(row => row.Result?.Log10Beta is not null).OrderBy(row => row.Value)
            .Select(row => (X: Position(row), Y: row.Result!.Log10Beta!.Value, row.Result)).ToArray();
        var scanned = new Axis(scan!.Name) { Log10 = scan.IsLogarithmic };
        var panel = new Panel(scanned, new("mass fraction β") { Log10 = true });
        foreach (var group in known.GroupBy(point => point.Result.Reliable).OrderByDescending(group => group.Key))
        {
            double[] bars = [.. group.Select(point => (point.Result.RelativeError ?? 0) / Math.Log(10))];
            panel.ErrorBars(
                group.Select(point => point.X),
                group.Select(point => point.Y),
                group.Zip(bars, (point, bar) => point.Y - bar),
                group.Zip(bars, (point, bar) => point.Y + bar),
                new(group.Key ? "β" : "β, error not reliable", Ink.Blue) { Hollow = !group.Key });
        }

        // The Gaussian can lie thousands of decades lower, which would flatten β, so it then has a panel of its own.
        double[] gaussian = [.. known.Select(point => point.Result.Log10Gaussian ?? double.NaN)];
        var near = known.Length == 0 || !gaussian.Any(value => value < 3 * known.Min(point => point.Y) - 10);
        var lower = near ? panel : new Panel(scanned, new("Gaussian") { Log10 = true });
        var dashed = new Style(near ? "Gaussian" : null, Ink.Orange) { Dashed = true };
        lower.Curve(known.Select(point => point.X), gaussian, dashed);
        return near ? Figure.Of(panel) : Figure.Stacked(panel, lower);
    }

    private static string Method(Abundance result) => result.Method == AbundanceMethod.Solve ? "solve" : "sample";

    private static string[] Cells(AbundanceRow row) => row.Result is not { } result ? [Words.Number(row.Value), "-"] :
    [
        Words.Number(row.Value), Logarithm(result), Error(result), Fixed(result.Log10Gaussian, 2),
        Words.Number(result.Centre), Method(result),
    ];

    private static string[] CsvCells(AbundanceRow row) =>
    [
        Csv.Number(row.Value),
        .. Columns.Select(column => Csv.Number((row.Result is null ? null : column.Value(row.Result)) ?? double.NaN)),
        row.Result is { Reliable: true } ? "true" : "false",
    ];

    private static string Error(Abundance result) =>
        result.RelativeError is { } error ? Percent(error) + (result.Reliable ? "" : " (not reliable)") : "unknown";

    // The digits shown follow the error.
    private static int Decimals(Abundance result) =>
        (int)Math.Clamp(Math.Ceiling(1 - Math.Log10(result.RelativeError ?? 1)), 1, 6);

    private static string Logarithm(Abundance result) => Fixed(result.Log10Beta, Decimals(result));
}
