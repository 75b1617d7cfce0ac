using ScottPlot;

namespace FirstPassage.Plots.Drawing;

/// <summary>
/// A histogram as coloured rectangles. ScottPlot's own heat map is a bitmap, which needs even cells and is blurred by
/// SVG and PDF viewers.
/// </summary>
internal sealed record CellSeries(Histogram2D Histogram, string Label) : Series(new Style()), IHasColorAxis
{
    public const float BarRoom = 92;

    public IColormap Colormap { get; set; } = new ScottPlot.Colormaps.Viridis();

    public override IEnumerable<Coordinates> Places => Filled().Select(cell => cell.Box)
        .SelectMany(box => new Coordinates[] { new(box.Left, box.Bottom), new(box.Right, box.Top) });

    private Extent Log10Counts => Extent.Of(Filled().Select(cell => cell.Log10Count)) is { Width: >= 1 } wide
        ? wide
        : new(Math.Log10(Math.Max(Histogram.Largest, 1e-300)) - 1, Math.Log10(Math.Max(Histogram.Largest, 1e-300)));

    public ScottPlot.Range GetRange() => new(Log10Counts.Low, Log10Counts.High);

    public override void AddTo(Plot plot, Extent x, Extent y)
    {
        Extent scale = Log10Counts;
        foreach ((CoordinateRect box, double log10Count) in Filled())
        {
            var rectangle = plot.Add.Rectangle(box);
            rectangle.LineWidth = 0;
            rectangle.FillStyle = new() { Color = Colormap.GetColor(scale.Share(log10Count)), AntiAlias = false };
        }

        var bar = plot.Add.ColorBar(this);
        bar.Width = 14;
        Lettering.Apply(bar.LabelStyle, Lettering.TickSize, Label);
        Lettering.Apply(bar.Axis.TickLabelStyle, Lettering.TickSize);
        Page.SetMarks(bar.Axis, Ticks.Of(scale, log10: true, most: 6));
    }

    private IEnumerable<(CoordinateRect Box, double Log10Count)> Filled()
    {
        var (x, y) = (Histogram.XEdges, Histogram.YEdges);
        for (int i = 0; i < Histogram.Columns; i++)
        {
            for (int j = 0; j < Histogram.Rows; j++)
            {
                if (Histogram.Counts[i, j] > 0)
                {
                    yield return (new(x[i], x[i + 1], y[j], y[j + 1]), Math.Log10(Histogram.Counts[i, j]));
                }
            }
        }
    }
}
