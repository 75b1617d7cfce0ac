using ScottPlot;
using SkiaSharp;

namespace FirstPassage.Plots.Drawing;

/// <summary>
/// Dashed lines, and their sign in a legend, cut into pieces here because Skia's SVG writer drops dash patterns.
/// </summary>
internal sealed class Dashes : IPathStrategy, IMarker
{
    private const float On = 6;
    private const float Period = 10;

    public SKPath GetPath(IEnumerable<Pixel> pixels)
    {
        using var whole = new SKPath();
        whole.AddPoly([.. pixels.Select(pixel => pixel.ToSKPoint())], close: false);
        using var measure = new SKPathMeasure(whole);
        var dashes = new SKPath();
        for (float start = 0; start < measure.Length; start += Period)
        {
            measure.GetSegment(start, start + On, dashes, startWithMoveTo: true);
        }

        return dashes;
    }

    public void Render(SKCanvas canvas, Paint paint, Pixel center, float size, MarkerStyle markerStyle)
    {
        using SKPath path = GetPath([new(center.X - 8, center.Y), new(center.X + 8, center.Y)]);
        SKColor colour = markerStyle.LineColor.ToSKColor();
        using var pen = new SKPaint { Color = colour, StrokeWidth = 1.6f, IsStroke = true, IsAntialias = true };
        canvas.DrawPath(path, pen);
    }
}
