using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Solving;

/// <summary>What the solver found, as text, JSON, tables and a figure.</summary>
internal sealed class SolveReport(
    Solution solution,
    SolveOptions options,
    PoleSeries? series,
    IReadOnlyList<CharacteristicValue> characteristic,
    Problem problem) : IReport
{
    /// <summary>The table fits a screen, with the first time and the last.</summary>
    private const int ShownRows = 21;

    /// <summary>Fewer points than this would look like a polygon if they were joined.</summary>
    private const int FewestForCurve = 20;

    /// <summary>Twice the depth of the solver's own range.</summary>
    private const double ShownDecades = 20;

    private static readonly (string Name, Func<SolutionPoint, double?> Value)[] PointColumns =
    [
        ("t", point => point.Time),
        ("log10_pdf", point => point.Log10Density),
        ("log10_survival", point => point.Log10Survival),
        ("log10_error", point => point.Error),
        ("log10_cdf", point => point.Log10Cumulative),
    ];

    private static readonly (string Name, Func<SolutionBin, double?> Value)[] BinColumns =
    [
        ("t_low", bin => bin.Low),
        ("t_high", bin => bin.High),
        ("log10_pdf", bin => bin.Log10Density),
        ("rel_error", bin => bin.RelativeError),
    ];

    private static readonly (string Name, Func<SolutionQuantile, double?> Value)[] QuantileColumns =
        [("p", quantile => quantile.Share), ("t", quantile => quantile.Time), ("error", quantile => quantile.Error)];

    private static readonly (string Name, Func<SolutionAtom, double?> Value)[] AtomColumns =
    [
        ("t", atom => atom.Time),
        ("log10_probability", atom => atom.Probability.Log10),
        ("rel_error", atom => atom.Probability.RelativeError),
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

    private readonly PassageMoments moments = solution.Moments ?? new() { Error = double.NaN };

    public IEnumerable<Diagnostic> Warnings =>
        problem.Notes.Union(NotesForRange).Union(solution.Warnings).Union(series?.Warnings ?? []);

    public bool IsAccurate => solution.Reliable;

    private IEnumerable<Diagnostic> NotesForRange =>
        solution.Points.Select(point => point.Time).ToArray() is { Length: > 0 } times
            ? problem.Parts.NotesForRange?.Invoke(times.Min(), times.Max()) ?? []
            : [];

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
        var stride = options.Times is not null ? 1 : Math.Max(1, (points.Count + ShownRows - 3) / (ShownRows - 1));
        var shown = points.Where((_, i) => i % stride == 0 || i == points.Count - 1);
        printer.Table([[Time, "log10 density", "log10 survival", "log10 cdf", "error", ""], .. shown.Select(Cells)]);
        if (stride > 1)
        {
            printer.Line($"One time in {stride} is shown. The files and the JSON have all {points.Count}.");
        }

        printer.Line();
        foreach (var (_, label, value) in options.Moments ? Moments : [])
        {
            printer.Line($"{label,-17}{(value is { } known ? Words.Number(known) : "-")}");
        }

        if (moments.Log10Probability is { } share && share < -Math.Max(1e-8, moments.Error))
        {
            printer.Line($"{"Probability",-17}{Power(share)}");
        }

        for (var k = 0; k < solution.Exits.Count && solution.Exits.Count > 1; k++)
        {
            var name = problem.Dimension > 1 ? $"Exit {k}" : k == 0 ? "Lower exit" : "Upper exit";
            var none = solution.ExitProbabilities[k] == 0 ? "0" : "-";
            printer.Line($"{name,-17}{(solution.Exits[k] is { } exit ? Power(exit.Log10) : none)}");
        }

        if (solution.Quantiles.Count > 0)
        {
            printer.Line();
            printer.Table([["share arrived", Time, "error", ""], .. solution.Quantiles.Select(Cells)]);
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

    public void WriteJson(Utf8JsonWriter json) => Write(json, isPacked: false);

    public void WritePacked(Utf8JsonWriter json) => Write(json, isPacked: true);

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
        Table("bins", BinColumns, solution.Bins);
        Table("quantiles", QuantileColumns, solution.Quantiles);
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
            return points.All(point => point.Reliable) ? panel : panel.Points(times, Values(false), doubtful);
        }

        // A range of the solver's own begins before an atom, where the density may be hundreds of decades down.
        var isOwnRange = options is { Times: null, Range: null, Edges: null, Depth: null };
        var floor = isOwnRange ? points.Max(point => point.Log10Density) - ShownDecades : null;
        double? Shown(SolutionPoint point) => point.Log10Density < floor ? null : point.Log10Density;
        var density = Plot($"density P({Time})", Shown, title);
        return Figure.Stacked(density, Plot("survival", point => point.Log10Survival, null));
    }

    private void Write(Utf8JsonWriter json, bool isPacked)
    {
        void List<T>(
            string name,
            (string Name, Func<T, double?> Value)[] columns,
            IReadOnlyList<T> items,
            Func<T, bool>? reliable) =>
            json.Objects(name, items, item =>
            {
                foreach (var column in columns)
                {
                    json.Number(column.Name, column.Value(item));
                }

                if (reliable is not null)
                {
                    json.WriteBoolean("reliable", reliable(item));
                }
            });

        json.Number("exit", options.Exit);
        json.Number("accuracy", solution.Accuracy);
        if (isPacked)
        {
            json.Object("points", solution.Points, points => WriteColumns(json, points));
        }
        else
        {
            List("points", PointColumns, solution.Points, point => point.Reliable);
        }

        List("bins", BinColumns, solution.Bins, bin => bin.Reliable);
        List("quantiles", QuantileColumns, solution.Quantiles, quantile => quantile.Reliable);
        List("atoms", AtomColumns, solution.Atoms, atom => atom.Probability.Reliable);
        json.Objects("exits", solution.Exits.Zip(solution.ExitProbabilities).ToArray(), exit =>
        {
            json.Number("probability", exit.Second);
            json.Number("log10_probability", exit.First?.Log10);
            json.Number("rel_error", exit.First?.RelativeError);
            json.WriteBoolean("reliable", exit.First?.Reliable ?? exit.Second == 0);
        });
        json.Object("moments", moments, _ =>
        {
            Array.ForEach(Moments, moment => json.Number(moment.Key, moment.Value));
            json.Number("log10_probability", moments.Log10Probability);
            json.Number("rel_error", moments.Error);
        });
        List("poles", PoleColumns, Poles, null);
        List("characteristic", FrequencyColumns, characteristic, null);
        json.Warnings(Warnings);
    }

    // Printing and parsing the digits of 400 points would take as long as solving for them.
    private static void WriteColumns(Utf8JsonWriter json, IReadOnlyList<SolutionPoint> points)
    {
        foreach (var (name, value) in PointColumns.Append(("reliable", point => point.Reliable ? 1 : 0)))
        {
            double[] column = [.. points.Select(point => value(point) ?? double.NaN)];
            json.Object(name, column, _ => json.WriteBase64String("f8", MemoryMarshal.AsBytes<double>(column)));
        }
    }

    private static string[] Cells(SolutionPoint point) =>
    [
        Digits(point.Time), Log(point.Log10Density), Log(point.Log10Survival), Log(point.Log10Cumulative),
        Doubt(point.Error), point.Reliable ? "" : "unreliable",
    ];

    private static string[] Cells(SolutionQuantile quantile) =>
    [
        Words.Exact(quantile.Share), quantile.Time is { } time ? Words.Number(time) : "-", Doubt(quantile.Error),
        quantile.Reliable ? "" : "unreliable",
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
