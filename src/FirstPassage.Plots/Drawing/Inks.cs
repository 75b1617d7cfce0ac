using ScottPlot;

namespace FirstPassage.Plots.Drawing;

/// <summary>The colour of each ink.</summary>
internal static class Inks
{
    public const int Count = 6;

    public static Ink InTurn(int index) => Ink.Blue + (index % Count);

    public static Color ToColor(this Ink ink) => Color.FromARGB(ink switch
    {
        Ink.Blue => 0xFF0072B2,
        Ink.Orange => 0xFFE69F00,
        Ink.Purple => 0xFF8E4DA8,
        Ink.Green => 0xFF009E73,
        Ink.Red => 0xFFD5402B,
        Ink.Sky => 0xFF56B4E9,
        Ink.Grey => 0xFF8C8C8C,
        _ => 0xFF000000,
    });
}
