namespace FirstPassage.Estimation;

/// <summary>
/// Decides how much each rung counts in a slot, from one half of the paths, for use on the other half.
/// </summary>
internal static class RungShares
{
    // A rung with less than this part of the best one's score gains nothing, and is the likeliest to be far too low.
    private const double LeastPart = 0.04;

    // With fewer paths than the first number, a slot borrows from its neighbours until it has the second.
    private const int FewPaths = 8, EnoughPaths = 30;

    // A slot borrows from no further away than this many slots, which bounds the cost with very many bins.
    private const int Farthest = 64;

    // A variance that rests on this many effective paths gets half credit.
    private const double HalfCreditSize = 3;

    // In standard errors: how far under an estimate its floor lies, and how far over it the truth may still be.
    // A floor needs ten effective paths, less a margin so that rounding cannot decide.
    private const double FloorErrors = 5, CeilingErrors = 4, FewestForFloor = 9.5;

    // The score of a rung that has paths only in the half to be estimated: small beside the 1 of a borrowed path.
    private const double TokenScore = 0.05;

    /// <summary>The inverse of the relative variance of a rung's estimate.</summary>
    public static double Information(WeightSums sums, long paths) =>
        sums.Count == 0 ? 0 : 1 / (1 / sums.Size - 1.0 / (paths + 1));

    /// <summary>Near 1 if the variance is itself well measured; small if it rests on a path or two.</summary>
    public static double Credit(WeightSums sums)
    {
        var square = sums.VarianceSize * sums.VarianceSize;
        return square / (square + HalfCreditSize * HalfCreditSize);
    }

    /// <summary>A log that the truth almost surely exceeds. Weighted sums are seldom far too high.</summary>
    public static double Floor(WeightSums sums, long paths) => sums.Size > FewestForFloor
        ? sums.Log1 - Math.Log(paths) - FloorErrors / Math.Sqrt(sums.Size)
        : double.NegativeInfinity;

    /// <summary>The largest log that an estimate of the given effective size allows.</summary>
    public static double Ceiling(double log, double size) => log + CeilingErrors / Math.Sqrt(size);

    /// <summary>
    /// Each rung's credited information; 0 for one that another shows to have missed part of the probability.
    /// </summary>
    public static double[] Scores(WeightSums[] sums, long[] paths)
    {
        var floor = double.NegativeInfinity;
        for (var rung = 0; rung < sums.Length; rung++)
        {
            floor = Math.Max(floor, Floor(sums[rung], paths[rung]));
        }

        var scores = new double[sums.Length];
        for (var rung = 0; rung < sums.Length; rung++)
        {
            var own = sums[rung];
            if (own.Count > 0 && Ceiling(own.Log1 - Math.Log(paths[rung]), own.Size) >= floor)
            {
                scores[rung] = Information(own, paths[rung]) * Credit(own);
            }
        }

        return scores;
    }

    /// <summary>
    /// Shares for <paramref name="half"/> of a slot. They sum to 1, unless that half has no path there.
    /// </summary>
    public static double[] For(IReadOnlyList<RungTally> rungs, IReadOnlyList<TallyCell?[]> slots, int slot, int half)
    {
        var other = 1 - half;
        var sums = Array.ConvertAll(slots[slot], cell => cell?.Half(other) ?? WeightSums.None);
        var sparse = sums.Sum(each => each.Count) < FewPaths;
        long[] paths = [.. rungs.Select(rung => rung.Halves[other])];
        var scores = sparse ? Borrowed(slots, slot, other) : Trimmed(Scores(sums, paths));
        for (var rung = 0; rung < scores.Length; rung++)
        {
            scores[rung] = rungs[rung].Halves[half] == 0 ? 0 : scores[rung];
        }

        // A slot that holds a path must not read as empty. This looks at the half itself, but only in slots that are
        // flagged anyway.
        if (sparse || scores.Sum() == 0)
        {
            for (var rung = 0; rung < scores.Length; rung++)
            {
                scores[rung] += slots[slot][rung]?.Half(half).Count > 0 ? TokenScore : 0;
            }
        }

        return Normalised(scores);
    }

    public static double[] Trimmed(double[] scores)
    {
        var least = LeastPart * scores.DefaultIfEmpty().Max();
        return Array.ConvertAll(scores, score => score < least ? 0 : score);
    }

    public static double[] Normalised(double[] scores)
    {
        var total = scores.Sum();
        return total > 0 ? Array.ConvertAll(scores, score => score / total) : scores;
    }

    private static double[] Borrowed(IReadOnlyList<TallyCell?[]> slots, int slot, int half)
    {
        var scores = new double[slots[slot].Length];
        var paths = 0L;
        for (var step = 0; step <= 2 * Farthest && scores.Length > 1 && (paths < EnoughPaths || step % 2 == 0); step++)
        {
            // The order is 0, +1, −1, +2, …. The slots outside the range are wide, and say little about a bin.
            var near = slot + (step % 2 == 0 ? -step / 2 : (step + 1) / 2);
            var counts = near == slot || (near > 0 && near < slots.Count - 1);
            for (var rung = 0; counts && rung < scores.Length; rung++)
            {
                if (slots[near][rung]?.Half(half) is { } sums)
                {
                    scores[rung] += sums.Size;
                    paths += sums.Count;
                }
            }
        }

        return scores;
    }
}
