namespace FirstPassage.Running.Rates;

/// <summary>
/// A way to find the mean passage time and the final rate of decay. <see cref="EscapeRate"/> lists them.
/// </summary>
internal interface IRateEstimator
{
    /// <summary>Whether the problem is of its kind. This looks at the formulas only.</summary>
    bool Supports(Problem problem);

    /// <summary>Its result. If that is not reliable, the next estimator that supports the problem is tried.</summary>
    EscapeRate Estimate(Problem problem, RateOptions options, CancellationToken cancellation);
}
