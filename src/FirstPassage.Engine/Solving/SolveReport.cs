using System.Globalization;
using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Solving;

/// <summary>What the solver found, as text, JSON, tables and a figure.</summary>
internal sealed class SolveReport(
    Solution solution,
    PassageMoments moments,
    PoleSeries? series,
    IReadOnlyList<CharacteristicValue> characteristic,
    Problem problem) : IReport
{
    /// <summary>The table fits a screen, with the first time and the last.</summary>
    private const int ShownRows = 21;

    /// <summary>Fewer points than this would look like a polygon if they were joined.</summary>
    private const int FewestForCurve = 20;

    private static readonly (string Name, Func<SolutionPoint, double?> Value)[] PointColumns =
    [
        ("t", point => point.Time),
        ("log10_pdf", point => point.Log10Density),
        ("log10_survival", point => point.Log10Survival),
        ("log10_error", point => point.Error),
    ];

    private static readonly (string Name, Func<Pole, double?> Value)[] PoleColumns =
    [
        ("rate", pole => pole.Rate),
        ("residue", pole => pole.Residue),
        ("sign", pole => pole.Sign),
        ("log10_residue", pole => pole.Log10Residue),
        ("rel_error", pole => pole.Error),
    ];

    private static readonly (string Name, Func<CharacteristicValue, double?> Value)[] FrequencyColumns =
    [
        ("frequency", at => at.Frequency),
        ("real", at => at.Value.Real),
        ("imaginary", at => at.Value.Imaginary),
        ("error", at => at.Error),
    ];

    /// <summary>Whether the text shows every time, as it should when the user listed them.</summary>
    public bool ShowsEveryTime { get; init; }

    public IEnumerable<Diagnostic> Warnings =>
        problem.Notes.Union(solution.Warnings).Union(moments.Warnings).Union(series?.Warnings ?? []);

    public bool IsAccurate => solution.Points.All(point => point.Reliable);

    private IReadOnlyList<Pole> Poles => series?.Poles ?? [];

    private string Time => problem.Parts.TimeName;

    private (string Key, string Label, double? Value)[] Moments =>
    [
        ("mean", "Mean", moments.Mean), ("variance", "Variance", moments.Variance),
        ("skewness", "Skewness", moments.Skewness), ("excess_kurtosis", "Excess kurtosis", moments.ExcessKurtosis),
    ];

    public void Print(IPrinter printer)
    {
        var points = solution.Points;
        var stride = ShowsEveryTime ? 1 : Math.Max(1, (points.Count + ShownRows - 3) / (ShownRows - 1));
        var shown = points.Where((_, i) => i % stride == 0 || i == points.Count - 1);
        printer.Table([[Time, "log10 density", "log10 survival", "error", ""], .. shown.Select(Cells)]);
        if (stride > 1)
        {
            printer.Line($"One time in {stride} is shown. The files and the JSON have all {points.Count}.");
        }

        printer.Line();
        foreach (var (_, label, value) in Moments)
        {
            printer.Line($"{label,-17}{(value is { } known ? Words.Number(known) : "-")}");
        }

        if (moments.Log10Probability is { } share && share < -Math.Max(1e-8, moments.Error))
        {
            printer.Line($"{"Probability",-17}{Power(share)}");
        }

        if (Poles.Count > 0)
        {
            printer.Line();
            printer.Table([["rate", "residue", "relative error"], .. Poles.Select(Cells)]);
        }

        if (characteristic.Count > 0)
        {
            printer.Line();
            printer.Table([[.. FrequencyColumns.Select(column => column.Name)], .. characteristic.Select(Cells)]);
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        void Members<T>((string Name, Func<T, double?> Value)[] columns, T item) =>
            Array.ForEach(columns, column => json.Number(column.Name, column.Value(item)));

        json.Objects("points", solution.Points, point =>
        {
            Members(PointColumns, point);
            json.WriteBoolean("reliable", point.Reliable);
        });
        json.Object("moments", moments, _ =>
        {
            Array.ForEach(Moments, moment => json.Number(moment.Key, moment.Value));
            json.Number("log10_probability", moments.Log10Probability);
            json.Number("rel_error", moments.Error);
        });
        json.Objects("poles", Poles, pole => Members(PoleColumns, pole));
        json.Objects("characteristic", characteristic, at => Members(FrequencyColumns, at));
        json.Warnings(Warnings);
    }

    public void WriteTables(ReportFolder folder)
    {
        void Table<T>(string name, (string Name, Func<T, double?> Value)[] columns, IReadOnlyList<T> items)
        {
            if (items.Count > 0)
            {
                var rows = items.Select(item => columns.Select(column => Csv.Number(column.Value(item) ?? double.NaN)));
                folder.WriteCsv(name, columns.Select(column => column.Name), rows);
            }
        }

        Table("solve", PointColumns, solution.Points);
        Table("poles", PoleColumns, Poles);
        Table("characteristic", FrequencyColumns, characteristic);
    }

    public Figure Draw(string? title, bool logTime)
    {
        SolutionPoint[] points = [.. solution.Points.OrderBy(point => point.Time)];
        var times = Array.ConvertAll(points, point => logTime ? Math.Log10(point.Time) : point.Time);
        Panel Plot(string label, Func<SolutionPoint, double?> value, string? heading)
        {
            var panel = new Panel(new(Time) { Log10 = logTime }, new(label) { Log10 = true }) { Title = heading };
            IEnumerable<double> Values(bool reliable) =>
                points.Select(point => (point.Reliable == reliable ? value(point) : null) ?? double.NaN);
            _ = points.Length < FewestForCurve
                ? panel.Points(times, Values(true), new(Ink: Ink.Blue))
                : panel.Curve(times, Values(true), new(Ink: Ink.Blue));
            var doubtful = new Style("not reliable", Ink.Blue) { Hollow = true };
            return IsAccurate ? panel : panel.Points(times, Values(false), doubtful);
        }

        var density = Plot($"density P({Time})", point => point.Log10Density, title);
        return Figure.Stacked(density, Plot("survival", point => point.Log10Survival, null));
    }

    private static string[] Cells(SolutionPoint point) =>
    [
        Digits(point.Time), Log(point.Log10Density), Log(point.Log10Survival), Doubt(point.Error),
        point.Reliable ? "" : "unreliable",
    ];

    private static string[] Cells(Pole pole)
    {
        var residue = pole.Sign == 0 ? "0" : (pole.Sign < 0 ? "-" : "") + Power(pole.Log10Residue);
        return [Digits(pole.Rate), residue, Doubt(pole.Error)];
    }

    private static string[] Cells(CharacteristicValue at) =>
        [Digits(at.Frequency), Words.Number(at.Value.Real), Words.Number(at.Value.Imaginary), Doubt(at.Error)];

    private static string Log(double? value) =>
        value?.ToString(Math.Abs(value.Value) < 1e9 ? "F6" : "G12", CultureInfo.InvariantCulture) ?? "-";

    private static string Doubt(double error) => double.IsFinite(error) ? Words.Rough(error) : "-";

    private static string Digits(double value) => value.ToString("G10", CultureInfo.InvariantCulture).Replace('E', 'e');

    private static string Power(double log10) => Numbers.PowerOfTen(log10, 7);
}
