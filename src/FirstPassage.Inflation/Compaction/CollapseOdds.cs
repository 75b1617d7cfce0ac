namespace FirstPassage.Inflation;

/// <summary>The probabilities of the fates of a region. One that is 0, or that too few paths met, is null.</summary>
public sealed record CollapseOdds
{
    /// <summary>1/r of the region, in 1/Mpc.</summary>
    public double Wavenumber { get; init; }

    /// <summary>The standard deviation of the linear compaction C_l at that radius, in linear theory.</summary>
    public double Sigma { get; init; }

    /// <summary>
    /// log₁₀ of the probability that C_l lies between its threshold and 4/3. Only these count in f_PBH.
    /// </summary>
    public double? Log10TypeOne { get; init; }

    /// <summary>log₁₀ of the probability that C_l passes 4/3.</summary>
    public double? Log10TypeTwo { get; init; }

    /// <summary>log₁₀ of the probability that inflation never ends in the region.</summary>
    public double? Log10NeverEnds { get; init; }

    /// <summary>From paths, the relative error of the probability of type I.</summary>
    public double? RelativeError { get; init; }
}
