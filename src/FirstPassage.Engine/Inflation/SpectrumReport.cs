using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Inflation;

/// <summary>A spectrum with its background, as text, JSON, tables and a figure.</summary>
internal sealed class SpectrumReport : IReport
{
    /// <summary>With these, the text fits a screen.</summary>
    private const int ShownRows = 15, ShownNoiseRows = 5, ShownIntervals = 5;

    /// <summary>Fewer points than this would look like a polygon if they were joined.</summary>
    private const int FewestForCurve = 20;

    /// <summary>More vertical lines than this would hide the curves.</summary>
    private const int MostMarks = 20;

    private static readonly (string Name, Func<ModeAtExit, double> Value)[] Columns =
    [
        ("n_exit", row => row.Exit.Efolds),
        ("power", row => row.Power),
        ("log10_k", row => (row.Exit.Efolds / Math.Log(10)) + Math.Log10(row.Exit.Hubble)),
        ("phi", row => row.Exit.Phi),
        ("velocity", row => row.Exit.Velocity),
        ("hubble", row => row.Exit.Hubble),
        ("epsilon1", row => row.Exit.Epsilon1),
        ("epsilon2", row => row.Exit.Epsilon2),
        ("nu_squared", row => row.Exit.NuSquared),
        ("k_mpc", row => row.Wavenumber),
        ("horizon_mass", row => PhysicalScales.HorizonMass(row.Wavenumber)),
        ("rel_error", row => row.Error),
    ];

    private readonly Background background;
    private readonly PhaseSpace? model;
    private readonly ModeAtExit[] rows;
    private readonly ModeAtExit peak;
    private readonly PivotReport pivot;

    public SpectrumReport(PowerSpectrum spectrum, PhysicalScales? scales, double[] exits, PhaseSpace? model)
    {
        (background, this.model, pivot) = (spectrum.Background, model, new(scales));
        Diagnostic[] coarse = [.. TableCheck.Warnings(spectrum, exits)];
        ModeAtExit Row(double exit) => new(
            background.At(exit),
            spectrum.At(exit),
            scales?.Wavenumber(exit) ?? double.NaN,
            spectrum.RelativeError(exit),
            coarse.Length == 0 && spectrum.IsReliable(exit));

        rows = Array.ConvertAll(exits, Row);
        peak = rows.MaxBy(row => row.Power)!;
        Diagnostic[] warnings =
        [
            .. spectrum.Warnings(exits), .. coarse, .. pivot.Warnings,
            .. scales?.Warnings(peak.Wavenumber) ?? [], .. model?.Problem.Notes ?? [],
        ];
        Warnings = [.. warnings.DistinctBy(warning => warning.Code)];
    }

    public IEnumerable<Diagnostic> Warnings { get; }

    /// <summary>Whether the text shows every mode, as it should when the user listed them.</summary>
    public bool ShowsEveryMode { get; init; }

    private string[] NoiseNames =>
        model!.Noise.Rows[0].Length == 2 ? ["s_phi", "s_pi"] : ["s_phi_phi", "s_phi_pi", "s_pi_pi"];

    public void Print(IPrinter printer)
    {
        PrintBackground(printer);
        if (!ShowsEveryMode)
        {
            var (power, exit) = (Words.Number(peak.Power), Words.Number(peak.Exit.Efolds));
            printer.Line($"The largest power of {rows.Length} modes is {power}, at exit time {exit}.");
            if (double.IsFinite(peak.Wavenumber))
            {
                var k = Words.Rough(peak.Wavenumber);
                var mass = Words.Rough(PhysicalScales.HorizonMass(peak.Wavenumber));
                printer.Line($"That mode has k = {k}/Mpc, and re-enters a horizon of {mass} solar masses.");
            }
        }

        if (model is not null)
        {
            var origin = $"δN counts from N = {Words.Number(model.PassageTime)}.";
            var deviation = Words.Number(Math.Sqrt(model.LinearVariance));
            printer.Line($"Modes {Span(model.Modes)} give noise {Span(model.NoiseWindow)}. {origin}");
            printer.Line($"In linear theory its standard deviation is {deviation}.");
        }

        pivot.Print(printer);
        printer.Line();
        var shown = ShowsEveryMode ? rows : Thin(rows, ShownRows);
        var columns = Columns.Where(column => column.Name is "n_exit" or "power" or "phi" or "epsilon1" or "epsilon2"
            || (column.Name is "k_mpc" && double.IsFinite(peak.Wavenumber)));
        var cells = shown.Select(row => columns.Select(column => Words.Number(column.Value(row))).ToArray());
        printer.Table([[.. columns.Select(column => column.Name)], .. cells]);
        if (model is not null)
        {
            var noise = Thin(NoiseRows(), ShownNoiseRows).Select(row => Array.ConvertAll(row, Words.Number));
            printer.Line();
            printer.Table([["n", .. NoiseNames], .. noise]);
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.Number("efolds", background.Ends ? background.Efolds : null);
        json.Number("phi_end", background.Ends ? background.States[^1].Phi : null);
        json.Objects("ultra_slow_roll", background.UltraSlowRoll, interval => WriteInterval(json, interval));
        json.Objects("pauses", background.Pauses, interval => WriteInterval(json, interval, withField: true));
        pivot.WriteJson(json);
        json.Objects("points", rows, row =>
        {
            Array.ForEach(Columns, column => json.Number(column.Name, column.Value(row)));
            json.WriteBoolean("reliable", row.Reliable);
        });
        if (model is not null)
        {
            string[] names = ["n", .. NoiseNames];
            json.Numbers("modes", [model.Modes.Low, model.Modes.High]);
            json.Number("passage_time", model.PassageTime);
            json.Number("linear_variance", model.LinearVariance);
            json.Objects("noise", NoiseRows(), row =>
                names.Zip(row).ToList().ForEach(cell => json.Number(cell.First, cell.Second)));
        }

        json.Warnings(Warnings);
    }

    public void WriteTables(ReportFolder folder)
    {
        var cells = rows.Select(row => Columns.Select(column => Csv.Number(column.Value(row))));
        folder.WriteCsv("spectrum", Columns.Select(column => column.Name), cells);
        if (model is not null)
        {
            folder.WriteCsv("noise", ["n", .. NoiseNames], NoiseRows().Select(row => row.Select(Csv.Number)));
        }
    }

    public Figure Draw()
    {
        var sorted = rows.OrderBy(row => row.Exit.Efolds).ToArray();
        var exits = Array.ConvertAll(sorted, row => row.Exit.Efolds);
        Panel Plot(Axis axis, Func<ModeAtExit, double> value)
        {
            var panel = new Panel(new Axis("Hubble-exit time N"), axis);
            var values = sorted.Select(value);
            return sorted.Length < FewestForCurve ? panel.Points(exits, values) : panel.Curve(exits, values);
        }

        Panel[] panels =
        [
            Plot(new("curvature power") { Log10 = true }, row => Math.Log10(row.Power)),
            Plot(new("ε₁") { Log10 = true }, row => Math.Log10(row.Exit.Epsilon1)),
            Plot(new("ε₂"), row => row.Exit.Epsilon2),
        ];
        var bounds = background.UltraSlowRoll.SelectMany(interval => (double[])[interval.Low, interval.High]);
        foreach (var (i, time) in bounds.Where(time => time > exits[0] && time < exits[^1]).Take(MostMarks).Index())
        {
            foreach (var panel in panels)
            {
                var label = i == 0 && panel == panels[0] ? "bounds of ultra-slow roll" : null;
                panel.VerticalLine(time, new(label) { Dashed = true });
            }
        }

        return Figure.Stacked(panels);
    }

    private static string Span(TimeRange range) => $"from N = {Words.Number(range.Low)} to {Words.Number(range.High)}";

    private static T[] Thin<T>(T[] items, int count) => items.Length <= count
        ? items
        : [.. Enumerable.Range(0, count).Select(i => items[i * (items.Length - 1) / (count - 1)])];

    private void WriteInterval(Utf8JsonWriter json, TimeRange interval, bool withField = false)
    {
        json.Number("start", interval.Low);
        json.Number("end", interval.High);
        if (withField)
        {
            json.Number("phi_start", background.At(interval.Low).Phi);
            json.Number("phi_end", background.At(interval.High).Phi);
        }
    }

    private void PrintBackground(IPrinter printer)
    {
        var end = background.Potential.Name(background.States[^1].Phi);
        var efolds = Words.Number(background.Ends ? background.Efolds : Math.Round(background.Efolds));
        printer.Line(background.Ends
            ? $"Inflation lasts {efolds} e-folds and ends at {end}."
            : $"Inflation does not end: the background is cut after {efolds} e-folds, at {end}.");

        foreach (var pause in background.Pauses.Take(ShownIntervals))
        {
            var (from, to) = (background.At(pause.Low).Phi, background.At(pause.High).Phi);
            printer.Line($"It pauses {Span(pause)}, from {background.Potential.Name(from)} to {Words.Number(to)}.");
        }

        var intervals = background.UltraSlowRoll;
        var spans = string.Join(" and ", intervals.Take(ShownIntervals).Select(Span));
        var more = intervals.Count > ShownIntervals ? ", and recurs" : "";
        printer.Line(intervals.Count == 0 ? "There is no ultra-slow roll." : $"Ultra-slow roll lasts {spans}{more}.");
    }

    private double[][] NoiseRows() =>
        [.. model!.Noise.Times.Zip(model.Noise.Rows, (time, row) => (double[])[time, .. row])];

    private sealed record ModeAtExit(
        BackgroundPoint Exit, double Power, double Wavenumber, double Error, bool Reliable);
}
