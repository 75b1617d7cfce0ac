using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace FirstPassage.Plots.Drawing;

/// <summary>Lays the panels of a figure out on a canvas, and has ScottPlot draw each.</summary>
internal static class Page
{
    public static void Draw(Figure figure, SKCanvas canvas)
    {
        Frame[] frames = [.. figure.Panels.Select((_, index) => Measure(figure, index))];
        canvas.Clear(SKColors.White);
        for (int index = 0; index < frames.Length; index++)
        {
            (int row, int column) = Math.DivRem(index, figure.Columns);
            Frame frame = frames[index];
            Panel panel = figure.Panels[index];
            bool showsX = !figure.SharesX || index == frames.Length - 1;

            // Panels in one column get one margin, so that their axes line up.
            var padding = new PixelPadding(
                left: 50 + frames.Where((_, other) => other % figure.Columns == column).Max(other => other.YLabelWidth),
                right: (figure.SharesX ? figure.Panels : [panel]).Any(other => other.Series.Any(series => series is CellSeries)) ? CellSeries.BarRoom : 32,
                bottom: showsX ? 58 : 8,
                top: panel.Title is not null ? 38 : figure.SharesX && index > 0 ? 8 : 16);
            var size = new PixelSize(figure.ColumnWidth, figure.RowHeights[row]);
            using Plot plot = Build(panel, frame, new(size.Width - padding.Horizontal, size.Height - padding.Vertical), showsX);
            plot.Layout.Fixed(padding);
            canvas.Save();
            canvas.Translate(column * size.Width, figure.RowHeights.Take(row).Sum());
            plot.Render(canvas, new PixelRect(size));
            canvas.Restore();
        }
    }

    private static Frame Measure(Figure figure, int index)
    {
        Panel panel = figure.Panels[index];
        IReadOnlyList<Panel> sharing = figure.SharesX ? figure.Panels : [panel];
        Extent x = Extent.Of(sharing.SelectMany(Limiting).Select(place => place.X)).LimitsOf(sharing[0].X);
        Extent y = Extent.Of(Limiting(panel).Where(place => double.IsNaN(place.X) || x.Holds(place.X)).Select(place => place.Y)).LimitsOf(panel.Y);
        List<Mark> yMarks = Ticks.Of(y, panel.Y.Log10, figure.RowHeights[index / figure.Columns] > 300 ? 9 : 5);
        List<Mark> xMarks = Ticks.Of(x, sharing[0].X.Log10, 10);
        for (int most = 9; most > 2 && (Widest(xMarks) + 16) * xMarks.Count(mark => mark.Label is not null) > figure.ColumnWidth - 160; most--)
        {
            xMarks = Ticks.Of(x, sharing[0].X.Log10, most);
        }

        return new Frame(x, y, xMarks, yMarks, Widest(yMarks));
    }

    private static IEnumerable<Coordinates> Limiting(Panel panel) => panel.Series.Where(series => series.Style.SetsLimits).SelectMany(series => series.Places);

    private static float Widest(List<Mark> marks) => marks.Select(mark => Lettering.Width(mark.Label ?? "", Lettering.TickSize)).DefaultIfEmpty().Max();

    private static Plot Build(Panel panel, Frame frame, PixelSize area, bool showsX)
    {
        var plot = new Plot();
        plot.RenderManager.Remove<ScottPlot.Rendering.RenderActions.ClearCanvas>();

        // ScottPlot draws a new plot twice, to settle a layout that is fixed here. That would double the time and every
        // element of an SVG.
        plot.RenderManager.RenderFinished += (_, _) => plot.RenderManager.EnableRendering = false;
        plot.Grid.MajorLineColor = Color.FromARGB(0xFFEBEBEB);
        Dress(plot.Axes.Bottom, showsX ? panel.X.Label : "", area.Width, frame.XMarks, showsX);
        Dress(plot.Axes.Left, panel.Y.Label, area.Height + 16, frame.YMarks, labelled: true);
        Lettering.Apply(plot.Axes.Title.Label, Lettering.LabelSize, panel.Title, area.Width + 40);
        plot.Axes.Title.IsVisible = panel.Title is not null;
        foreach (Series series in panel.Series)
        {
            series.AddTo(plot, frame.X, frame.Y);
        }

        Legends.Add(plot, panel, frame.X, frame.Y, area);
        plot.Axes.SetLimits(frame.X.Low, frame.X.High, frame.Y.Low, frame.Y.High);
        return plot;
    }

    private static void Dress(IAxis axis, string label, float room, List<Mark> marks, bool labelled)
    {
        Lettering.Apply(axis.Label, Lettering.LabelSize, label, room);
        Lettering.Apply(axis.TickLabelStyle, Lettering.TickSize);
        axis.TickGenerator = new NumericManual([.. marks.Select(mark => new Tick(mark.Position, labelled ? mark.Label ?? "" : "", mark.Label is not null))]);
    }

    private sealed record Frame(Extent X, Extent Y, List<Mark> XMarks, List<Mark> YMarks, float YLabelWidth);
}
