using FirstPassage.Files.Tables;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Abundances;

/// <summary>Draws mass functions over each other, and over the user's observational limits.</summary>
internal static class MassFigure
{
    /// <summary>Each curve is drawn down to this many decades below its own peak.</summary>
    private const double Decades = 6;

    /// <summary>
    /// A baseline more decades than this below the result would flatten it, and is let off the panel.
    /// </summary>
    private const double FarthestBaseline = 30;

    private static readonly Ink[] LimitInks = [Ink.Grey, Ink.Red, Ink.Purple, Ink.Sky, Ink.Black];

    private static readonly Ink[] RowInks = [Ink.Blue, Ink.Orange, Ink.Green];

    public static Figure Of(MassReport report, IReadOnlyList<LimitFile> limits, string? title)
    {
        var panel = MassPanel(limits, title);
        foreach (var baseline in report.Baselines.Reverse())
        {
            var isFar = report.Result.Log10Fraction - baseline.Log10Fraction > FarthestBaseline;
            AddCurve(panel, baseline, StyleOf(baseline) with { Dashed = true, SetsLimits = !isFar });
        }

        Add(panel, report.Result, StyleOf(report.Result));
        return Figure.Of(panel);
    }

    /// <summary>f_PBH along a scan, beside the mass functions at a few of its values.</summary>
    public static Figure Of(IReadOnlyList<MassRow> rows, Scan scan, IReadOnlyList<LimitFile> limits, string? title)
    {
        var known = rows.Where(row => row.Report is not null).OrderBy(row => row.Value).ToArray();
        double Position(MassRow row) => scan.IsLogarithmic ? Math.Log10(row.Value) : row.Value;

        var scanned = new Axis(scan.Name) { Log10 = scan.IsLogarithmic };
        var totals = new Panel(scanned, new("f_PBH") { Log10 = true }) { Title = title };
        var baselines = known.SelectMany(row => row.Report!.Baselines.Select(baseline => (X: Position(row), baseline)));
        foreach (var curve in baselines.GroupBy(point => point.baseline.Options.Method))
        {
            var style = StyleOf(curve.Key) with { Dashed = true, SetsLimits = false };
            var heights = curve.Select(point => point.baseline.Log10Fraction ?? double.NaN);
            totals.Curve(curve.Select(point => point.X), heights, style);
        }

        MassPoint Total(MassFunction result) => new(0, result.Log10Fraction, result.RelativeError, result.Reliable);

        var method = known[0].Report!.Result.Options.Method;
        AddPoints(totals, known.Select(row => (Position(row), Total(row.Report!.Result))), StyleOf(method));

        var masses = MassPanel(limits, null);
        var count = Math.Min(known.Length, RowInks.Length);
        for (var i = 0; i < count; i++)
        {
            var row = known[i * (known.Length - 1) / Math.Max(1, count - 1)];
            Add(masses, row.Report!.Result, new($"{scan.Name} = {Words.Number(row.Value)}", RowInks[i]));
        }

        return Figure.Of(totals, masses);
    }

    /// <summary>Adds limits to a panel whose axes are both logarithmic.</summary>
    public static void AddLimits(Panel panel, IReadOnlyList<LimitFile> limits)
    {
        foreach (var (i, limit) in limits.Index())
        {
            var (round, ink) = Math.DivRem(i, LimitInks.Length);
            var style = new Style(limit.Name, LimitInks[ink]) { Dashed = round % 2 == 1 };
            panel.Curve(limit.X.Select(Math.Log10), limit.Y.Select(Math.Log10), style);
        }
    }

    private static Panel MassPanel(IReadOnlyList<LimitFile> limits, string? title)
    {
        var masses = new Axis("mass, in solar masses") { Log10 = true };
        var panel = new Panel(masses, new("df/d ln M") { Log10 = true }) { Title = title };
        AddLimits(panel, limits);
        return panel;
    }

    private static Style StyleOf(MassMethod method) => new(
        method.ToString().ToLowerInvariant(),
        method switch { MassMethod.Gaussian => Ink.Orange, MassMethod.Local => Ink.Green, _ => Ink.Blue });

    private static Style StyleOf(MassFunction result)
    {
        var total = result.Log10Fraction is { } log10 ? $", f = {Numbers.PowerOfTen(log10, 1)}" : "";
        return StyleOf(result.Options.Method) with { Label = MassReport.Method(result) + total };
    }

    private static void Add(Panel panel, MassFunction result, Style style)
    {
        if (result.Options is { Method: not MassMethod.Paths, Masses: null })
        {
            AddCurve(panel, result, style);
        }
        else
        {
            AddPoints(panel, result.Points.Select(point => (Math.Log10(point.Mass), point)), style);
        }
    }

    private static void AddCurve(Panel panel, MassFunction result, Style style)
    {
        var floor = result.Points.Max(point => point.Log10Density) - Decades;
        IEnumerable<double> Shown(Func<MassPoint, double> coordinate) =>
            result.Points.Select(point => point.Log10Density >= floor ? coordinate(point) : double.NaN);

        panel.Curve(Shown(point => Math.Log10(point.Mass)), Shown(point => point.Log10Density!.Value), style);
    }

    /// <summary>Adds values with their error bars. Those that are not reliable are open rings.</summary>
    private static void AddPoints(Panel panel, IEnumerable<(double X, MassPoint Y)> points, Style style)
    {
        var known = points.Where(point => point.Y.Log10Density is not null);
        foreach (var (i, group) in known.GroupBy(point => point.Y.Reliable).OrderBy(group => !group.Key).Index())
        {
            // A bar that would reach 0 runs off the panel.
            IEnumerable<double> Heights(int errors) => group.Select(point =>
                point.Y.Log10Density!.Value + Math.Log10(Math.Max(0, 1 + (errors * point.Y.RelativeError!.Value))));

            var own = style with { Label = i == 0 ? style.Label : null, Hollow = !group.Key };
            panel.ErrorBars(group.Select(point => point.X), Heights(0), Heights(-1), Heights(1), own);
        }
    }
}
