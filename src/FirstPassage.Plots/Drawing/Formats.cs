using System.Text;
using SkiaSharp;

namespace FirstPassage.Plots.Drawing;

/// <summary>Turns a figure into the bytes of a PNG, SVG or PDF file.</summary>
internal static class Formats
{
    public static byte[] Encode(Figure figure, string path)
    {
        var size = new SKSizeI((int)(figure.Columns * figure.ColumnWidth), (int)figure.RowHeights.Sum());
        return Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".PNG" => Png(figure, size),
            ".SVG" => Svg(figure, size),
            ".PDF" => Pdf(figure, size),
            _ => throw new InputException(
                $"The name {path} does not say which format to draw. End it in .png, .svg or .pdf."),
        };
    }

    private static byte[] Png(Figure figure, SKSizeI size)
    {
        var image = new SKImageInfo(size.Width, size.Height, SKImageInfo.PlatformColorType, SKAlphaType.Opaque);
        using var surface = SKSurface.Create(image);
        Page.Draw(figure, surface.Canvas);
        using SKPixmap pixels = surface.PeekPixels();

        // Row filters take most of the encoding time, and do not help with flat colours.
        using SKData data = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.None, zLibLevel: 5))!;
        return data.ToArray();
    }

    private static byte[] Svg(Figure figure, SKSizeI size)
    {
        using var stream = new MemoryStream();
        using (SKCanvas canvas = SKSvgCanvas.Create(SKRect.Create(size), stream))
        {
            Page.Draw(figure, canvas);
        }

        // The labels stay text, so the viewer supplies the font. Skia escapes quotes within them, so only attributes
        // match here.
        const string Family = "font-family=\"Inter\"", Families = "font-family=\"Inter, Helvetica, Arial, sans-serif\"";
        string scalable = FormattableString.Invariant($"<svg viewBox=\"0 0 {size.Width} {size.Height}\" ");
        return Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(stream.ToArray())
            .Replace(Family, Families, StringComparison.Ordinal)
            .Replace("<svg ", scalable, StringComparison.Ordinal));
    }

    private static byte[] Pdf(Figure figure, SKSizeI size)
    {
        using var stream = new MemoryStream();
        using (var document = SKDocument.CreatePdf(stream))
        {
            Page.Draw(figure, document.BeginPage(size.Width, size.Height));
            document.Close();
        }

        return stream.ToArray();
    }
}
