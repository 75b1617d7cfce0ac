using FirstPassage.Estimation;

namespace FirstPassage.Planning;

/// <summary>
/// What trial populations found in the bins of a run of guided paths. A guide that misses a route has even weights on
/// the routes that it keeps, so no test of its own weights can tell. Populations explore, and cannot miss it in the
/// same way.
/// </summary>
/// <param name="Logs">For each bin, the log of its probability; NaN where the populations did not reach it.</param>
/// <param name="Errors">One standard error of each.</param>
internal sealed record RouteCheck(double[] Logs, double[] Errors)
{
    public const string Disagrees = "samplers-disagree";
    public const string Unchecked = "route-unchecked";

    // The populations must find more by this many errors, and by the second number besides for the bias of their step.
    // Less is no evidence: a weighted estimate from few trials is often too low, but seldom far too high.
    private const double Significant = 4, StepAllowance = 0.03;

    /// <summary>The bins in which the populations found clearly more, alone or with their neighbours.</summary>
    public int[] Lacking(Density density)
    {
        static double Log(Bin bin) =>
            bin.Reliable ? (Math.Log(10) * bin.Log10Density!.Value) + Math.Log(bin.High - bin.Low) : double.NaN;
        var gap = new StepGap(
            [.. density.Bins.Select((bin, i) => Logs[i] - Log(bin))],
            [.. density.Bins.Select((bin, i) => double.Hypot(Errors[i], bin.RelativeError ?? 0))]);
        var smooth = gap.Smoothed();
        bool Exceeds(StepGap own, int bin) => own.Values[bin] > (Significant * own.Errors[bin]) + StepAllowance;
        return [.. Enumerable.Range(0, Logs.Length).Where(bin => Exceeds(gap, bin) || Exceeds(smooth, bin))];
    }

    public Density On(Density density)
    {
        var lacking = Lacking(density);
        var unknown = Enumerable.Range(0, Logs.Length)
            .Where(bin => density.Bins[bin].Reliable && double.IsNaN(Logs[bin])).ToArray();
        List<Diagnostic> warnings = [.. density.Warnings];
        if (lacking.Length > 0)
        {
            warnings.Add(new(Disagrees, $"{Where(density, lacking)}: trial populations found clearly more probability "
                + "than the guided paths, which probably miss a route. Use sampler = population."));
        }

        if (unknown.Length > 0)
        {
            warnings.Add(new(Unchecked, $"{Where(density, unknown)}: trial populations did not get this far, so "
                + "nothing shows that the guided paths take every route. Allow more work, or use a narrower range."));
        }

        Bin Judged(Bin bin, int i) =>
            lacking.Contains(i) ? bin.Flagged(Disagrees) : unknown.Contains(i) ? bin.Flagged(Unchecked) : bin;
        return density with { Bins = [.. density.Bins.Select(Judged)], Warnings = warnings };
    }

    private static string Where(Density density, int[] bins) =>
        Flags.Where([.. bins.Select(bin => density.Bins[bin])]);
}
