namespace FirstPassage.Estimation;

/// <summary>A solver's density over the bins of a run, good to about 1e-3.</summary>
/// <param name="Times">Rising times across the bins.</param>
/// <param name="Log10Densities">The density at each.</param>
/// <param name="BinLog10Densities">Its average over each bin.</param>
internal sealed record ReferenceCurve(double[] Times, double[] Log10Densities, double[] BinLog10Densities)
{
    /// <summary>Records that a solver was tried and gave nothing, so that nobody tries again.</summary>
    public static readonly ReferenceCurve Unsolved = new([], [], []);

    public bool IsSolved => BinLog10Densities.Length > 0;
}
