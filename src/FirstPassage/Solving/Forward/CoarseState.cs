namespace FirstPassage.Solving.Forward;

/// <summary>What the adaptive pass knew at the end of a segment.</summary>
/// <param name="Time">When.</param>
/// <param name="Age">The time since the start or the last jump of a boundary.</param>
/// <param name="Density">ln f; −∞ while no absorber that counts is inside the window.</param>
/// <param name="Survival">ln of the probability of not having left by any exit.</param>
internal readonly record struct CoarseState(double Time, double Age, double Density, double Survival)
{
    /// <summary>The paths outside the window are bounded by its edge's level to within this many e-folds.</summary>
    private const double LeakMargin = 4;

    /// <summary>ln of a bound on the probability of the survivors that have been outside the window.</summary>
    public double Leak { get; init; } = double.NegativeInfinity;

    /// <summary>The same for paths that met a wall which stands in for something unknown.</summary>
    public double Spill { get; init; } = double.NegativeInfinity;

    /// <summary>The relative error from standing off a singular point.</summary>
    public double Error { get; init; }

    /// <summary>The time by which restarts may have delayed the profile.</summary>
    public double Lag { get; init; }

    /// <summary>
    /// ln(f × age), which is about the probability of arriving around now. While the absorbers are outside the window
    /// it is a guess, and −∞ only if no path can reach them.
    /// </summary>
    public double Arrivals { get; init; } = double.NegativeInfinity;

    /// <summary>ln of a bound on the probability of all paths that were not followed.</summary>
    public double Missed => Math.Max(Leak + LeakMargin, Spill);
}
