using System.Text.Json;
using FirstPassage.Cli.Output;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace FirstPassage.Cli.Inflation;

/// <summary>A spectrum with its background, as text, JSON, tables and a figure.</summary>
internal sealed class SpectrumReport
{
    private const int ShownRows = 15;

    private static readonly (string Name, Func<Row, double> Value)[] Columns =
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
    ];

    private readonly Background background;
    private readonly PhaseSpace? model;
    private readonly Row[] rows;

    public SpectrumReport(PowerSpectrum spectrum, double[] exits, PhaseSpace? model)
    {
        (background, this.model) = (spectrum.Background, model);
        rows = Array.ConvertAll(exits, exit => new Row(background.At(exit), spectrum.At(exit)));
        Warnings = [.. spectrum.Warnings(exits).Concat(TableCheck.Warnings(spectrum, exits)).Concat(model?.Problem.Notes ?? []).DistinctBy(warning => warning.Code)];
    }

    public Diagnostic[] Warnings { get; }

    private string[] NoiseNames => model!.Noise.Rows[0].Length == 2 ? ["s_phi", "s_pi"] : ["s_phi_phi", "s_phi_pi", "s_pi_pi"];

    public void Print(Terminal terminal, bool everyMode)
    {
        var end = background.Potential.Name(background.States[^1].Phi);
        terminal.Line(background.Ends
            ? $"Inflation lasts {Words.Number(background.Efolds)} e-folds and ends at {end}."
            : $"Inflation does not end: the background is cut after {Words.Number(Math.Round(background.Efolds))} e-folds, at {end}.");
        terminal.Line(background.UltraSlowRoll.Count == 0 ? "There is no ultra-slow roll."
            : $"Ultra-slow roll lasts {string.Join(" and ", background.UltraSlowRoll.Take(5).Select(Span))}{(background.UltraSlowRoll.Count > 5 ? ", and recurs" : "")}.");
        if (!everyMode)
        {
            var peak = rows.MaxBy(row => row.Power)!;
            terminal.Line($"The largest power of {rows.Length} modes is {Words.Number(peak.Power)}, at exit time {Words.Number(peak.Exit.Efolds)}.");
        }

        if (model is not null)
        {
            terminal.Line($"Modes {Span(model.Modes)} give noise {Span(model.NoiseWindow)}. δN counts from N = {Words.Number(model.PassageTime)}.");
            terminal.Line($"In linear theory its standard deviation is {Words.Number(Math.Sqrt(model.LinearVariance))}.");
        }

        terminal.Line();
        var shown = everyMode ? rows : Thin(rows, ShownRows);
        var columns = Columns.Where(column => column.Name is "n_exit" or "power" or "phi" or "epsilon1" or "epsilon2").ToArray();
        terminal.Table([[.. columns.Select(column => column.Name)], .. shown.Select(row => columns.Select(column => Words.Number(column.Value(row))).ToArray())]);
        if (model is not null)
        {
            terminal.Line();
            terminal.Table([["n", .. NoiseNames], .. Thin(NoiseRows(), 5).Select(row => Array.ConvertAll(row, Words.Number))]);
        }

        static string Span(TimeRange range) => $"from N = {Words.Number(range.Low)} to {Words.Number(range.High)}";
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.Number("efolds", background.Ends ? background.Efolds : null);
        json.Number("phi_end", background.Ends ? background.States[^1].Phi : null);
        json.Objects("ultra_slow_roll", background.UltraSlowRoll, interval =>
        {
            json.Number("start", interval.Low);
            json.Number("end", interval.High);
        });
        json.Objects("points", rows, row => Array.ForEach(Columns, column => json.Number(column.Name, column.Value(row))));
        if (model is not null)
        {
            string[] names = ["n", .. NoiseNames];
            json.Numbers("modes", [model.Modes.Low, model.Modes.High]);
            json.Number("passage_time", model.PassageTime);
            json.Number("linear_variance", model.LinearVariance);
            json.Objects("noise", NoiseRows(), row => names.Zip(row).ToList().ForEach(cell => json.Number(cell.First, cell.Second)));
        }

        json.Warnings(Warnings);
    }

    public void WriteTables(ReportFolder folder)
    {
        folder.WriteCsv("spectrum", Columns.Select(column => column.Name), rows.Select(row => Columns.Select(column => Csv.Number(column.Value(row)))));
        if (model is not null)
        {
            folder.WriteCsv("noise", ["n", .. NoiseNames], NoiseRows().Select(row => row.Select(Csv.Number)));
        }
    }

    public Figure Draw()
    {
        var sorted = rows.OrderBy(row => row.Exit.Efolds).ToArray();
        var exits = Array.ConvertAll(sorted, row => row.Exit.Efolds);
        Panel Plot(Axis axis, Func<Row, double> value)
        {
            var panel = new Panel(new Axis("Hubble-exit time N"), axis);
            return sorted.Length < 20 ? panel.Points(exits, sorted.Select(value)) : panel.Curve(exits, sorted.Select(value));
        }

        Panel[] panels =
        [
            Plot(new("curvature power") { Log10 = true }, row => Math.Log10(row.Power)),
            Plot(new("ε₁") { Log10 = true }, row => Math.Log10(row.Exit.Epsilon1)),
            Plot(new("ε₂"), row => row.Exit.Epsilon2),
        ];
        var marks = background.UltraSlowRoll.SelectMany(interval => (double[])[interval.Low, interval.High]).Where(time => time > exits[0] && time < exits[^1]);
        foreach (var (i, time) in marks.Take(20).Index())
        {
            Array.ForEach(panels, panel => panel.VerticalLine(time, new(i == 0 && panel == panels[0] ? "bounds of ultra-slow roll" : null) { Dashed = true }));
        }

        return Figure.Stacked(panels);
    }

    private double[][] NoiseRows() => [.. model!.Noise.Times.Zip(model.Noise.Rows, (time, row) => (double[])[time, .. row])];

    private static T[] Thin<T>(T[] items, int count) =>
        items.Length <= count ? items : [.. Enumerable.Range(0, count).Select(i => items[i * (items.Length - 1) / (count - 1)])];

    private sealed record Row(BackgroundPoint Exit, double Power);
}
