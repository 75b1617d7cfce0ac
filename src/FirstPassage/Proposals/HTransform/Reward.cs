namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// A reward for passing at time T: level from <paramref name="Low"/> to <paramref name="High"/>, Gaussian outside, all
/// times exp(λT).
/// </summary>
/// <param name="Low">Where the level part begins.</param>
/// <param name="High">Where it ends; infinite to reward survival.</param>
/// <param name="Width">The standard deviation of the flanks.</param>
/// <param name="Slope">λ.</param>
/// <param name="Levelling">The log of a further factor.</param>
internal readonly record struct Reward(
    double Low, double High, double Width, double Slope = 0, FlatHistogramWeight? Levelling = null)
{
    // This many widths out, the flank has fallen to 4e-6.
    private const double FlankWidths = 5;

    public bool IsSurvival => double.IsInfinity(High);

    /// <summary>The time after which there is no bias.</summary>
    public double Horizon => IsSurvival ? Low : High + (FlankWidths * Width);

    public double Log(double t) =>
        (Slope * (t - Low)) - (0.5 * Outside(t) * Outside(t)) + (Levelling?.At(t) ?? 0);

    public double LogSlope(double t) => Slope - (Outside(t) / Width);

    private double Outside(double t) => (t - Math.Clamp(t, Low, High)) / Width;
}
