using FirstPassage.Plots.Drawing;

namespace FirstPassage.Plots;

/// <summary>Panels laid out on a page.</summary>
/// <example>
/// <code>
/// var panel = new Panel(new Axis("N"), new Axis("P(N)") { Log10 = true }).Curve(times, log10Densities, new
/// Style("exact")); Figure.Of(panel).Save("density.png");
/// </code>
/// </example>
public sealed class Figure
{
    private Figure(Panel[] panels, int columns, float[] rowHeights, bool sharesX)
    {
        Panels = panels;
        Columns = columns;
        RowHeights = rowHeights;
        SharesX = sharesX;
    }

    internal IReadOnlyList<Panel> Panels { get; }

    internal int Columns { get; }

    internal float ColumnWidth => Columns == 1 ? 800 : 560;

    internal float[] RowHeights { get; }

    internal bool SharesX { get; }

    /// <summary>One panel, 800 by 540 pixels; or several, two to a row, 560 by 440 each.</summary>
    /// <exception cref="InputException">There is no panel, or there are more than 40.</exception>
    public static Figure Of(params Panel[] panels) => Counted(panels) == 1
        ? new([.. panels], 1, [540], sharesX: false)
        : new([.. panels], 2, [.. Enumerable.Repeat(440f, (panels.Length + 1) / 2)], sharesX: false);

    /// <summary>
    /// A main panel over low ones, such as residuals. They share their horizontal limits, and the last one's label is
    /// shown.
    /// </summary>
    /// <exception cref="InputException">There is no panel, or there are more than 40.</exception>
    public static Figure Stacked(params Panel[] panels) => Counted(panels) == 1
        ? Of(panels)
        : new([.. panels], 1, [450, .. Enumerable.Repeat(140f, panels.Length - 2), 190], sharesX: true);

    /// <summary>
    /// Draws the figure to a file, replacing any that is there. The name ends in .png, .svg or .pdf, which sets the
    /// format.
    /// </summary>
    /// <exception cref="InputException">The name has another ending, or the file cannot be written.</exception>
    public void Save(string path)
    {
        byte[] bytes = Encode(path);
        try
        {
            File.WriteAllBytes(path, bytes);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The figure cannot be written to {path}. {error.Message} "
                + "Choose a folder that exists and can be written.");
        }
    }

    /// <summary>The bytes that <see cref="Save"/> would write to a file of this name.</summary>
    internal byte[] Encode(string name) => Formats.Encode(this, name);

    private static int Counted(Panel[] panels) => panels.Length is >= 1 and <= 40
        ? panels.Length
        : throw new InputException("A figure takes from 1 to 40 panels.");
}
