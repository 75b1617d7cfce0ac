using FirstPassage.Formulas;
using FirstPassage.Problems;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// The curvature power as a function of k today, in 1/Mpc: what black holes and induced waves are computed from.
/// One that comes from a potential must be used from one thread at a time.
/// </summary>
public sealed class CurvatureSpectrum
{
    /// <summary>
    /// The widest piece in ln k. A formula costs little, and may hide a narrow peak; modes cost more.
    /// </summary>
    private const double FormulaPiece = 0.005, ModePiece = 0.2;

    /// <summary>A spline may dip below 0 by this share of its peak, and is then read as 0.</summary>
    private const double NegativeShare = 1e-4;

    /// <summary>
    /// Constant roll has set in this many e-folds after the peak's exit, and is watched over those around.
    /// </summary>
    private const double RollDelay = 4, RollWatch = 1.5;

    /// <summary>
    /// From far beyond today's horizon to far below the Planck length at the end of inflation, in 1/Mpc.
    /// </summary>
    private const double LeastWavenumber = 1e-10, MostWavenumber = 1e60;

    /// <summary>
    /// Diffusion dominates if the modes within this many e-folds of the peak scatter δN by more than half an e-fold.
    /// Far longer modes only relabel the scales of a whole patch.
    /// </summary>
    private const double PeakReach = 5, LargestScatter = 0.5;

    private CurvatureSpectrum(SampledSpectrum sampled) => Sampled = sampled;

    /// <summary>The wavenumbers outside which the power is 0.</summary>
    public WavenumberRange Range => new(Math.Exp(Sampled.Low), Math.Exp(Sampled.High));

    /// <summary>
    /// ε₂ of the constant roll after the peak: as given, or that of the background four e-folds later.
    /// </summary>
    public double Epsilon2 { get; private init; }

    internal SampledSpectrum Sampled { get; }

    /// <summary>The background and its scales, if the spectrum comes from a potential.</summary>
    internal PhysicalScales? Scales { get; private init; }

    /// <summary>How that potential's modes are turned into noise.</summary>
    internal PhaseSpaceOptions Noise { get; private init; } = new();

    /// <summary>The least and the most that ε₂ is while constant roll is assumed.</summary>
    internal (double Least, double Most) Epsilon2Range { get; private init; }

    /// <summary>A spectrum given as a formula.</summary>
    /// <param name="power">𝒫 as a formula in <c>k</c>, in 1/Mpc.</param>
    /// <param name="between">The wavenumbers outside which the power is 0.</param>
    /// <param name="epsilon2">ε₂ of constant roll. The default is 0, which is Gaussian.</param>
    /// <param name="symbols">Parameters and tables that the formula uses.</param>
    /// <exception cref="InputException">
    /// The power is negative, not finite or 0 throughout, or a value is out of range.
    /// </exception>
    public static CurvatureSpectrum FromFormula(
        Formula power, WavenumberRange between, double epsilon2 = 0, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(power);
        RequireRange(between, "between");
        RequireEpsilon2(epsilon2);
        symbols ??= Symbols.Empty;
        ProblemChecks.Variables(["k"], symbols, "power");
        var evaluator = new Evaluator(Parser.Parse(power.ToString(), symbols, ["k"], "power", allowTime: false));
        var (highest, lowest) = (0.0, (Power: 0.0, Wavenumber: 0.0));
        double Power(double logK)
        {
            var wavenumber = Math.Clamp(Math.Exp(logK), between.Low, between.High);
            var value = evaluator.At(wavenumber);
            (highest, lowest) = (Math.Max(highest, value), value < lowest.Power ? (value, wavenumber) : lowest);
            return Math.Abs(value) < 1e100 ? Math.Max(0, value) : throw new InputException(
                $"The power is {Words.Number(value)} at k = {Words.Number(wavenumber)}. Check the formula there; a "
                + "table must cover the whole of between.",
                "power");
        }

        var sampled = new SampledSpectrum(Power, Math.Log(between.Low), Math.Log(between.High), FormulaPiece);
        if (lowest.Power < -NegativeShare * highest)
        {
            throw new InputException(
                $"The power is negative ({Words.Number(lowest.Power)}) at k = {Words.Number(lowest.Wavenumber)}. If it "
                + "comes from a table, tabulate ln P against ln k and write exp(P(log(k))), which stays above 0.",
                "power");
        }

        return sampled.Variance > 1e-100 ? new(sampled) { Epsilon2 = epsilon2 } : throw new InputException(
            $"The power is 0, or below 1e-100, from k = {Words.Number(between.Low)} to {Words.Number(between.High)}. "
            + "Put between around the peak, with k in 1/Mpc.",
            "between");
    }

    /// <summary>The spectrum of a potential, over all the modes of <see cref="PowerSpectrum.Range"/>.</summary>
    /// <param name="scales">The potential's spectrum, tied to scales today.</param>
    /// <param name="noise">
    /// For paths, σ and the kind of noise. Its band is not used: the radii decide which modes count.
    /// </param>
    public static CurvatureSpectrum FromPotential(PhysicalScales scales, PhaseSpaceOptions? noise = null)
    {
        ArgumentNullException.ThrowIfNull(scales);
        var (spectrum, background) = (scales.Spectrum, scales.Spectrum.Background);
        double LogK(double exit) => background.HighestRate(exit) + scales.LogOffset;

        var high = Math.Min(LogK(spectrum.Range.High), Math.Log(MostWavenumber));
        double Power(double logK) => spectrum.At(Exit(scales, logK));

        var sampled = new SampledSpectrum(Power, LogK(spectrum.Range.Low), high, ModePiece);
        var roll = Exit(scales, sampled.Peak) + RollDelay;
        double Epsilon2At(double time) => background.StateAt(Math.Min(time, background.Efolds)).Epsilon2;

        var watched = Array.ConvertAll(LogQuadrature.Cuts(roll - RollWatch, roll + RollWatch, 0.1), Epsilon2At);
        return new(sampled)
        {
            Scales = scales,
            Noise = noise ?? new(),
            Epsilon2 = Epsilon2At(roll),
            Epsilon2Range = (watched.Min(), watched.Max()),
        };
    }

    /// <summary>𝒫 at a wavenumber in 1/Mpc, interpolated to about 1e-6 of the nearby power.</summary>
    public double At(double wavenumber) => wavenumber > 0 ? Sampled.At(Math.Log(wavenumber)) : 0;

    internal static void RequireEpsilon2(double epsilon2) =>
        Require(Math.Abs(epsilon2) <= 100, "epsilon2", epsilon2, "Give a value from -100 to 100, such as 1.");

    internal static void RequireWavenumber(double wavenumber, string key) => Require(
        wavenumber is >= LeastWavenumber and <= MostWavenumber, key, wavenumber, "Give k from 1e-10 to 1e60/Mpc.");

    internal static void RequireRange(WavenumberRange range, string key)
    {
        RequireWavenumber(range.Low, key);
        RequireWavenumber(range.High, key);
        if (range.High < range.Low * (1 + 1e-6))
        {
            var given = $"{key} runs from {Words.Number(range.Low)} to {Words.Number(range.High)}.";
            throw new InputException($"{given} Give two rising wavenumbers.", key);
        }
    }

    /// <summary>The time at which a mode of the potential's spectrum leaves the Hubble radius.</summary>
    internal double Exit(double logK) => Exit(Scales!, logK);

    /// <summary>What limits a result that rests on the modes around this ln k.</summary>
    internal IEnumerable<Diagnostic> Warnings(double logK) => Scales is null ? [] :
    [
        .. Scales.Warnings(Math.Exp(logK)),
        .. Scales.Spectrum.Warnings([Exit(Math.Clamp(logK, Sampled.Low + 1e-6, Sampled.High - 1e-6))]),
        .. TableCheck.Warnings(Scales.Spectrum, [Exit(Sampled.Peak)]),
    ];

    /// <summary>The reasons, if there are any, not to trust anything that is computed from this spectrum.</summary>
    internal IEnumerable<Diagnostic> Obstacles()
    {
        var scatter = Math.Sqrt(Sampled.Integral(Sampled.Peak - PeakReach, Sampled.Peak + PeakReach));
        if (scatter > LargestScatter)
        {
            yield return new(
                "diffusion-dominates",
                $"Around the spectrum's peak the number of e-folds scatters by {Words.Rough(scatter)}, so perturbation "
                + "theory fails, and a scale cannot be tied to the clock of the background. Masses and waves rest on "
                + "both. The mass fraction beta above a threshold on the e-folds rests on neither.");
        }

        if (!Sampled.IsResolved)
        {
            yield return new(
                "rough-spectrum",
                "The spectrum varies too fast to be followed everywhere, so integrals over it may be inaccurate. "
                + "Replace its fastest oscillations by their mean.");
        }
    }

    private static double Exit(PhysicalScales scales, double logK) =>
        scales.Spectrum.Background.TimeOfRate(logK - scales.LogOffset) ?? scales.Spectrum.Range.High;
}
