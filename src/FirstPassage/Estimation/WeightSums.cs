using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>The count of some paths, and the logs of the sums of w, w² and w⁴ over them.</summary>
internal readonly record struct WeightSums(long Count, double Log1, double Log2, double Log4)
{
    public static WeightSums None { get; } =
        new(0, double.NegativeInfinity, double.NegativeInfinity, double.NegativeInfinity);

    /// <summary>The effective number of paths behind the sum of the weights.</summary>
    public double Size => Count == 0 ? 0 : Math.Clamp(Math.Exp(2 * Log1 - Log2), 1, Count);

    /// <summary>The effective number of paths behind its variance, which heavy tails keep near 1.</summary>
    public double VarianceSize => Count == 0 ? 0 : Math.Clamp(Math.Exp(2 * Log2 - Log4), 1, Count);

    public static WeightSums operator +(WeightSums a, WeightSums b) => new(
        a.Count + b.Count, LogSpace.Add(a.Log1, b.Log1), LogSpace.Add(a.Log2, b.Log2), LogSpace.Add(a.Log4, b.Log4));
}
