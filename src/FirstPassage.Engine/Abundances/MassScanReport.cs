using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;

namespace FirstPassage.Engine.Abundances;

/// <summary>A scan of mass functions, as text, JSON and a table.</summary>
/// <param name="rows">The finished rows.</param>
/// <param name="scan">The values.</param>
/// <param name="unfinished">The warning that some rows are missing; otherwise null.</param>
internal sealed class MassScanReport(IReadOnlyList<MassRow> rows, Scan scan, Diagnostic? unfinished) : IReport
{
    public IEnumerable<Diagnostic> Warnings =>
        scan.Located(rows.Select(row => (row.Value, WarningsOf(row))), unfinished);

    public void Print(IPrinter printer)
    {
        static string[] Cells(MassRow row) =>
            [Words.Number(row.Value), .. row.Report is { } report ? MassReport.Cells(report.Result) : ["-"]];

        printer.Table([[scan.Name, .. MassReport.Heading], .. rows.Select(Cells)]);
        printer.Line(MassReport.Legend);
        if (rows.Select(row => row.Report?.Result.Seed).FirstOrDefault(seed => seed is not null) is { } shared)
        {
            printer.Line($"Every row has seed {shared}, so their errors are correlated.");
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("parameter", scan.Name);
        json.WriteBoolean("complete", unfinished is null);
        json.Objects("scan", rows, row =>
        {
            json.Number("value", row.Value);
            if (row.Report is { } report)
            {
                report.WriteJson(json);
                return;
            }

            json.WriteNull("log10_f_pbh");
            json.WriteBoolean("reliable", false);
            json.Warnings(WarningsOf(row));
        });
        json.Warnings(Warnings);
    }

    public void WriteTable(ReportFolder folder)
    {
        static string[] Cells(MassRow row)
        {
            var result = row.Report?.Result ?? new();
            double?[] numbers =
                [row.Value, result.Log10Fraction, result.RelativeError, result.PeakMass, result.AmplitudeFactor];
            return [.. numbers.Select(number => Csv.Number(number ?? double.NaN)), result.Reliable ? "true" : "false"];
        }

        string[] header =
            [Csv.Text(scan.Name), "log10_f_pbh", "rel_error", "peak_mass", "amplitude_factor", "reliable"];
        folder.WriteCsv("masses", header, rows.Select(Cells));
    }

    private static IEnumerable<Diagnostic> WarningsOf(MassRow row) =>
        row.Report?.Warnings ?? [Scan.NoResult(row.Error!)];
}
