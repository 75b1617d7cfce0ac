namespace FirstPassage.Inflation;

/// <summary>The map −ln(1 − λY)/λ from a Gaussian perturbation Y to δN in constant roll, with λ = ε₂/2.</summary>
internal static class LocalMap
{
    /// <summary>δN for a Gaussian perturbation <paramref name="y"/>; +∞ past the pole.</summary>
    public static double Delay(double y, double lambda)
    {
        // The logarithm of a number this near 1 would keep few digits of λY.
        var product = lambda * y;
        return Math.Abs(product) < 1e-5 ? y * (1 + (product / 2))
            : product < 1 ? -Math.Log(1 - product) / lambda
            : double.PositiveInfinity;
    }
}
