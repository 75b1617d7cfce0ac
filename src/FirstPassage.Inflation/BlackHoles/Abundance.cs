namespace FirstPassage.Inflation;

/// <summary>The centre from which the threshold counts.</summary>
public enum Reference
{
    /// <summary>The mean passage time.</summary>
    Mean,

    /// <summary>The median, which exists even where the mean does not.</summary>
    Median,
}

/// <summary>How β is found.</summary>
public enum AbundanceMethod
{
    /// <summary>
    /// The solver in one dimension, unless it is not accurate enough or the options say how to sample; otherwise
    /// sampling.
    /// </summary>
    Auto,

    /// <summary>The backward equation, in one dimension.</summary>
    Solve,

    /// <summary>Importance sampling.</summary>
    Sample,
}

/// <summary>What to compute for β, and how.</summary>
public sealed record AbundanceOptions
{
    /// <summary>The default is <see cref="Reference.Mean"/>.</summary>
    public Reference Reference { get; init; }

    /// <summary>The default is <see cref="AbundanceMethod.Auto"/>.</summary>
    public AbundanceMethod Method { get; init; }

    /// <summary>
    /// How to sample. The precision, 0.02 by default, is that of β. A number of paths holds for the centre and for the
    /// tail, each. The bias acts in the tail only. The range, the bins and the exit are not used.
    /// </summary>
    public RunOptions Sampling { get; init; } = new();
}

/// <summary>The mass fraction β = P(N − centre &gt; threshold) of primordial black holes.</summary>
public sealed record Abundance
{
    /// <summary>log₁₀ β; null if no path went past the threshold.</summary>
    public double? Log10Beta { get; init; }

    /// <summary>
    /// One standard error as a fraction of β, that of the centre included; from the solver, its estimate of its error.
    /// Null if unknown.
    /// </summary>
    public double? RelativeError { get; init; }

    /// <summary>Whether that error can be trusted.</summary>
    public bool Reliable { get; init; }

    /// <summary>log₁₀ β of a Gaussian of variance <see cref="Variance"/>; null if that is unknown.</summary>
    public double? Log10Gaussian =>
        Variance > 0 ? BlackHoles.Log10NormalTail(Threshold / Math.Sqrt(Variance.Value)) : null;

    /// <summary>The threshold on N − centre.</summary>
    public double Threshold { get; init; }

    /// <summary>The mean or the median of the passage time.</summary>
    public double Centre { get; init; }

    /// <summary>The error of <see cref="Centre"/>.</summary>
    public double CentreError { get; init; }

    /// <summary>
    /// The variance of the passage time, or for phase space that of linear theory; null if it is infinite or unknown.
    /// </summary>
    public double? Variance { get; init; }

    /// <summary>
    /// The method that gave the result: <see cref="AbundanceMethod.Solve"/> or <see cref="AbundanceMethod.Sample"/>.
    /// </summary>
    public AbundanceMethod Method { get; init; }

    /// <summary>The number of paths in the estimate.</summary>
    public long Paths { get; init; }

    /// <summary>The number of time steps that they took.</summary>
    public long Steps { get; init; }

    /// <summary>The seed that repeats the result; null from the solver.</summary>
    public long? Seed { get; init; }

    /// <summary>False if the precision asked for was not reached.</summary>
    public bool ReachedPrecision { get; init; } = true;

    /// <summary>What may be wrong with the result, and what to do about it.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; init; } = [];
}
