namespace FirstPassage.Inflation;

/// <summary>
/// The universe from reheating to today, with entropy conserved and the degrees of freedom of the whole Standard Model.
/// Wavenumbers are comoving, in 1/Mpc, and masses are in solar masses.
/// </summary>
internal static class RadiationEra
{
    /// <summary>The reduced Planck mass in GeV.</summary>
    public const double PlanckMass = 2.435323e18;

    /// <summary>Heavier horizons form below about 200 GeV, where the degrees of freedom begin to fall.</summary>
    public const double HeaviestMass = 1e-6;

    private const double InverseMegaparsecsPerGeV = 1.563738e38;
    private const double HertzPerGeV = 1.519267e24;
    private const double SolarMassInGeV = 1.115449e57;

    // Today's temperature, and the density of dark matter, Ωh² = 0.120, in Planck units.
    private const double TemperatureToday = 2.348654e-13 / PlanckMass;
    private const double CriticalDensity = 8.0959e-47 / (PlanckMass * PlanckMass * PlanckMass * PlanckMass);
    private const double DarkMatterDensity = 0.120 * CriticalDensity;

    // The degrees of freedom: early, in energy and entropy alike, and today in entropy.
    private const double EarlyDegrees = 106.75, EntropyDegreesToday = 3.931;

    // ρ/T⁴.
    private const double StefanBoltzmann = Math.PI * Math.PI * EarlyDegrees / 30;

    private const double InverseMegaparsecs = PlanckMass * InverseMegaparsecsPerGeV;
    private const double SolarMasses = PlanckMass / SolarMassInGeV;

    /// <summary>aT, with a = 1 today.</summary>
    private static readonly double ComovingTemperature =
        Math.Cbrt(EntropyDegreesToday / EarlyDegrees) * TemperatureToday;

    /// <summary>a²H, which is constant while radiation dominates.</summary>
    private static readonly double ComovingHubble = Math.Sqrt(StefanBoltzmann / 3) * Math.Pow(ComovingTemperature, 2);

    /// <summary>Ωh² today of waves that held the whole density of the early radiation.</summary>
    public static double WaveDilution => 3 * ComovingHubble * ComovingHubble / CriticalDensity;

    /// <summary>The mass 4π/H inside the horizon when a mode re-enters it.</summary>
    public static double HorizonMass(double wavenumber) =>
        4 * Math.PI * ComovingHubble * SolarMasses * Math.Pow(InverseMegaparsecs / wavenumber, 2);

    /// <summary>The mode that re-enters when the horizon holds this mass.</summary>
    public static double Wavenumber(double horizonMass) => Math.Sqrt(HorizonMass(1) / horizonMass);

    /// <summary>The share of today's dark matter for each unit of the mass fraction β at formation.</summary>
    public static double AbundanceFactor(double horizonMass)
    {
        var hubble = 4 * Math.PI * SolarMasses / horizonMass;
        return 3 * Math.Sqrt(hubble) * Math.Pow(ComovingHubble, 1.5) / DarkMatterDensity;
    }

    /// <summary>The frequency today, in Hz, of a gravitational wave.</summary>
    public static double Frequency(double wavenumber) =>
        wavenumber / InverseMegaparsecsPerGeV * HertzPerGeV / (2 * Math.PI);

    /// <summary>The temperature in GeV of radiation with a density in Planck units.</summary>
    public static double Temperature(double density) => PlanckMass * Math.Pow(density / StefanBoltzmann, 0.25);

    /// <summary>ln a at a temperature in GeV, in the units that make aH a wavenumber in 1/Mpc.</summary>
    public static double LogScaleFactor(double temperature) =>
        Math.Log(InverseMegaparsecs * ComovingTemperature * PlanckMass / temperature);

    /// <summary>The mode that re-enters at a temperature in GeV.</summary>
    public static double WavenumberAtTemperature(double temperature) =>
        InverseMegaparsecs * ComovingHubble / ComovingTemperature * temperature / PlanckMass;
}
