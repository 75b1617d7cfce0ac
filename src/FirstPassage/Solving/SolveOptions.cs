namespace FirstPassage;

/// <summary>What <see cref="Solver"/> is to find. With no times, range or edges, it chooses a range itself.</summary>
public sealed record SolveOptions
{
    /// <summary>The times, in any order, in place of a range. The solution then has no bins.</summary>
    public IReadOnlyList<double>? Times { get; init; }

    /// <summary>The range whose bins are averaged over. The points are the edges of those bins.</summary>
    public TimeRange? Range { get; init; }

    /// <summary>
    /// Ends the solver's own range where the density is 10^−depth. By default it ends at 1e-10 of the peak, or sooner
    /// in a slow tail.
    /// </summary>
    public double? Depth { get; init; }

    /// <summary>The number of bins over the range. The default is 200, which is enough for a smooth curve.</summary>
    public int Bins { get; init; } = 200;

    /// <summary>Whether the bins are equal in log T rather than in T.</summary>
    public bool LogBins { get; init; }

    /// <summary>Increasing bin edges, in place of a range.</summary>
    public IReadOnlyList<double>? Edges { get; init; }

    /// <summary>Counts only one absorber, numbered from 0; of two in one variable, 0 is the lower.</summary>
    public int? Exit { get; init; }

    /// <summary>
    /// The error aimed at in log₁₀, from 1e-7 to 0.1. The default is 1e-4 in one variable and 4e-3 in two.
    /// </summary>
    public double? Accuracy { get; init; }

    /// <summary>Shares of the arrivals, between 0 and 1, whose times are wanted.</summary>
    public IReadOnlyList<double> Quantiles { get; init; } = [];

    /// <summary>Whether to find the moments and each exit's probability, which need the whole tail.</summary>
    public bool Moments { get; init; } = true;
}
