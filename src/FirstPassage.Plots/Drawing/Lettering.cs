using System.Text;
using ScottPlot;
using SkiaSharp;

namespace FirstPassage.Plots.Drawing;

/// <summary>The font that the assembly carries, so that a figure has the same text on every machine.</summary>
internal static class Lettering
{
    public const float TickSize = 15;
    public const float LabelSize = 16;

    private static readonly SKTypeface Typeface = Load();

    public static void Apply(LabelStyle style, float size, string? text = null, float room = float.PositiveInfinity)
    {
        style.Font = Typeface;
        style.FontSize = size;
        style.Bold = false;
        style.Text = Fit(text ?? "", size, room);
    }

    public static float Width(string text, float size)
    {
        using var font = new SKFont(Typeface, size);
        return font.MeasureText(text);
    }

    /// <summary>
    /// The text on one line, in characters the font has, and cut in the middle if it is wider than the room.
    /// </summary>
    public static string Fit(string text, float size, float room)
    {
        List<string> letters = [];
        using var font = new SKFont(Typeface, size);
        foreach (Rune rune in text.EnumerateRunes())
        {
            string letter = rune.ToString();
            letters.Add(Rune.IsControl(rune) ? " " : font.ContainsGlyph(rune.Value) ? letter : StandIn(letter));
        }

        string line = string.Concat(letters);
        for (int kept = Math.Min(letters.Count / 2, 200); kept > 0 && font.MeasureText(line) > room; kept--)
        {
            line = string.Concat(letters[..kept]) + "…" + string.Concat(letters[^kept..]);
        }

        return line;
    }

    private static string StandIn(string letter) => letter switch
    {
        "𝒩" => "N",
        "𝒜" => "A",
        "𝒫" => "P",
        "ℛ" => "R",
        "⟨" => "‹",
        "⟩" => "›",
        _ => "□",
    };

    private static SKTypeface Load()
    {
        using Stream stream = typeof(Lettering).Assembly.GetManifestResourceStream("Inter.ttf")!;
        using SKData data = SKData.Create(stream);
        return SKTypeface.FromData(data);
    }
}
