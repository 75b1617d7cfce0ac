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

    public static Figure Of(MassReport report, IReadOnlyList<LimitFile> limits, string? title)
    {
        var masses = new Axis("mass, in solar masses") { Log10 = true };
        var panel = new Panel(masses, new("df/d ln M") { Log10 = true }) { Title = title };
        AddLimits(panel, limits);
        foreach (var baseline in report.Baselines.Reverse())
        {
            var isFar = report.Result.Log10Fraction - baseline.Log10Fraction > FarthestBaseline;
            AddCurve(panel, baseline, StyleOf(baseline) with { Dashed = true, SetsLimits = !isFar });
        }

        if (report.Result.Options is { Method: not MassMethod.Paths, Masses: null })
        {
            AddCurve(panel, report.Result, StyleOf(report.Result));
        }
        else
        {
            AddPoints(panel, report.Result);
        }

        return Figure.Of(panel);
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

    private static Style StyleOf(MassFunction result)
    {
        var total = result.Log10Fraction is { } log10 ? $", f = {Numbers.PowerOfTen(log10, 1)}" : "";
        var ink = result.Options.Method switch
        {
            MassMethod.Gaussian => Ink.Orange,
            MassMethod.Local => Ink.Green,
            _ => Ink.Blue,
        };
        return new(MassReport.Method(result) + total, ink);
    }

    private static void AddCurve(Panel panel, MassFunction result, Style style)
    {
        double[] masses = [.. result.Points.Select(point => Math.Log10(point.Mass))];
        double[] heights = [.. result.Points.Select(point => point.Log10Density ?? double.NaN)];
        var floor = heights.Max() - Decades;
        panel.Curve(masses.Select((mass, i) => heights[i] >= floor ? mass : double.NaN), heights, style);
    }

    private static void AddPoints(Panel panel, MassFunction result)
    {
        var known = result.Points.Where(point => point.Log10Density is not null);
        foreach (var points in known.GroupBy(point => point.Reliable).OrderByDescending(points => points.Key))
        {
            // A bar that would reach 0 runs off the panel.
            IEnumerable<double> Heights(int errors) => points.Select(point =>
                point.Log10Density!.Value + Math.Log10(Math.Max(0, 1 + (errors * point.RelativeError!.Value))));

            var style = points.Key ? StyleOf(result) : StyleOf(result) with { Label = null, Hollow = true };
            panel.ErrorBars(points.Select(point => Math.Log10(point.Mass)), Heights(0), Heights(-1), Heights(1), style);
        }
    }
}
