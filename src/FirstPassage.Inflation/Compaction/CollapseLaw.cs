namespace FirstPassage.Inflation;

/// <summary>When a region collapses, and to what mass: M = K M_H (C − C_th)^γ, with C = C_l − (3/8) C_l².</summary>
/// <param name="Threshold">C_th.</param>
/// <param name="Prefactor">K.</param>
/// <param name="Exponent">γ.</param>
internal readonly record struct CollapseLaw(double Threshold, double Prefactor, double Exponent)
{
    /// <summary>
    /// The C_l at which C peaks. Beyond it lie the perturbations of type II, which the mass law omits.
    /// </summary>
    public const double TypeTwo = 4.0 / 3;

    /// <summary>The C_l at which C reaches the threshold.</summary>
    public double LinearThreshold { get; } = TypeTwo * (1 - Math.Sqrt(1 - (1.5 * Threshold)));

    public static double Compaction(double linear) => linear - (0.375 * linear * linear);

    /// <summary>ln(M/M_H), from the excess of C_l over its threshold, which may be far below rounding.</summary>
    public double LogMassRatio(double excess) =>
        Math.Log(Prefactor) + (Exponent * Math.Log(excess * (1 - (0.375 * ((2 * LinearThreshold) + excess)))));
}
