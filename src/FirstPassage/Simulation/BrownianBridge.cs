namespace FirstPassage.Simulation;

/// <summary>The gap to an absorber within one step, as a Brownian motion pinned at both ends.</summary>
/// <param name="Before">The gap at the start of the step, above 0.</param>
/// <param name="After">The gap at its end.</param>
/// <param name="Variance">The variance of the gap's increment over the step.</param>
internal readonly record struct BrownianBridge(double Before, double After, double Variance)
{
    /// <summary>Steps whose chance of a crossing is under e to the minus this, 2e-9, are not tested.</summary>
    public const double Negligible = 20;

    /// <summary>Whether it touches 0, given a standard exponential. The chance is exp(−2·g₀·g₁/variance).</summary>
    public bool Crosses(double exponential) => After <= 0 || 2 * Before * After <= Variance * exponential;

    /// <summary>
    /// The fraction of the step at which it first touches 0, given that it does. The odds f/(1 − f) are inverse
    /// Gaussian with mean Before/|After| and shape Before²/Variance. This is the usual root method, arranged to
    /// survive After = 0 and Variance = 0.
    /// </summary>
    public double FirstTouch(RandomStream random)
    {
        var ratio = Math.Abs(After) / Before;
        var spread = 0.5 * random.NormalSquared() * (Variance / Before) / Before;
        var inverseOdds = ratio + spread + Math.Sqrt(spread * (spread + (2 * ratio)));
        if (random.Uniform() * (inverseOdds + ratio) > inverseOdds)
        {
            inverseOdds = ratio * ratio / inverseOdds;
        }

        return inverseOdds >= 0 ? 1 / (1 + inverseOdds) : 0;
    }
}
