using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace FirstPassage.Plots.Drawing;

/// <summary>Lays the panels of a figure out on a canvas, and has ScottPlot draw each.</summary>
internal static class Page
{
    // In pixels: the room beside the labels of the y axis, under those of the x axis, for a title, and at a free edge.
    private const float LeftRoom = 50, BottomRoom = 58, TitleRoom = 38, RightRoom = 32, Margin = 16;

    // In pixels: the height from which a panel has room for more labels, and the most that its margins take across.
    private const float TallPanel = 300, WidestMargins = 160;

    public static void Draw(Figure figure, SKCanvas canvas)
    {
        PanelAxes[] allAxes = [.. figure.Panels.Select((_, index) => Measure(figure, index))];
        canvas.Clear(SKColors.White);
        for (int index = 0; index < allAxes.Length; index++)
        {
            (int row, int column) = Math.DivRem(index, figure.Columns);
            PanelAxes axes = allAxes[index];
            Panel panel = figure.Panels[index];
            bool showsX = !figure.SharesX || index == allAxes.Length - 1;

            // Panels in one column get one margin, so that their axes line up.
            var inColumn = allAxes.Where((_, other) => other % figure.Columns == column);
            IReadOnlyList<Panel> sharing = figure.SharesX ? figure.Panels : [panel];
            bool hasBar = sharing.Any(other => other.Series.Any(series => series is CellSeries));
            var padding = new PixelPadding(
                left: LeftRoom + inColumn.Max(other => other.YLabelWidth),
                right: hasBar ? CellSeries.BarRoom : RightRoom,
                bottom: showsX ? BottomRoom : Margin / 2,
                top: panel.Title is not null ? TitleRoom : figure.SharesX && index > 0 ? Margin / 2 : Margin);
            var size = new PixelSize(figure.ColumnWidth, figure.RowHeights[row]);
            var area = new PixelSize(size.Width - padding.Horizontal, size.Height - padding.Vertical);
            using Plot plot = Build(panel, axes, area, showsX);
            plot.Layout.Fixed(padding);
            canvas.Save();
            canvas.Translate(column * size.Width, figure.RowHeights.Take(row).Sum());
            plot.Render(canvas, new PixelRect(size));
            canvas.Restore();
        }
    }

    /// <summary>Has an axis show just these marks.</summary>
    public static void SetMarks(IAxis axis, List<Mark> marks, bool labelled = true)
    {
        Tick TickOf(Mark mark) => new(mark.Position, labelled ? mark.Label ?? "" : "", mark.Label is not null);
        axis.TickGenerator = new NumericManual([.. marks.Select(TickOf)]);
    }

    private static PanelAxes Measure(Figure figure, int index)
    {
        Panel panel = figure.Panels[index];
        IReadOnlyList<Panel> sharing = figure.SharesX ? figure.Panels : [panel];
        Extent x = Extent.Of(sharing.SelectMany(Limiting).Select(place => place.X)).LimitsOf(sharing[0].X);
        var shown = Limiting(panel).Where(place => double.IsNaN(place.X) || x.Holds(place.X));
        Extent y = Extent.Of(shown.Select(place => place.Y)).LimitsOf(panel.Y);
        List<Mark> yMarks = Ticks.Of(y, panel.Y.Log10, figure.RowHeights[index / figure.Columns] > TallPanel ? 9 : 5);
        List<Mark> xMarks = Ticks.Of(x, sharing[0].X.Log10, 10);
        float LabelsWidth() => (Widest(xMarks) + Margin) * xMarks.Count(mark => mark.Label is not null);
        for (int most = 9; most > 2 && LabelsWidth() > figure.ColumnWidth - WidestMargins; most--)
        {
            xMarks = Ticks.Of(x, sharing[0].X.Log10, most);
        }

        return new PanelAxes(x, y, xMarks, yMarks, Widest(yMarks));
    }

    private static IEnumerable<Coordinates> Limiting(Panel panel) =>
        panel.Series.Where(series => series.Style.SetsLimits).SelectMany(series => series.Places);

    private static float Widest(List<Mark> marks) =>
        marks.Select(mark => Lettering.Width(mark.Label ?? "", Lettering.TickSize)).DefaultIfEmpty().Max();

    private static Plot Build(Panel panel, PanelAxes axes, PixelSize area, bool showsX)
    {
        var plot = new Plot();
        plot.RenderManager.Remove<ScottPlot.Rendering.RenderActions.ClearCanvas>();

        // ScottPlot draws a new plot twice, to settle a layout that is fixed here. That would double the time and every
        // element of an SVG.
        plot.RenderManager.RenderFinished += (_, _) => plot.RenderManager.EnableRendering = false;
        plot.Grid.MajorLineColor = Color.FromARGB(0xFFEBEBEB);
        Dress(plot.Axes.Bottom, showsX ? panel.X.Label : "", area.Width, axes.XMarks, showsX);
        Dress(plot.Axes.Left, panel.Y.Label, area.Height + 16, axes.YMarks, labelled: true);
        Lettering.Apply(plot.Axes.Title.Label, Lettering.LabelSize, panel.Title, area.Width + 40);
        plot.Axes.Title.IsVisible = panel.Title is not null;
        foreach (Series series in panel.Series)
        {
            series.AddTo(plot, axes.X, axes.Y);
        }

        Legends.Add(plot, panel, axes.X, axes.Y, area);
        plot.Axes.SetLimits(axes.X.Low, axes.X.High, axes.Y.Low, axes.Y.High);
        return plot;
    }

    private static void Dress(IAxis axis, string label, float room, List<Mark> marks, bool labelled)
    {
        Lettering.Apply(axis.Label, Lettering.LabelSize, label, room);
        Lettering.Apply(axis.TickLabelStyle, Lettering.TickSize);
        SetMarks(axis, marks, labelled);
    }

    private sealed record PanelAxes(Extent X, Extent Y, List<Mark> XMarks, List<Mark> YMarks, float YLabelWidth);
}
