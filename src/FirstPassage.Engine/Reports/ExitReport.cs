using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;

namespace FirstPassage.Engine.Reports;

/// <summary>A histogram of where paths leave, as JSON or as a table.</summary>
internal sealed class ExitReport(string coordinate, TimeRange times, IReadOnlyList<ExitCell> cells) : IReport
{
    public IEnumerable<Diagnostic> Warnings => [];

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("coordinate", coordinate);
        json.Number("t_low", times.Low);
        json.Number("t_high", times.High);
        json.Objects("cells", cells, cell =>
        {
            json.Number("low", cell.Low);
            json.Number("high", cell.High);
            json.Number("share", cell.Share);
            json.Number("log10_probability", cell.Probability?.Log10);
            json.Number("rel_error", cell.Probability?.RelativeError);
            json.WriteBoolean("reliable", cell.Probability?.Reliable ?? false);
        });
        json.Warnings(Warnings);
    }

    public void Print(IPrinter printer) =>
        printer.Table([["from", "to", "share", "error", ""], .. cells.Select(Cells)]);

    private static string[] Cells(ExitCell cell) =>
    [
        Numbers.Brief(cell.Low, 6),
        Numbers.Brief(cell.High, 6),
        Numbers.Brief(cell.Share, 4),
        ReportText.Percent(cell.Probability?.RelativeError),
        cell.Probability is { Reliable: true } ? "" : "unreliable",
    ];
}
