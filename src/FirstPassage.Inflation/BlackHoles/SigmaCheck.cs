namespace FirstPassage.Inflation;

/// <summary>
/// The coarse-graining σ is a choice, and a result should not turn on it. With frozen noise the far tail can: late
/// kicks have the size that suits the background, which a delayed path has long fallen behind.
/// </summary>
internal static class SigmaCheck
{
    /// <summary>A probability has moved if its log₁₀ changes by this, a factor of 1.5.</summary>
    private const double LeastChange = 0.176;

    /// <summary>
    /// So far out that this share of the log₁₀ is more, the last digits of the variance move it as much.
    /// </summary>
    private const double LeastShare = 0.01;

    /// <summary>
    /// Within a standard deviation there is no tail to compare, and beyond 30 no design point to be sure of.
    /// </summary>
    private const double NearestDeviations = 1, FarthestDeviations = 30;

    /// <summary>The warnings for a result that covers δN from one time to another.</summary>
    public static Diagnostic[] Warnings(PhaseSpace model, double low, double high)
    {
        var other = model.AtOtherSigma();
        var moved = other is null ? null : Moved(model, other, high, 1) ?? Moved(model, other, low, -1);
        return moved is null ? [.. model.FeatureWarnings()] : [moved, .. model.FeatureWarnings()];
    }

    private static Diagnostic? Moved(PhaseSpace model, PhaseSpace other, double time, int side)
    {
        var deviation = Math.Sqrt(model.LinearVariance);
        var level = side * time;
        if (level < NearestDeviations * deviation)
        {
            return null;
        }

        // A heavy tail can be within reach where the Gaussian is not, so the level itself is tried first.
        var (here, there) = (new LineSampling(model, side), new LineSampling(other, side));
        var (own, repeated) = (here.Log10Tail(level), there.Log10Tail(level));
        if ((own ?? repeated) is null && level > FarthestDeviations * deviation)
        {
            level = FarthestDeviations * deviation;
            (own, repeated) = (here.Log10Tail(level), there.Log10Tail(level));
        }

        var allowed = Math.Max(LeastChange, -LeastShare * own.GetValueOrDefault());
        if ((own ?? repeated) is null || Math.Abs((own - repeated) ?? double.PositiveInfinity) <= allowed)
        {
            return null;
        }

        var remedy = model.Options.Sigma < other.Options.Sigma
            ? "Frozen noise does not follow a path that strays from the background."
            : "Frozen noise does not follow a path that strays, and a large sigma keeps gradients that it should drop.";
        return new(
            "sigma-dependent",
            $"P(δN {(side > 0 ? '>' : '<')} {Words.Rough(side * level)}) is {Describe(own, model)}, but "
            + $"{Describe(repeated, other)}. {remedy} Set noise = \"evolved\", or count this spread as an error.");
    }

    private static string Describe(double? log10, PhaseSpace model)
    {
        var probability = Math.Pow(10, log10 ?? double.NegativeInfinity);
        var size = probability > 1e-300 ? $"about {Words.Rough(probability)}" : "below 1e-300";
        return $"{size} at sigma = {Words.Number(model.Options.Sigma)}";
    }
}
