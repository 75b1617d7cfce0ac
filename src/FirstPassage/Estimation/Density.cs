using FirstPassage.Estimation;

namespace FirstPassage;

/// <summary>A first-passage density estimated from paths, with its errors and diagnostics.</summary>
public sealed record Density
{
    /// <summary>Every bin in order of time, empty ones included.</summary>
    public IReadOnlyList<Bin> Bins { get; init; } = [];

    /// <summary>The estimator that gave the bins.</summary>
    public Estimator Estimator { get; init; }

    /// <summary>The number of paths, wherever they ended. All count in the normalisation.</summary>
    public long Paths { get; init; }

    /// <summary>The number of time steps that the paths took; 0 if unknown.</summary>
    public long Steps { get; init; }

    /// <summary>The number of paths still running at the horizon.</summary>
    public long Censored { get; init; }

    /// <summary>The seed that repeats the run; null for samples from elsewhere.</summary>
    public long? Seed { get; init; }

    /// <summary>How the paths were drawn; null for samples from elsewhere.</summary>
    public PlanSummary? Plan { get; init; }

    /// <summary>What may be wrong with the result, and what to do about it.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; init; } = [];

    /// <summary>False if a precision was asked for and some bin falls short of it.</summary>
    public bool ReachedPrecision { get; init; } = true;

    /// <summary>Pearson's r of ln w with T over all absorbed paths; null if either is constant.</summary>
    public double? Correlation { get; init; }

    /// <summary>What each bias contributed, in the order of the run's amplitudes or tilts.</summary>
    public IReadOnlyList<RungSummary> Rungs { get; init; } = [];

    /// <summary>
    /// The probability of ending in one of the bins, which is the integral of the naive density; null if they are
    /// empty.
    /// </summary>
    public Probability? InRange { get; init; }

    /// <summary>P(T &gt; t) at the first bin's lower edge; null if no path says anything about it.</summary>
    public Probability? SurvivalAtStart { get; init; }

    /// <summary>P(T ≤ t) at that edge, by the chosen exit if there is one; null if no path had ended by then.</summary>
    public Probability? CumulativeAtStart { get; init; }

    /// <summary>
    /// The probability of leaving by each absorber (before the horizon, if there is one), up to the last that any path
    /// hit. An entry is null if no path hit that absorber.
    /// </summary>
    public IReadOnlyList<Probability?> Exits { get; init; } = [];

    /// <summary>The same as plain numbers, with NaN for an absorber that no path hit.</summary>
    public IReadOnlyList<double> ExitProbabilities => [.. Exits.Select(exit => exit?.Value ?? double.NaN)];

    /// <summary>One for each share that <see cref="WithQuantiles"/> was asked for, in that order.</summary>
    public IReadOnlyList<DensityQuantile> Quantiles { get; init; } = [];

    /// <summary>
    /// The moments of T, given the exit if one was chosen; null unless the paths cover the whole distribution well.
    /// </summary>
    public SampleMoments? Moments { get; init; }

    /// <summary>How the binned paths are spread over T and ln w; null if there are none.</summary>
    public WeightHistogram? Weights { get; init; }

    /// <summary>−log₁₀ of the probability in the rarest bin that has any.</summary>
    internal double Decades => Bins.Max(bin => -bin.Log10Density - Math.Log10(bin.High - bin.Low)) ?? 0;

    /// <summary>The solver's curve over these bins, if the run has asked a solver for it.</summary>
    internal ReferenceCurve? Reference { get; init; }

    /// <summary>Estimates a density from passage times and weights that were all drawn under one bias.</summary>
    /// <param name="times">The finite passage times, in any order.</param>
    /// <param name="logWeights">
    /// ln w for each time; empty, the default, for direct samples. −∞ stands for a weight of 0.
    /// </param>
    /// <param name="options">
    /// The bins and the estimator. The default is 50 equal bins from the least time to the greatest.
    /// </param>
    /// <param name="paths">The number of paths that were started, if some never ended and so are not listed.</param>
    /// <exception cref="InputException">The samples or the options cannot be used.</exception>
    public static Density FromSamples(
        ReadOnlySpan<double> times,
        ReadOnlySpan<double> logWeights = default,
        EstimateOptions? options = null,
        long? paths = null) =>
        SampleArrays.Estimate(times, logWeights, options ?? new EstimateOptions(), paths);

    /// <summary>The same density with these <see cref="Quantiles"/>, and a warning for any that is in doubt.</summary>
    /// <param name="shares">Shares of the paths that arrive, each between 0 and 1.</param>
    /// <exception cref="InputException">A share is not between 0 and 1.</exception>
    public Density WithQuantiles(params IReadOnlyList<double> shares)
    {
        const string Code = "unreached-quantile";
        ArgumentNullException.ThrowIfNull(shares);
        BinnedLaw.Validate(shares);
        var found = shares.Select(new BinnedLaw(this).Quantile).ToArray();
        var warnings =
            from each in found
            where each.Fault is not null
            group Words.Exact(each.Quantile.Share) by (each.Fault, IsMissing: each.Quantile.Time is null) into alike
            let lack = $"No {(alike.Key.IsMissing ? "" : "accurate ")}time is given"
            let listed = string.Join(", ", alike)
            select new Diagnostic(Code, $"{lack} for the share {listed} of the arrivals, because {alike.Key.Fault}.");
        return this with
        {
            Quantiles = [.. found.Select(each => each.Quantile)],
            Warnings = [.. Warnings.Where(warning => warning.Code != Code), .. warnings],
        };
    }

    /// <summary>Draws passage times from the bins, which must hold at least 99% of the arrivals.</summary>
    /// <param name="count">How many.</param>
    /// <param name="seed">The same seed gives the same draws. By default they differ each time.</param>
    /// <exception cref="InputException">The count is negative, or the bins hold too little.</exception>
    public double[] Sample(int count, long? seed = null) => count >= 0
        ? new BinnedLaw(this).Draw(count, seed is { } given ? new Random(given.GetHashCode()) : new Random())
        : throw new InputException($"The number of draws is {count}. Give 0 or more.", "count");

    /// <summary>A short table of the bins, then the totals and the warnings.</summary>
    public override string ToString() => DensityText.Of(this);
}

/// <summary>The time by which a share of the arrivals has come, read from the bins.</summary>
/// <param name="Share">The share, among the paths that arrive.</param>
/// <param name="Time">Null where it is not in the range, and a warning says why.</param>
/// <param name="Error">Its error, from the sampling, the width of the bins and the end of the range.</param>
/// <param name="Reliable">Whether that error can be trusted.</param>
public sealed record DensityQuantile(double Share, double? Time, double Error, bool Reliable);

/// <summary>An estimated probability.</summary>
/// <param name="Log10">log₁₀ of the probability.</param>
/// <param name="RelativeError">One standard error as a fraction of the probability.</param>
/// <param name="Reliable">Whether that error can be trusted.</param>
public sealed record Probability(double Log10, double RelativeError, bool Reliable)
{
    internal double Value => Math.Pow(10, Log10);
}

/// <summary>The weighted moments of the passage time.</summary>
/// <param name="Mean">The mean.</param>
/// <param name="MeanError">One standard error of the mean.</param>
/// <param name="Variance">The variance.</param>
/// <param name="Skewness">The third central moment over the variance to the power 3/2.</param>
/// <param name="ExcessKurtosis">The fourth central moment over the squared variance, less 3.</param>
public sealed record SampleMoments(
    double Mean, double MeanError, double Variance, double Skewness, double ExcessKurtosis);

/// <summary>The paths drawn under one bias of a run.</summary>
/// <param name="Paths">The number of paths.</param>
/// <param name="Steps">The number of time steps they took; 0 if unknown.</param>
/// <param name="Correlation">Pearson's r of ln w with T over the absorbed ones; null if either is constant.</param>
public sealed record RungSummary(long Paths, long Steps, double? Correlation);

/// <summary>Unweighted counts of paths on a grid of at most 100 times by 128 values of ln w.</summary>
/// <param name="TimeEdges">The edges of the columns, which are edges of the density's bins.</param>
/// <param name="LogWeightEdges">The equally spaced edges of the rows, in ln w.</param>
/// <param name="Counts">The counts, as <c>Counts[column][row]</c>.</param>
public sealed record WeightHistogram(
    IReadOnlyList<double> TimeEdges, IReadOnlyList<double> LogWeightEdges, IReadOnlyList<IReadOnlyList<long>> Counts);
