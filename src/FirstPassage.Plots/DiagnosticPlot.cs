using FirstPassage.Plots.Drawing;

namespace FirstPassage.Plots;

/// <summary>A ready-made figure of how far a density can be trusted.</summary>
public static class DiagnosticPlot
{
    /// <summary>
    /// The histogram of paths over time and ln w, and its contours; then, for each bin, the count and effective size,
    /// the spread of ln w, the relative error and the tail index of the weights. Bins that are not reliable are open
    /// rings.
    /// </summary>
    /// <param name="density">The estimate.</param>
    /// <param name="timeLabel">The name of the time. Default "t".</param>
    public static Figure Of(Density density, string timeLabel = "t")
    {
        var time = new Axis(timeLabel) { Log10 = BinGeometry.IsLogarithmic(density) };
        IReadOnlyList<Bin> bins = density.Bins;
        Extent limits = time.Span(bins).LimitsOf(time);
        time = time with { Minimum = limits.Low, Maximum = limits.High };
        List<Panel> panels = [];
        if (density.Weights is { } weights)
        {
            Histogram2D histogram = ToHistogram(weights, time);
            string correlation = density.Correlation is { } r ? FormattableString.Invariant($" (r = {r:0.0000})") : "";
            string title = "Weights against time" + correlation.Replace('-', '−');
            panels.Add(new Panel(time, new Axis("ln w")) { Title = title }.Cells(histogram));
            panels.Add(new Panel(time, new Axis("ln w")) { Title = "Where the paths lie" }
                .Contours(histogram, [0.9], new Style("90%", Ink.Sky))
                .Contours(histogram, [0.5], new Style("50%", Ink.Blue))
                .Contours(histogram, [0.1], new Style("10%", Ink.Black)));
        }

        panels.Add(new Panel(time, new Axis("paths") { Log10 = true }) { Title = "Paths in each bin" }
            .BinValues(bins, k => Math.Log10(bins[k].Count), new Style("count", Ink.Grey))
            .BinValues(bins, k => Math.Log10(bins[k].EffectiveSize), new Style("effective size", Ink.Blue)));
        panels.Add(new Panel(time, new Axis("standard deviation of ln w")) { Title = "Spread of the weights" }
            .HorizontalLine(0)
            .BinValues(bins, k => bins[k].LogWeightSpread, new Style(Ink: Ink.Blue)));

        bool hasStepBias = bins.Any(bin => bin.StepBias is not (null or 0));
        var statistical = new Style(hasStepBias ? "statistical" : null, Ink.Blue);
        var ofStep = new Style(hasStepBias ? "bias of the step" : null, Ink.Orange);
        var error = new Axis("relative error") { Log10 = true };
        panels.Add(new Panel(time, error) { Title = "Error (open rings are not reliable)" }
            .BinValues(bins, k => Math.Log10(bins[k].RelativeError ?? 0), statistical)
            .BinValues(bins, k => Math.Log10(Math.Abs(bins[k].StepBias ?? 0)), ofStep));
        panels.Add(new Panel(time, new Axis("tail index")) { Title = "Tail of the weights" }
            .HorizontalLine(0)
            .HorizontalLine(0.5, new Style("infinite variance above") { Dashed = true })
            .BinValues(bins, k => bins[k].TailIndex, new Style(Ink: Ink.Blue)));
        return Figure.Of([.. panels]);
    }

    private static Histogram2D ToHistogram(WeightHistogram weights, Axis time)
    {
        var counts = new double[weights.TimeEdges.Count - 1, weights.LogWeightEdges.Count - 1];
        for (int i = 0; i < counts.GetLength(0); i++)
        {
            for (int j = 0; j < counts.GetLength(1); j++)
            {
                counts[i, j] = weights.Counts[i][j];
            }
        }

        return new Histogram2D(weights.TimeEdges.Select(time.Place), weights.LogWeightEdges, counts);
    }
}
