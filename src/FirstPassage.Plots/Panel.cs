using FirstPassage.Plots.Drawing;

namespace FirstPassage.Plots;

/// <summary>
/// A pair of axes and the series drawn on them, in the order they are added. Each method copies its data and returns
/// the panel. A point with a coordinate that is not finite is left out, and breaks a curve.
/// </summary>
/// <param name="x">The horizontal axis.</param>
/// <param name="y">The vertical axis.</param>
public sealed class Panel(Axis x, Axis y)
{
    private readonly List<Series> _series = [];
    private int _automaticInks;

    /// <summary>The text above the panel. Default none.</summary>
    public string? Title { get; init; }

    internal Axis X { get; } = Checked(x);

    internal Axis Y { get; } = Checked(y);

    internal IReadOnlyList<Series> Series => _series;

    /// <summary>Adds a line through the points.</summary>
    /// <exception cref="InputException">The lists differ in length.</exception>
    public Panel Curve(IEnumerable<double> x, IEnumerable<double> y, Style? style = null)
    {
        double[] xs = [.. x];
        return Add(new CurveSeries(xs, Matching(xs, y), Resolve(style)));
    }

    /// <summary>Adds a marker at each point.</summary>
    /// <exception cref="InputException">The lists differ in length.</exception>
    public Panel Points(IEnumerable<double> x, IEnumerable<double> y, Style? style = null)
    {
        double[] xs = [.. x];
        double[] ys = Matching(xs, y);
        return Add(new PointSeries(xs, ys, ys, ys, Resolve(style)));
    }

    /// <summary>
    /// Adds markers with bars that run from <paramref name="low"/> to <paramref name="high"/>: coordinates, not
    /// distances. An infinite end runs to the edge of the panel.
    /// </summary>
    /// <exception cref="InputException">The lists differ in length.</exception>
    public Panel ErrorBars(
        IEnumerable<double> x, IEnumerable<double> y, IEnumerable<double> low, IEnumerable<double> high,
        Style? style = null)
    {
        double[] xs = [.. x];
        return Add(new PointSeries(xs, Matching(xs, y), Matching(xs, low), Matching(xs, high), Resolve(style)));
    }

    /// <summary>
    /// Adds a density's bins at their centres, with error bars. Those that are not reliable are open rings.
    /// The heights are log₁₀ of the density, so the vertical axis should be <see cref="Axis.Log10"/>.
    /// </summary>
    public Panel Bins(Density density, Style? style = null)
    {
        style = Resolve(style);
        foreach (bool reliable in (ReadOnlySpan<bool>)[true, false])
        {
            Bin[] bins = [.. density.Bins.Where(bin => bin.Reliable == reliable && bin.Log10Density is not null)];

            // An error near 100% would reach zero, which no logarithmic axis holds: such a bar runs off the panel.
            ErrorBars(
                bins.Select(X.Centre),
                bins.Select(bin => bin.Log10Density!.Value),
                bins.Select(BarBottom),
                bins.Select(BarTop),
                reliable ? style : style with { Label = null, Hollow = true });
        }

        return this;
    }

    /// <summary>
    /// Adds a line across the panel at the height <paramref name="y"/>; grey unless the style says otherwise.
    /// </summary>
    public Panel HorizontalLine(double y, Style? style = null) => Add(new RuleSeries(y, Vertical: false, Guide(style)));

    /// <summary>Adds a line up the panel at <paramref name="x"/>; grey unless the style says otherwise.</summary>
    public Panel VerticalLine(double x, Style? style = null) => Add(new RuleSeries(x, Vertical: true, Guide(style)));

    /// <summary>
    /// Adds the cells of a histogram, coloured by the logarithm of their counts, and a colour bar with this label.
    /// </summary>
    public Panel Cells(Histogram2D histogram, string label = "paths") => Add(new CellSeries(histogram, label));

    /// <summary>
    /// Adds the contours that enclose the given shares of a histogram's counts, each between 0 and 1, such as 0.1, 0.5
    /// and 0.9.
    /// </summary>
    /// <exception cref="InputException">A share is not between 0 and 1.</exception>
    public Panel Contours(Histogram2D histogram, IEnumerable<double> shares, Style? style = null)
    {
        (double[] xs, double[] ys) = ContourTracer.Trace(histogram, shares);
        return Curve(xs, ys, style);
    }

    private static Axis Checked(Axis axis)
    {
        bool finite = double.IsFinite(axis.Minimum ?? 0) && double.IsFinite(axis.Maximum ?? 0);
        return !finite || axis.Minimum >= axis.Maximum
            ? throw new InputException(
                $"The limits of the axis \"{axis.Label}\" must be finite, with the minimum below the maximum.")
            : axis;
    }

    private static double[] Matching(double[] x, IEnumerable<double> values)
    {
        double[] copy = [.. values];
        return copy.Length == x.Length
            ? copy
            : throw new InputException(
                $"A series has {x.Length} x values but {copy.Length} y values. Give one for each.");
    }

    // An error of about the whole value runs off the bottom of a logarithmic axis.
    private static double BarBottom(Bin bin)
    {
        double below = bin.ErrorBelow ?? bin.RelativeError ?? 0;
        return bin.Log10Density!.Value + Math.Log10(below < 0.99 ? 1 - below : 0);
    }

    private static double BarTop(Bin bin) =>
        bin.Log10Density!.Value + Math.Log10(1 + (bin.ErrorAbove ?? bin.RelativeError ?? 0));

    private static Style Guide(Style? style) =>
        style is { Ink: not Ink.Automatic } ? style : (style ?? new()) with { Ink = Ink.Grey };

    private Style Resolve(Style? style) =>
        style is { Ink: not Ink.Automatic } ? style : (style ?? new()) with { Ink = Inks.InTurn(_automaticInks++) };

    private Panel Add(Series series)
    {
        _series.Add(series);
        return this;
    }
}
