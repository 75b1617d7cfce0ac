namespace FirstPassage.Estimation;

/// <summary>The reasons for which a bin is not trusted, and the warning for each.</summary>
internal static class Flags
{
    public const string Empty = "empty-bins";
    public const string FewPaths = "few-paths";
    public const string FewPopulations = "few-populations";
    public const string HeavyWeights = "heavy-weights";
    public const string BiasesDisagree = "biases-disagree";
    public const string NotLognormal = "not-lognormal";
    public const string BeyondHorizon = "beyond-horizon";

    /// <summary>
    /// The effective size from which an error is close to normal: 25, less a margin so that rounding cannot decide.
    /// </summary>
    public const double FewestEffective = 24.5;

    public static IEnumerable<Diagnostic> Warnings(Bin[] bins, double limit) =>
        from code in (string[])
            [HeavyWeights, BiasesDisagree, NotLognormal, BeyondHorizon, FewPaths, FewPopulations, Empty]
        let flagged = bins.Where(bin => bin.Flag == code).ToList()
        where flagged.Count > 0
        select new Diagnostic(code, $"{Where(flagged)}: {Explain(code, flagged, limit)}");

    private static string Explain(string code, List<Bin> bins, double limit)
    {
        const string Reaching = "or a bias that reaches these times, as bias = auto does.";
        var typical = bins.OrderBy(bin => bin.EffectiveSize).ElementAt(bins.Count / 2);
        var (size, spread) = (Words.Rough(typical.EffectiveSize), Words.Rough(typical.LogWeightSpread ?? 0));
        return code switch
        {
            HeavyWeights =>
                $"a few heavy paths carry the weight (typically an effective size of {size} from {typical.Count} "
                + $"paths, with a spread of {spread} in ln w), so the density is probably too low and its error too "
                + "small. If the bias was set by hand, use bias = auto or a weaker bias, or try estimator = lognormal; "
                + "otherwise use narrower bins or more paths.",
            BiasesDisagree =>
                "one bias finds far more probability than the estimate allows, so the others miss some of the paths "
                + "that matter and the density is probably too low. Use more paths, narrower bins or bias = auto.",
            NotLognormal =>
                "ln w is not shown to be normal enough for the lognormal estimator, which may then be biased by more "
                + "than its error shows. Use estimator = naive, with bias = auto.",
            BeyondHorizon =>
                $"paths were given up at T = {Words.Number(limit)}, so later passages are missing. "
                + "End the range there, or run again with a later horizon and a range that covers these times.",
            FewPopulations =>
                "too few populations carry the weight to trust an error "
                + $"(typically {Words.Rough(typical.EffectiveSize)}), "
                + "so the density may be too low. Allow more work, or use wider bins or a narrower range.",
            FewPaths =>
                $"too few paths to trust an error (typically an effective size of {size}). "
                + $"Use more paths, wider bins, {Reaching}",
            _ =>
                "no path ended there, so the density is unknown, not zero. "
                + $"Use more paths, a narrower range, {Reaching}",
        };
    }

    /// <summary>So many bins and their times, in words.</summary>
    public static string Where(List<Bin> bins)
    {
        const int MostSpans = 3;
        var spans = new List<TimeRange>();
        foreach (var bin in bins)
        {
            if (spans.Count > 0 && (spans[^1].High == bin.Low || spans.Count == MostSpans))
            {
                spans[^1] = spans[^1] with { High = bin.High };
            }
            else
            {
                spans.Add(new(bin.Low, bin.High));
            }
        }

        var listed = string.Join(", ", spans.Select(span => $"{Words.Number(span.Low)} to {Words.Number(span.High)}"));
        return $"{bins.Count} {(bins.Count == 1 ? "bin" : "bins")} (within T = {listed})";
    }
}
