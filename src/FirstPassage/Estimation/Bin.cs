namespace FirstPassage;

/// <summary>The estimate for the passage times <see cref="Low"/> &lt; T ≤ <see cref="High"/>.</summary>
public sealed record Bin
{
    /// <summary>The lower edge, which the bin excludes.</summary>
    public double Low { get; init; }

    /// <summary>The upper edge, which the bin includes.</summary>
    public double High { get; init; }

    /// <summary>The number of paths that ended in the bin, under any bias.</summary>
    public long Count { get; init; }

    /// <summary>log₁₀ of the density's average over the bin; null if the bin is empty.</summary>
    public double? Log10Density { get; init; }

    /// <summary>One standard error as a fraction of the density; null if the bin is empty.</summary>
    public double? RelativeError { get; init; }

    /// <summary>
    /// The lower error bar as a fraction of the density. It differs from <see cref="RelativeError"/> only for the
    /// lognormal estimator.
    /// </summary>
    public double? ErrorBelow { get; init; }

    /// <summary>
    /// The upper error bar as a fraction of the density. It differs from <see cref="RelativeError"/> only for the
    /// lognormal estimator.
    /// </summary>
    public double? ErrorAbove { get; init; }

    /// <summary>Whether the error can be trusted. It is false wherever that could not be assessed.</summary>
    public bool Reliable { get; init; }

    /// <summary>The code of the warning that says why the bin is not <see cref="Reliable"/>; null if it is.</summary>
    public string? Flag { get; init; }

    /// <summary>The number of equally weighted paths that would be as informative, (Σw)²/Σw².</summary>
    public double EffectiveSize { get; init; }

    /// <summary>The mean of ln w, averaged over the biases by their shares; null if the bin is empty.</summary>
    public double? MeanLogWeight { get; init; }

    /// <summary>
    /// The standard deviation of ln w under one bias, averaged likewise; null with fewer than two paths.
    /// </summary>
    public double? LogWeightSpread { get; init; }

    /// <summary>
    /// Hill's index of the largest weights: 0 if they are equal, and above 0.5 if their variance looks infinite; null
    /// with too few paths.
    /// </summary>
    public double? TailIndex { get; init; }

    /// <summary>
    /// The D'Agostino–Pearson p-value for ln w being normal, under the bias with the largest share and not corrected
    /// for the number of bins; null with fewer than 20 paths or with equal weights.
    /// </summary>
    public double? NormalityPValue { get; init; }

    /// <summary>log₁₀ P(T &gt; <see cref="High"/>), by any exit; null if no path says anything about it.</summary>
    public double? Log10Survival { get; init; }

    /// <summary>One standard error of P(T &gt; <see cref="High"/>), as a fraction of it.</summary>
    public double? SurvivalError { get; init; }

    /// <summary>Whether <see cref="SurvivalError"/> can be trusted.</summary>
    public bool SurvivalReliable { get; init; }

    /// <summary>
    /// log₁₀ P(T ≤ <see cref="High"/>), by the chosen exit if there is one; null if no path had ended by then.
    /// </summary>
    public double? Log10Cumulative { get; init; }

    /// <summary>One standard error of P(T ≤ <see cref="High"/>), as a fraction of it.</summary>
    public double? CumulativeError { get; init; }

    /// <summary>Whether <see cref="CumulativeError"/> can be trusted.</summary>
    public bool CumulativeReliable { get; init; }

    /// <summary>The estimated relative bias from the finite time step; null where it was not estimated.</summary>
    public double? StepBias { get; init; }

    /// <summary>log₁₀ of the probability in the bin; −∞ if it is empty.</summary>
    internal double Log10Probability => Log10Density + Math.Log10(High - Low) ?? double.NegativeInfinity;

    /// <summary>The bin with a reason not to trust it, nor the survival at its end.</summary>
    internal Bin Flagged(string code) => this with { Reliable = false, SurvivalReliable = false, Flag = code };
}
