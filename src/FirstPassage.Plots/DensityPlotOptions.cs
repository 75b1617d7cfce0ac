namespace FirstPassage.Plots;

/// <summary>What a <see cref="DensityPlot"/> shows beside the estimate.</summary>
public sealed record DensityPlotOptions
{
    /// <summary>The text above the plot. Default none.</summary>
    public string? Title { get; init; }

    /// <summary>The name of the time. Default "t".</summary>
    public string TimeLabel { get; init; } = "t";

    /// <summary>The exact density, drawn in black. Default none.</summary>
    public ExactCurve? Exact { get; init; }

    /// <summary>
    /// The mean and variance of a Gaussian, drawn dashed. It is left out unless both are finite and the variance is
    /// above 0. Default none.
    /// </summary>
    public (double Mean, double Variance)? Gaussian { get; init; }
}

/// <summary>A density that is known without sampling.</summary>
/// <param name="Times">Increasing times.</param>
/// <param name="Log10Densities">log₁₀ of the density at each. A value that is not finite leaves a gap.</param>
public sealed record ExactCurve(IReadOnlyList<double> Times, IReadOnlyList<double> Log10Densities)
{
    /// <summary>
    /// log₁₀ of the density's average over each bin of the estimate. Giving them adds a panel of residuals,
    /// for which values at the bins' centres will not do in a steep tail. Default none.
    /// </summary>
    public IReadOnlyList<double>? BinLog10Densities { get; init; }
}
