namespace FirstPassage.Estimation;

/// <summary>
/// Hill's estimate of k in P(w &gt; x) ∝ x^(−1/k): the mean excess of the largest ln w over the next one.
/// Above k = 1/2 the variance lies in weights that have not been drawn, and an error bar is too short whatever it says.
/// </summary>
/// <param name="Wide">The estimate from the largest 48 weights, or the largest fifth if that is fewer.</param>
/// <param name="Narrow">The estimate from the largest 12. It is far smaller if the weights have a bound.</param>
/// <param name="Size">The effective number of weights behind <paramref name="Wide"/>.</param>
internal sealed record TailIndex(double Wide, double Narrow, double Size)
{
    private const double WideLimit = 0.55, NarrowLimit = 0.45;

    // With this many paths behind the variance, the bulk of the weights sets the error, not their tail.
    private const double SafeVarianceSize = 29.5;

    /// <summary>The rungs' indices, averaged by their shares; null if too few paths carry the estimate.</summary>
    public static TailIndex? Of(Cell?[] cells, double[] shares)
    {
        double total = 0, wide = 0, narrow = 0, variance = 0;
        foreach (var (cell, share) in cells.Zip(shares))
        {
            if (share > 0 && cell?.Count >= 5)
            {
                var top = (int)Math.Min(Cell.Kept - 1, cell.Count / 5);
                total += share;
                wide += share * MeanExcess(cell.Largest, top);
                narrow += share * MeanExcess(cell.Largest, Math.Min(top, 12));
                variance += share * share / top;
            }
        }

        return total > 0 ? new(wide / total, narrow / total, total * total / variance) : null;
    }

    /// <summary>
    /// Whether the tail is heavy beyond doubt, in this bin or in the run of bins around it.
    /// The second catches the bin that looks fine only because its heavy weights happened not to be drawn.
    /// </summary>
    public bool IsHeavy(WeightSums weights, IEnumerable<TailIndex?> neighbourhood)
    {
        if (weights.VarianceSize >= SafeVarianceSize)
        {
            return false;
        }

        var near = neighbourhood.OfType<TailIndex>().Where(tail => tail.Size >= Size / 4).ToList();
        return Exceeds(3.5) || (near.Count >= 3 && Wide > 0.7 * WideLimit
            && new TailIndex(Median(near, tail => tail.Wide), Median(near, tail => tail.Narrow), near.Sum(tail => tail.Size)).Exceeds(2.5));
    }

    private static double Median(List<TailIndex> tails, Func<TailIndex, double> value) => tails.Select(value).Order().ElementAt((tails.Count - 1) / 2);

    private static double MeanExcess(ReadOnlySpan<double> largest, int top)
    {
        var sum = 0.0;
        foreach (var logWeight in largest[..top])
        {
            sum += logWeight - largest[top];
        }

        return sum / top;
    }

    private bool Exceeds(double standardErrors) => Wide > WideLimit * (1 + standardErrors / Math.Sqrt(Size)) && Narrow > NarrowLimit;
}
