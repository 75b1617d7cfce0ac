namespace FirstPassage.Inflation;

/// <summary>What a plane wave with x = kr adds to ζ averaged over a sphere of radius r, and to r dζ/dr.</summary>
/// <param name="Value">W₀ = 𝒯 sin x/x.</param>
/// <param name="Slope">W₁ = 𝒯 (cos x − sin x/x). The transfer function 𝒯 is held fixed in the derivative.</param>
internal readonly record struct SphereKernel(double Value, double Slope)
{
    /// <summary>Below this, cos x − sin x/x loses more to rounding than its series does to truncation.</summary>
    private const double SeriesLimit = 0.03;

    public static SphereKernel At(double x, bool transfer)
    {
        var damping = transfer ? Transfer(x) : 1;
        return new(x == 0 ? 1 : damping * Math.Sin(x) / x, -damping * x * x * SphereAverage(x) / 3);
    }

    /// <summary>The damping by pressure of waves shorter than r.</summary>
    public static double Transfer(double x) => SphereAverage(x / Math.Sqrt(3));

    /// <summary>The products W₁², W₀W₁ and W₀² at large x, averaged over their oscillations.</summary>
    public static ProfileCovariance MeanProducts(double x, bool transfer)
    {
        var (inverse, y2) = (1 / (x * x), x * x / 3);
        var damping = transfer ? 4.5 * (1 + (1 / y2)) / (y2 * y2) : 1;
        return new ProfileCovariance(1 + inverse, -inverse, inverse).Times(damping / 2);
    }

    /// <summary>3 (sin y − y cos y)/y³, the mean of a plane wave inside a sphere.</summary>
    private static double SphereAverage(double y) => y < SeriesLimit
        ? 1 - (y * y * (0.1 - (y * y / 280)))
        : 3 * (Math.Sin(y) - (y * Math.Cos(y))) / (y * y * y);
}
