namespace FirstPassage.Plots.Drawing;

/// <summary>Places the bins of a density along an axis.</summary>
internal static class BinGeometry
{
    // Times that span less than this ratio read better on a linear axis. Edges given by hand may be rounded this much.
    private const double LeastRatio = 5, Unevenness = 0.2;

    /// <summary>Whether the bins grow in equal ratios, and by enough to need a logarithmic axis.</summary>
    public static bool IsLogarithmic(Density density)
    {
        static double LogWidth(Bin bin) => Math.Log(bin.High / bin.Low);
        return density.Bins is [{ Low: > 0 } first, .., var last] && last.High > LeastRatio * first.Low
            && density.Bins.All(bin => Math.Abs((LogWidth(bin) / LogWidth(first)) - 1) < Unevenness);
    }

    public static double Place(this Axis axis, double value) => axis.Log10 ? Math.Log10(value) : value;

    public static double Centre(this Axis axis, Bin bin) => (axis.Place(bin.Low) + axis.Place(bin.High)) / 2;

    public static Extent Span(this Axis axis, IEnumerable<Bin> bins) =>
        Extent.Of(bins.SelectMany(bin => new[] { axis.Place(bin.Low), axis.Place(bin.High) }));

    /// <summary>Adds a marker for the value of each bin, given by its index: filled if the bin is reliable.</summary>
    public static Panel BinValues(this Panel panel, IReadOnlyList<Bin> bins, Func<int, double?> value, Style style)
    {
        foreach (bool reliable in (ReadOnlySpan<bool>)[true, false])
        {
            panel.Points(
                bins.Select(panel.X.Centre),
                bins.Select((bin, k) => bin.Reliable == reliable ? value(k) ?? double.NaN : double.NaN),
                reliable ? style : style with { Label = null, Hollow = true });
        }

        return panel;
    }
}
