namespace FirstPassage.Plots;

/// <summary>One axis of a <see cref="Panel"/>.</summary>
/// <param name="Label">The text beside the axis.</param>
public sealed record Axis(string Label)
{
    /// <summary>
    /// Whether every coordinate on this axis, its limits included, is a base-10 logarithm, labelled as a power of ten.
    /// Giving −439 instead of 1e-439 is what lets a figure go below the range of a double. Default false.
    /// </summary>
    public bool Log10 { get; init; }

    /// <summary>The lower limit, finite. By default the data set it.</summary>
    public double? Minimum { get; init; }

    /// <summary>The upper limit, finite and above <see cref="Minimum"/>. By default the data set it.</summary>
    public double? Maximum { get; init; }
}
