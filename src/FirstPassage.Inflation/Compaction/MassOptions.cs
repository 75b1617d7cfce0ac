using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>Where the statistics of the compaction come from.</summary>
public enum MassMethod
{
    /// <summary>ζ is a Gaussian field.</summary>
    Gaussian,

    /// <summary>ζ is the local function of a Gaussian field that constant roll gives.</summary>
    Local,

    /// <summary>Importance-sampled paths of stochastic inflation, each with its own profile.</summary>
    Paths,
}

/// <summary>How the kicks of a path make a radial profile.</summary>
public enum ProfileRule
{
    /// <summary>The path is run again for each radius, with the mean kicks on a sphere of that radius.</summary>
    Replay,

    /// <summary>Each kick's own addition to δN is spread as a spherical wave. It is there for comparison.</summary>
    KickSum,
}

/// <summary>The method and the conventions of a mass function. The conventions move f_PBH by powers of ten.</summary>
public sealed record MassOptions
{
    internal const double UsualThreshold = 0.55;

    /// <summary>The default is <see cref="MassMethod.Local"/>, which is Gaussian where ε₂ = 0.</summary>
    public MassMethod Method { get; init; } = MassMethod.Local;

    /// <summary>
    /// The compaction C_th at which a region collapses, above 0 and below 2/3. The default is 0.55. Null asks for the
    /// threshold of the spectrum's mean profile.
    /// </summary>
    public double? Threshold { get; init; } = UsualThreshold;

    /// <summary>K in the mass law M = K M_H (C − C_th)^γ. The default is 4.</summary>
    public double MassPrefactor { get; init; } = 4;

    /// <summary>γ in that law, from 0 to 2. The default is 0.36.</summary>
    public double MassExponent { get; init; } = 0.36;

    /// <summary>Whether pressure damps the waves shorter than the radius. The default is true.</summary>
    public bool Transfer { get; init; } = true;

    /// <summary>
    /// ε₂ of constant roll. The default is the spectrum's own. Paths through a potential do not use it.
    /// </summary>
    public double? Epsilon2 { get; init; }

    /// <summary>
    /// The masses at which df/d ln M is wanted, in solar masses. By default they cover the whole peak.
    /// </summary>
    public IReadOnlyList<double>? Masses { get; init; }

    /// <summary>Single radii at which the probability of collapse is wanted, each given as 1/r in 1/Mpc.</summary>
    public IReadOnlyList<double>? Radii { get; init; }

    /// <summary>The radii that may collapse, as values of 1/r. By default all may.</summary>
    public WavenumberRange? Range { get; init; }

    /// <summary>For paths. The default is <see cref="ProfileRule.Replay"/>.</summary>
    public ProfileRule Rule { get; init; }

    /// <summary>For paths, the relative error of f_PBH to reach. The default is 0.05.</summary>
    public double? Precision { get; init; }

    /// <summary>A number of paths, at least 100, in place of a precision.</summary>
    public long? Paths { get; init; }

    /// <summary>The seed, at least 0. By default a fresh one is drawn and reported.</summary>
    public long? Seed { get; init; }

    /// <summary>The number of threads. The default is one for each core. It never changes a result.</summary>
    public int? Threads { get; init; }

    internal double TargetPrecision => Precision ?? 0.05;

    internal void Validate()
    {
        Require(Enum.IsDefined(Method), "method", (int)Method, "Use gaussian, local or paths.");
        Require(Enum.IsDefined(Rule), "rule", (int)Rule, "Use replay or kick-sum.");
        Require(
            Threshold is null or (>= 0.01 and < 0.6666),
            "threshold",
            Threshold ?? 0,
            "Give a compaction from 0.01 to below 2/3, the most that it can reach, such as 0.55.");
        Require(MassPrefactor is >= 1e-6 and <= 1e6, "mass-prefactor", MassPrefactor, "Give one from 1e-6 to 1e6.");
        Require(MassExponent is >= 0 and <= 2, "mass-exponent", MassExponent, "Give one from 0 to 2, such as 0.36.");
        CurvatureSpectrum.RequireEpsilon2(Epsilon2 ?? 0);
        foreach (var mass in Masses ?? [])
        {
            Require(mass is > 0 and < double.PositiveInfinity, "at", mass, "Give masses above 0, in solar masses.");
        }

        foreach (var wavenumber in Radii ?? [])
        {
            CurvatureSpectrum.RequireWavenumber(wavenumber, "radii");
        }

        if (Range is { } range)
        {
            CurvatureSpectrum.RequireRange(range, "range");
        }

        Require(Paths is null or >= 100, "paths", Paths ?? 0, "An error needs at least 100.");
        new RunOptions { Precision = Precision, Paths = Paths, Seed = Seed, Threads = Threads }.Validate();
    }
}
