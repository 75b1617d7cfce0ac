using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>The map from Hubble-exit times to wavenumbers today, in 1/Mpc, and the spectrum at the pivot.</summary>
public sealed class PhysicalScales
{
    private const double PivotWavenumber = 0.05;

    // Half the interval of e-folds over which the tilt is taken: short beside its running, long beside rounding.
    private const double TiltInterval = 0.05;

    private readonly double? reheatingTemperature;

    private PhysicalScales(PowerSpectrum spectrum, double logOffset, double? pivotExit, double? reheatingTemperature)
    {
        (Spectrum, LogOffset, this.reheatingTemperature) = (spectrum, logOffset, reheatingTemperature);
        Pivot = (pivotExit ?? Exit(PivotWavenumber)) is { } exit ? Measure(exit) : null;
    }

    /// <summary>The spectrum at k = 0.05/Mpc; null if reheating puts that mode's exit outside the background.</summary>
    public Pivot? Pivot { get; }

    internal PowerSpectrum Spectrum { get; }

    /// <summary>ln k less ln aH, for k in 1/Mpc and a = 1 at N = 0.</summary>
    internal double LogOffset { get; }

    private Background Background => Spectrum.Background;

    /// <summary>Ties a spectrum to scales today.</summary>
    /// <param name="spectrum">The spectrum, with its background.</param>
    /// <param name="cosmology">By default, reheating is instant.</param>
    /// <exception cref="InputException">
    /// A value is out of its range, or inflation does not end and <see cref="Cosmology.PivotExit"/> is not given.
    /// </exception>
    public static PhysicalScales Create(PowerSpectrum spectrum, Cosmology? cosmology = null)
    {
        ArgumentNullException.ThrowIfNull(spectrum);
        cosmology ??= new();
        cosmology.Validate();
        var background = spectrum.Background;
        if (!background.Ends && cosmology.PivotExit is null)
        {
            throw new InputException(WithoutEnd, "pivot_exit");
        }

        if (GivenPivotExit(background, cosmology) is not { } exit)
        {
            return new(spectrum, OffsetFromReheating(background, cosmology), null, cosmology.ReheatingTemperature);
        }

        return new(spectrum, Math.Log(PivotWavenumber) - background.StateAt(exit).LogComovingRate, exit, null);
    }

    /// <summary>The mass inside the horizon, in solar masses, when a mode re-enters it during radiation.</summary>
    /// <param name="wavenumber">k in 1/Mpc.</param>
    public static double HorizonMass(double wavenumber) => RadiationEra.HorizonMass(wavenumber);

    /// <summary>k in 1/Mpc of the mode that leaves the Hubble radius at a time N of the background.</summary>
    public double Wavenumber(double exit) => Math.Exp(Background.StateAt(exit).LogComovingRate + LogOffset);

    /// <summary>The time N at which a mode first leaves the Hubble radius; null if the background has none.</summary>
    /// <param name="wavenumber">k in 1/Mpc.</param>
    public double? Exit(double wavenumber) =>
        wavenumber > 0 ? Background.TimeOfRate(Math.Log(wavenumber) - LogOffset) : null;

    /// <summary>Why a background that is cut has no scales of its own.</summary>
    internal static string WithoutEnd =>
        "Inflation does not end, so nothing ties its e-folds to scales today. "
        + "Give end, or under [cosmology] give pivot_exit, the time N at which k = 0.05/Mpc exits.";

    /// <summary>What limits a result that rests on the modes around this wavenumber.</summary>
    internal IEnumerable<Diagnostic> Warnings(double peakWavenumber)
    {
        if (reheatingTemperature is { } temperature
            && RadiationEra.WavenumberAtTemperature(temperature) is var limit && peakWavenumber > limit)
        {
            yield return new(
                "late-reheating",
                $"Modes above k = {Words.Rough(limit)}/Mpc re-enter before reheating ends, and the peak is at "
                + $"{Words.Rough(peakWavenumber)}/Mpc. Horizon masses, thresholds and induced waves assume radiation, "
                + "so they do not hold there. Raise reheating_temperature.");
        }
    }

    /// <summary>What limits the values at the pivot, or why there are none.</summary>
    internal IEnumerable<Diagnostic> PivotWarnings()
    {
        if (Pivot is not null)
        {
            return Spectrum.Warnings([Pivot.Exit]);
        }

        var missing = Math.Log(Wavenumber(0) / PivotWavenumber);
        var cause = missing > 0
            ? $"would exit about {Words.Rough(missing)} e-folds before N = 0. Start the field further up."
            : "never leaves the Hubble radius. Check the height of the potential.";
        return [new("no-pivot", $"There is no A_s, n_s or r, because the pivot, k = 0.05/Mpc, {cause}")];
    }

    private static double? GivenPivotExit(Background background, Cosmology cosmology)
    {
        var total = background.Efolds;
        var within = $"The background lasts {Words.Number(total)} e-folds, and the pivot must exit within them.";
        if (cosmology.Efolds is { } efolds)
        {
            Require(efolds > 0 && efolds <= total, "efolds", efolds, $"{within} Give fewer, or start further up.");
            return total - efolds;
        }

        if (cosmology.PivotExit is { } exit)
        {
            Require(exit >= 0 && exit < total, "pivot_exit", exit, within);
        }

        return cosmology.PivotExit;
    }

    // From the end of inflation the density falls as a^−3(1 + w), to that of radiation at the reheating temperature.
    private static double OffsetFromReheating(Background background, Cosmology cosmology)
    {
        var last = background.States[^1];
        var hottest = RadiationEra.Temperature(3 * last.Hubble * last.Hubble);
        var temperature = cosmology.ReheatingTemperature ?? hottest;
        var remedy = $"Inflation ends with the energy for {Words.Number(hottest)} GeV at most. Give a lower one.";
        Require(temperature <= hottest, "reheating_temperature", temperature, remedy);
        var reheatingEfolds = 4 * Math.Log(hottest / temperature) / (3 * (1 + (cosmology.ReheatingW ?? 0)));
        return RadiationEra.LogScaleFactor(temperature) - reheatingEfolds - last.Time;
    }

    private Pivot Measure(double exit)
    {
        var earlier = Background.StateAt(Math.Max(0, exit - TiltInterval));
        var later = Background.StateAt(Math.Min(Background.Efolds, exit + TiltInterval));
        var rise = Math.Log(Spectrum.At(later.Time) / Spectrum.At(earlier.Time));
        var tilt = 1 + (rise / (later.LogComovingRate - earlier.LogComovingRate));
        var amplitude = Spectrum.At(exit);
        var tensorPower = 2 * Math.Pow(Background.StateAt(exit).Hubble / Math.PI, 2);
        return new(exit, amplitude, tilt, tensorPower / amplitude);
    }
}
