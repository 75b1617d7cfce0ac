using FirstPassage.Plots.Drawing;

namespace FirstPassage.Plots;

/// <summary>
/// Ready-made figures of densities, on a logarithmic axis with error bars. Bins that are not reliable are open rings.
/// </summary>
public static class DensityPlot
{
    /// <summary>
    /// One density. With exact bin averages in the options, a lower panel shows the residuals in standard errors.
    /// </summary>
    /// <exception cref="InputException">The exact curve's lists have the wrong lengths.</exception>
    public static Figure Of(Density density, DensityPlotOptions? options = null) =>
        Overlay([("sampled", density)], options);

    /// <summary>
    /// Several densities on one pair of axes, each with its label. Residuals need them all to have the same bins.
    /// </summary>
    /// <exception cref="InputException">The exact curve's lists have the wrong lengths.</exception>
    public static Figure Overlay(
        IEnumerable<(string Label, Density Density)> densities, DensityPlotOptions? options = null)
    {
        options ??= new();
        (string Label, Density Density)[] all = [.. densities];
        bool logarithmic = all.Length > 0 && all.All(one => BinGeometry.IsLogarithmic(one.Density));
        var time = new Axis(options.TimeLabel) { Log10 = logarithmic };
        bool empty = !all.Any(one => one.Density.Bins.Any(bin => bin.Log10Density is not null));
        string?[] emptyTitle = [options.Title, "no path ended in the range"];
        var main = new Panel(time, new Axis($"density P({options.TimeLabel})") { Log10 = true })
        {
            Title = empty ? string.Join(": ", emptyTitle.OfType<string>()) : options.Title,
        };

        // The range is shown whole, so that empty bins are seen to be empty.
        Extent range = time.Span(all.SelectMany(one => one.Density.Bins));
        main.Curve([range.Low, range.High], [double.NaN, double.NaN], new Style(Ink: Ink.Grey));
        if (options.Gaussian is (double mean, > 0 and double variance) && double.IsFinite(mean + variance))
        {
            AddGaussian(main, range, mean, variance);
        }

        if (options.Exact is { } exact)
        {
            var style = new Style("exact", Ink.Black) { SetsLimits = empty };
            main.Curve(exact.Times.Select(time.Place), exact.Log10Densities, style);
        }

        for (int i = 0; i < all.Length; i++)
        {
            main.Bins(all[i].Density, new Style(all[i].Label, Inks.InTurn(i)) { Shape = i / Inks.Count });
        }

        if (all.Any(one => one.Density.Bins.Any(bin => bin is { Reliable: false, Log10Density: not null })))
        {
            main.Points([], [], new Style("not reliable", all.Length == 1 ? Ink.Blue : Ink.Grey) { Hollow = true });
        }

        return options.Exact?.BinLog10Densities is { } averages
            ? Figure.Stacked(main, Residuals(time, [.. all.Select(one => one.Density)], averages))
            : Figure.Of(main);
    }

    private static void AddGaussian(Panel panel, Extent range, double mean, double variance)
    {
        // The Gaussian can be far narrower than the range, so it gets points of its own around the peak.
        double deviation = Math.Sqrt(variance);
        double log10Peak = -Math.Log10(deviation * Math.Sqrt(2 * Math.PI));
        IEnumerable<double> across = Enumerable.Range(0, 201)
            .Select(i => range.Low + (range.Width * i / 200))
            .Select(x => panel.X.Log10 ? Math.Pow(10, x) : x);
        IEnumerable<double> peak = Enumerable.Range(-50, 101).Select(i => mean + (deviation * i * Math.Abs(i) / 50));
        double[] times = [.. across.Concat(peak.Where(t => range.Holds(panel.X.Place(t)))).Order()];
        panel.Curve(
            times.Select(panel.X.Place),
            times.Select(t => log10Peak - (0.5 * (t - mean) * (t - mean) / variance / Math.Log(10))),
            new Style("Gaussian", Ink.Grey) { Dashed = true, SetsLimits = false });
    }

    private static Panel Residuals(Axis time, Density[] densities, IReadOnlyList<double> exact)
    {
        var panel = new Panel(time, new Axis("residual / error"));
        foreach (double level in (ReadOnlySpan<double>)[-2, 0, 2])
        {
            panel.HorizontalLine(level, new Style { Dashed = level != 0 });
        }

        for (int i = 0; i < densities.Length; i++)
        {
            IReadOnlyList<Bin> bins = densities[i].Bins;
            if (bins.Count != exact.Count)
            {
                throw new InputException(
                    $"There are {exact.Count} exact bin averages for {bins.Count} bins. Give one for each bin.");
            }

            double? Score(int k) => (bins[k].Log10Density - exact[k]) * Math.Log(10) / bins[k].RelativeError;
            panel.BinValues(bins, Score, new Style(Ink: Inks.InTurn(i)) { Shape = i / Inks.Count });
        }

        return panel;
    }
}
