using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Tables;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Abundances;

/// <summary>Ωh² today at one wavenumber.</summary>
internal sealed record WavePoint(double Wavenumber, double OmegaH2)
{
    public double Frequency => InducedWaves.Frequency(Wavenumber);
}

/// <summary>The induced gravitational waves as text, JSON, a table and a figure.</summary>
internal sealed class WaveReport(IReadOnlyList<WavePoint> points, IEnumerable<Diagnostic> warnings) : IReport
{
    /// <summary>The figure reaches this many decades below the peak, past which the cut-off would flatten it.</summary>
    private const double Decades = 8;

    private static readonly string[] Columns = ["k_mpc", "frequency", "omega_h2"];

    public IEnumerable<Diagnostic> Warnings => warnings;

    /// <summary>Whether the text lists the points, or only the highest.</summary>
    public bool ShowsEveryPoint { get; init; }

    public void Print(IPrinter printer)
    {
        if (ShowsEveryPoint)
        {
            var rows = points.Select(point => Array.ConvertAll(Values(point), value => Numbers.Brief(value, 5)));
            printer.Table([["k in 1/Mpc", "frequency in Hz", "omega_h2"], .. rows]);
            return;
        }

        var peak = points.MaxBy(point => point.OmegaH2)!;
        printer.Line(
            $"The highest of {points.Count} points is omega_h2 = {Words.Rough(peak.OmegaH2)}, "
            + $"at {Words.Rough(peak.Frequency)} Hz (k = {Words.Rough(peak.Wavenumber)}/Mpc).");
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.Objects("points", points, point =>
        {
            foreach (var (name, value) in Columns.Zip(Values(point)))
            {
                json.Number(name, value);
            }
        });
        json.Warnings(warnings);
    }

    public void WriteTable(ReportFolder folder) =>
        folder.WriteCsv("waves", Columns, points.Select(point => Values(point).Select(Csv.Number)));

    public Figure Draw(IReadOnlyList<LimitFile> limits, string? title)
    {
        var frequencies = new Axis("frequency today, in Hz") { Log10 = true };
        var panel = new Panel(frequencies, new("Ωh²") { Log10 = true }) { Title = title };
        MassFigure.AddLimits(panel, limits);
        var floor = points.Max(point => point.OmegaH2) * Math.Pow(10, -Decades);
        var shown = points.Where(point => point.OmegaH2 >= floor || ShowsEveryPoint).ToArray();
        var x = shown.Select(point => Math.Log10(point.Frequency));
        var y = shown.Select(point => Math.Log10(point.OmegaH2));
        var style = new Style(limits.Count > 0 ? "induced waves" : null, Ink.Blue);
        return Figure.Of(ShowsEveryPoint ? panel.Points(x, y, style) : panel.Curve(x, y, style));
    }

    private static double[] Values(WavePoint point) => [point.Wavenumber, point.Frequency, point.OmegaH2];
}
