namespace FirstPassage.Solving;

/// <summary>Says where a solution falls short, or holds more than its points show.</summary>
internal static class SolutionWarnings
{
    /// <param name="solution">The solution.</param>
    /// <param name="whyNoQuantile">Gives the cause of a missing quantile.</param>
    public static IEnumerable<Diagnostic> Of(Solution solution, Func<string> whyNoQuantile)
    {
        var aim = $"above the {Words.Number(solution.Accuracy)} aimed at";
        var points = solution.Points.Where(point => !point.Reliable);
        var bins = solution.Bins.Where(bin => !bin.Reliable);
        if (points.Where(point => double.IsFinite(point.Error)).ToArray() is { Length: > 0 } weak)
        {
            var worst = Words.Rough(weak.Max(point => point.Error));
            yield return new(
                "inaccurate",
                $"{Where(weak)} the error in log10 is up to {worst}, {aim}. Each point gives its own error.");
        }
        else if (!points.Any() && bins.ToArray() is [var first, ..] rough)
        {
            yield return new(
                "inaccurate",
                $"In {rough.Length} of the bins, from t = {Words.Number(first.Low)} to {Words.Number(rough[^1].High)}, "
                + $"the error of the average is {aim}. Each bin gives its own error.");
        }

        if (points.Where(point => !double.IsFinite(point.Error)).ToArray() is { Length: > 0 } lost)
        {
            yield return new(
                "unsolved",
                $"{Where(lost)} the solver could not find the density, so none is given. "
                + "Ask for times nearer the bulk, or sample the problem instead.");
        }

        if (solution.Quantiles.Where(quantile => !quantile.Reliable).ToArray() is { Length: > 0 } unsure)
        {
            var shares = string.Join(", ", unsure.Select(quantile => Words.Exact(quantile.Share)));
            var fault = $"No {(unsure.All(quantile => quantile.Time is null) ? "" : "accurate ")}time is given";
            yield return new(
                "unreached-quantile", $"{fault} for the share {shares} of the arrivals, because {whyNoQuantile()}.");
        }

        if (solution.Atoms.MaxBy(atom => atom.Probability.Log10) is { } largest)
        {
            var share = Words.Number(Math.Pow(10, largest.Probability.Log10));
            var count = solution.Atoms.Count - 1;
            var others = count > 0 ? $", and smaller shares at {count} other jumps" : "";
            yield return new(
                "arrivals-at-jump",
                $"A share of {share} of the paths arrives at once when an absorber jumps at "
                + $"t = {Words.Number(largest.Time)}{others}. The density at a point leaves that out. "
                + "The survival, the cumulative, bins and moments include it.");
        }
    }

    private static string Where(SolutionPoint[] some) => some.Length == 1
        ? $"At t = {Words.Number(some[0].Time)}"
        : $"At {some.Length} times from t = {Words.Number(some.Min(point => point.Time))} "
            + $"to {Words.Number(some.Max(point => point.Time))}";
}
