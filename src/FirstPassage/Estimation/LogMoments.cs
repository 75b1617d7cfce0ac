using MathNet.Numerics;

namespace FirstPassage.Estimation;

/// <summary>The count, the mean, and the second to fourth central moments of ln w in a cell.</summary>
internal readonly record struct LogMoments(long Count, double Mean, double M2, double M3, double M4)
{
    // The kurtosis's transform is close to normal from this count on.
    private const int FewestForTest = 20;

    // A spread of ln w under these, absolute and relative to its mean, may come from rounding along the paths.
    private const double LeastSpread = 1e-9, LeastRelativeSpread = 1e-6;

    // Under this, ln(1 + x) is x to more digits than the sum 1 + x keeps.
    private const double Small = 1e-6;

    /// <summary>The unbiased variance; 0 for a single path.</summary>
    public double Variance => Count > 1 ? M2 * Count / (Count - 1) : 0;

    public double Skewness => M3 / (M2 * Math.Sqrt(M2));

    /// <summary>Whether there are enough paths to test for normality, and their spread is more than rounding.</summary>
    public bool Testable =>
        Count >= FewestForTest && Math.Sqrt(M2) > LeastSpread + LeastRelativeSpread * Math.Abs(Mean);

    /// <summary>The p-value of D'Agostino and Pearson's K² test, which has two degrees of freedom.</summary>
    public double? NormalityPValue =>
        Testable ? Math.Exp(-(SkewnessScore * SkewnessScore + KurtosisScore * KurtosisScore) / 2) : null;

    /// <summary>D'Agostino's transform of the skewness, which is standard normal for a normal sample.</summary>
    public double SkewnessScore
    {
        get
        {
            double n = Count;
            var scaled = Skewness * Math.Sqrt((n + 1) * (n + 3) / (6 * (n - 2)));

            // The skewness's own kurtosis less 3, written out so that it does not cancel at large n.
            var excess = 36 * (n - 7) * (n * n + 2 * n - 5) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
            var w2Less1 = 2 * excess / (Math.Sqrt(4 + 2 * excess) + 2);
            var logW2 = w2Less1 < Small ? w2Less1 : Math.Log(1 + w2Less1);
            return Math.Asinh(scaled * Math.Sqrt(w2Less1 / 2)) / Math.Sqrt(logW2 / 2);
        }
    }

    /// <summary>Anscombe and Glynn's transform of the kurtosis, likewise.</summary>
    private double KurtosisScore
    {
        get
        {
            double n = Count;
            var variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) * (n + 1) * (n + 3) * (n + 5));
            var scaled = (M4 / (M2 * M2) - 3 * (n - 1) / (n + 1)) / Math.Sqrt(variance);
            var root = Math.Sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
            var skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) * root;
            var a = 6 + 8 / skew * (2 / skew + Math.Sqrt(1 + 4 / (skew * skew)));
            var cubeRoot = Math.Cbrt((1 - 2 / a) / (1 + scaled * Math.Sqrt(2 / (a - 4))));
            return (1 - 2 / (9 * a) - cubeRoot) / Math.Sqrt(2 / (9 * a));
        }
    }

    /// <summary>
    /// Whether the test fails at a small <paramref name="level"/>. There the two scores are not independent, and K²
    /// alone rejects normal samples ten times too often, so one of them must also fail by itself.
    /// </summary>
    public bool RejectsNormality(double level) => NormalityPValue < level
        && SpecialFunctions.Erfc(Math.Max(Math.Abs(SkewnessScore), Math.Abs(KurtosisScore)) / Math.Sqrt(2)) < level / 2;

    /// <summary>From the sums of the powers 0 to 2, or 0 to 4, of ln w.</summary>
    public static LogMoments FromSums(ReadOnlySpan<DoubleDouble> raw)
    {
        var count = raw[0].High;
        if (count == 0)
        {
            return default;
        }

        Span<DoubleDouble> sums = stackalloc DoubleDouble[5];
        raw.CopyTo(sums);
        var mean = raw[1] / count;
        DoubleDouble.ShiftPowerSums(sums[..raw.Length], 0 - mean);
        var variance = Math.Max(0, sums[2].High / count);
        return new((long)count, mean.High, variance, sums[3].High / count, sums[4].High / count);
    }
}
