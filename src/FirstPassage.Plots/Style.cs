namespace FirstPassage.Plots;

/// <summary>How one series of a <see cref="Panel"/> is drawn.</summary>
/// <param name="Label">Its line in the legend. Default none.</param>
/// <param name="Ink">Its colour. By default the panel's next.</param>
public sealed record Style(string? Label = null, Ink Ink = Ink.Automatic)
{
    /// <summary>Whether lines are dashed. Default false.</summary>
    public bool Dashed { get; init; }

    /// <summary>Whether markers are open rings, whose error bars do not widen the axes. Default false.</summary>
    public bool Hollow { get; init; }

    /// <summary>
    /// Whether the axes widen to hold the series. Turn it off for a comparison curve that falls far below the data.
    /// Default true.
    /// </summary>
    public bool SetsLimits { get; init; } = true;

    /// <summary>Which marker to use. It tells series apart once the colours have run out.</summary>
    internal int Shape { get; init; }
}
