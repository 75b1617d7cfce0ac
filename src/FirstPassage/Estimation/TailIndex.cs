namespace FirstPassage.Estimation;

/// <summary>
/// Hill's estimate of k in P(w &gt; x) ∝ x^(−1/k): the mean excess of the largest ln w over the next one.
/// Above k = 1/2 the variance lies in weights that have not been drawn, and an error bar is too short whatever it says.
/// </summary>
/// <param name="Wide">The estimate from the largest 48 weights, or the largest fifth if that is fewer.</param>
/// <param name="Narrow">
/// The estimate from the largest 12. It is far smaller if the weights fall steeply from a bound.
/// </param>
/// <param name="Size">The number of weights behind <paramref name="Wide"/>.</param>
/// <param name="VarianceSize">The effective number of paths behind the variance.</param>
internal sealed record TailIndex(double Wide, double Narrow, int Size, double VarianceSize)
{
    private const int NarrowSize = 12;

    // The variance is infinite from ½ on. The wide estimate reaches into the bulk, so it is allowed a little more.
    private const double WideLimit = 0.55, NarrowLimit = 0.5;

    // Hill's estimate from m weights has a relative error of 1/√m. A limit must be exceeded by this many of them:
    // more where fewer than three bins vote, since a median then gives no protection.
    private const double LoneMargin = 3.5, PooledMargin = 1.5;

    // With this many paths behind the variance, the bulk of the weights sets the error, not their tail.
    private const double SafeVarianceSize = 29.5;

    // A bin whose own index is under this shares no heavy tail with its neighbours.
    private const double ClearlyLight = 0.3;

    /// <summary>The index of all rungs' terms, share × weight / paths, together; null with too few paths.</summary>
    public static TailIndex? Of(IReadOnlyList<RungTally> rungs, TallyCell?[] cells, double[] shares, WeightSums weights)
    {
        var size = (int)Math.Min(TallyCell.Kept - 1, weights.Count / 5);
        if (size == 0)
        {
            return null;
        }

        var terms = new List<double>();
        for (var rung = 0; rung < cells.Length; rung++)
        {
            foreach (var logWeight in shares[rung] > 0 ? cells[rung]!.Largest : [])
            {
                terms.Add(logWeight + Math.Log(shares[rung] / rungs[rung].Paths));
            }
        }

        terms.Sort();
        double MeanExcess(int top) => terms[^top..].Average(term => term - terms[^(top + 1)]);
        return new(MeanExcess(size), MeanExcess(Math.Min(size, NarrowSize)), size, weights.VarianceSize);
    }

    /// <summary>
    /// Whether a bin's tail is heavy beyond doubt, by its own weights or by those of the bins around it.
    /// The second catches the bin that looks fine only because its heavy weights happened not to be drawn.
    /// </summary>
    public static bool IsHeavy(ReadOnlySpan<TailIndex?> bins, int bin)
    {
        if (bins[bin] is not { Wide: > ClearlyLight } own)
        {
            return false;
        }

        // The bin alone, then with two and with six neighbours on each side.
        foreach (var radius in (ReadOnlySpan<int>)[0, 2, 6])
        {
            var around = bins[Math.Max(0, bin - radius)..Math.Min(bins.Length, bin + radius + 1)];
            var near = around.ToArray().OfType<TailIndex>().Where(tail => 2 * tail.Size >= own.Size).ToList();
            double Median(Func<TailIndex, double> value) => near.Select(value).Order().ElementAt((near.Count - 1) / 2);

            var margin = near.Count < 3 ? LoneMargin : PooledMargin;
            var wideMargin = margin / Math.Sqrt(near.Sum(tail => tail.Size));
            var narrowMargin = margin * margin / 4 / Math.Sqrt(near.Sum(tail => Math.Min(tail.Size, NarrowSize)));
            if (Median(tail => tail.VarianceSize) < SafeVarianceSize
                && Median(tail => tail.Wide) > WideLimit * (1 + wideMargin)
                && Median(tail => tail.Narrow) > NarrowLimit * (1 + narrowMargin))
            {
                return true;
            }
        }

        return false;
    }
}
