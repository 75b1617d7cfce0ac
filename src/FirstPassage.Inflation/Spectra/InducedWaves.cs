namespace FirstPassage.Inflation;

/// <summary>
/// The gravitational waves that a curvature spectrum induces at second order, for Gaussian ζ and modes that re-enter
/// the horizon during radiation.
/// </summary>
public sealed class InducedWaves
{
    /// <summary>The default wavenumbers surround the modes with at least this share of the peak's power.</summary>
    private const double PeakShare = 1e-3;

    /// <summary>Below them the waves fall only as k³ ln²k, so the range goes on for this far in ln k.</summary>
    private const double InfraredReach = 4.6;

    private readonly SampledSpectrum sampled;
    private readonly WaveIntegral integral;

    /// <summary>Prepares the integral over a spectrum.</summary>
    public InducedWaves(CurvatureSpectrum spectrum)
    {
        ArgumentNullException.ThrowIfNull(spectrum);
        (sampled, integral) = (spectrum.Sampled, new(spectrum.Sampled));
        Warnings = [.. spectrum.Obstacles(), .. HeavyHorizons(spectrum), .. spectrum.Warnings(sampled.Peak)];
    }

    /// <summary>The wavenumbers worth showing: the peak, its infrared slope, and the cut-off at twice its k.</summary>
    public WavenumberRange Range
    {
        get
        {
            var floor = PeakShare * sampled.At(sampled.Peak);
            var nodes = sampled.Nodes(sampled.Low, sampled.High).Select(node => node.LogK);
            var strong = nodes.Where(logK => sampled.At(logK) >= floor).ToArray();
            return new(Math.Exp(strong[0] - InfraredReach), 2 * Math.Exp(strong[^1]));
        }
    }

    /// <summary>Where the assumptions fail for the waves at the spectrum's peak.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; }

    /// <summary>The frequency today, in Hz, of a wave with a wavenumber in 1/Mpc.</summary>
    public static double Frequency(double wavenumber) => RadiationEra.Frequency(wavenumber);

    /// <summary>Ωh² today for each unit of ln k, at a wavenumber in 1/Mpc.</summary>
    /// <exception cref="InputException">The wavenumber is not between 1e-10 and 1e60.</exception>
    public double OmegaH2(double wavenumber)
    {
        CurvatureSpectrum.RequireWavenumber(wavenumber, "at");
        return RadiationEra.WaveDilution * integral.At(Math.Log(wavenumber));
    }

    private static IEnumerable<Diagnostic> HeavyHorizons(CurvatureSpectrum spectrum)
    {
        var peak = Math.Exp(spectrum.Sampled.Peak);
        if (RadiationEra.HorizonMass(peak) > RadiationEra.HeaviestMass)
        {
            yield return new(
                "heavy-horizons",
                $"The peak, at k = {Words.Rough(peak)}/Mpc, re-enters when the radiation has fewer degrees of freedom "
                + "than the 106.75 assumed, so omega_h2 is up to 2.4 times too low there.");
        }
    }
}
