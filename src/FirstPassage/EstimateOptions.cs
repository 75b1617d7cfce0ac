namespace FirstPassage;

/// <summary>How a bin's mean weight is estimated.</summary>
public enum Estimator
{
    /// <summary>The plain mean of the weights. It is unbiased.</summary>
    Naive,

    /// <summary>The mean of a lognormal fitted to the weights. It is right only where they are lognormal.</summary>
    Lognormal,
}

/// <summary>How paths are turned into a density.</summary>
public record EstimateOptions
{
    /// <summary>The times to cover. By default a range is chosen from the problem or the samples.</summary>
    public TimeRange? Range { get; init; }

    /// <summary>The number of bins over the range, at least 1. The default is 50.</summary>
    public int Bins { get; init; } = 50;

    /// <summary>Whether the bins are equal in log T rather than in T. The range must then start above 0.</summary>
    public bool LogBins { get; init; }

    /// <summary>Increasing bin edges, which take the place of <see cref="Range"/> and <see cref="Bins"/>.</summary>
    public IReadOnlyList<double>? Edges { get; init; }

    /// <summary>The estimator. The default is <see cref="Estimator.Naive"/>.</summary>
    public Estimator Estimator { get; init; }

    /// <summary>
    /// Takes the naive error from the scatter between this many subsamples, from 2 to 100; the paper has 20.
    /// The default, null, takes it from the scatter between single paths, which measures the same error more precisely.
    /// </summary>
    public int? Subsamples { get; init; }

    /// <summary>
    /// Counts only the paths that leave by this absorber, numbered from 0; of two in one dimension, 0 is the lower.
    /// The default, null, counts all.
    /// </summary>
    public int? Exit { get; init; }
}
