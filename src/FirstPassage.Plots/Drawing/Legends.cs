using ScottPlot;

namespace FirstPassage.Plots.Drawing;

/// <summary>Gives a panel its legend, in the corner where it hides least.</summary>
internal static class Legends
{
    // In pixels: what the symbols and margins add to the width, the height of an entry, and the margins' height.
    private const double SideRoom = 70, EntryHeight = 21, EndRoom = 25;

    private static readonly Alignment[] Corners =
        [Alignment.UpperRight, Alignment.LowerLeft, Alignment.UpperLeft, Alignment.LowerRight];

    public static void Add(Plot plot, Panel panel, Extent x, Extent y, PixelSize area)
    {
        Legend legend = plot.Legend;
        float width = 0;
        foreach (Series series in panel.Series.Where(series => !string.IsNullOrEmpty(series.Style.Label)))
        {
            LegendItem item = series.LegendItem();
            Lettering.Apply(item.LabelStyle, Lettering.TickSize, series.Style.Label, 0.6f * area.Width);
            width = Math.Max(width, Lettering.Width(item.LabelText, Lettering.TickSize));
            legend.ManualItems.Add(item);
        }

        legend.IsVisible = legend.ManualItems.Count > 0;
        legend.ShadowColor = Colors.Transparent;
        legend.OutlineColor = Color.FromARGB(0xFFCCCCCC);
        legend.BackgroundColor = Colors.White.WithAlpha(0.85);
        double wide = (width + SideRoom) / area.Width;
        double tall = ((EntryHeight * legend.ManualItems.Count) + EndRoom) / area.Height;
        legend.Alignment = Corners.MinBy(corner => panel.Series.SelectMany(series => series.Places).Count(place =>
            x.Holds(place.X) && y.Holds(place.Y)
            && Math.Abs(x.Share(place.X) - corner.HorizontalFraction()) < wide
            && Math.Abs(y.Share(place.Y) - (corner is Alignment.UpperLeft or Alignment.UpperRight ? 1 : 0)) < tall));
    }
}
