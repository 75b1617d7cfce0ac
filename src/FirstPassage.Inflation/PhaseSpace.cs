using FirstPassage.Formulas;
using FirstPassage.Problems;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>Which parts of a mode give noise.</summary>
public enum PhaseSpaceNoise
{
    /// <summary>The growing part alone, so that one Wiener process drives both φ and Π.</summary>
    RankOne,

    /// <summary>The growing and the decaying part, with two Wiener processes.</summary>
    Full,

    /// <summary>As <see cref="RankOne"/>, with the modes solved on each path, so that the noise follows it.</summary>
    Evolved,
}

/// <summary>How the modes are turned into noise.</summary>
public sealed record PhaseSpaceOptions
{
    /// <summary>A mode joins the background when k = Sigma·aH. From 1e-10 to 1; the default is 0.01.</summary>
    public double Sigma { get; init; } = 0.01;

    /// <summary>
    /// The Hubble-exit times of the modes that give noise. By default they are chosen around the spectrum's peak.
    /// </summary>
    public TimeRange? Modes { get; init; }

    /// <summary>The default is <see cref="PhaseSpaceNoise.RankOne"/>.</summary>
    public PhaseSpaceNoise Noise { get; init; }
}

/// <summary>
/// Stochastic inflation of one field beyond slow roll: the full equations for φ and Π = dφ/dN, with Bessel-matched
/// noise from a band of modes. Unless it is <see cref="PhaseSpaceNoise.Evolved"/>, the noise is frozen: it is computed
/// once on the unperturbed background, and depends on time alone.
/// </summary>
public sealed class PhaseSpace
{
    /// <summary>
    /// Passage is recorded where the background stands this many e-folds of ln aH after the noise stops.
    /// </summary>
    private const double Settling = 2;

    // The noise may miss the spectrum's variance by this much in the logarithm: more than slow-roll corrections give.
    private const double MostMismatch = 0.1;

    // A narrower band, in e-folds, leaves the rows of the noise table at times that rounding cannot tell apart.
    private const double NarrowestBand = 1e-6;

    // The middle of the usual range of σ.
    private const double MiddleSigma = 0.1;

    // A tabulated potential is checked at this many modes across the band.
    private const int CheckedModes = 9;

    private readonly PowerSpectrum spectrum;
    private double? variance;

    private PhaseSpace(PowerSpectrum spectrum, PhaseSpaceOptions options, TimeRange modes, Diagnostic[] notes)
    {
        var background = spectrum.Background;
        double CoarseGraining(double exit) => CoarseGrainingTime(background, exit, options.Sigma)!.Value;

        (this.spectrum, Options, Modes) = (spectrum, options, modes);
        PassageTime = CoarseGrainingTime(background, modes.High + Settling, options.Sigma) ?? throw TooLate(background);
        NoiseWindow = new(CoarseGraining(modes.Low), CoarseGraining(modes.High));
        if (NoiseWindow.High < NoiseWindow.Low + (NarrowestBand / 2))
        {
            throw new InputException(
                "No new mode exits within modes, since inflation has paused and aH has not yet recovered. "
                + "Widen the band.",
                "modes");
        }

        Noise = NoiseTable.Compute(spectrum, NoiseWindow, options.Sigma, options.Noise);
        double Checked(int i) => double.Lerp(modes.Low, modes.High, i / (CheckedModes - 1.0));

        var coarse = TableCheck.Warnings(spectrum, [.. Enumerable.Range(0, CheckedModes).Select(Checked)]);
        notes = [.. notes, .. spectrum.Warnings([modes.Low]), .. coarse, .. Warnings(background, options.Sigma)];
        var parts = FrozenParts(background) with
        {
            Notes = notes,
            NotesForRange = (low, high) => SigmaCheck.Warnings(this, low, high),
        };
        Problem = Problem.Build(options.Noise == PhaseSpaceNoise.Evolved
            ? new EvolvedModes(spectrum, NoiseWindow, options.Sigma, PassageTime).AddTo(parts)
            : parts);
    }

    /// <summary>
    /// The process in <c>phi</c> and <c>Pi</c>, and for evolved noise two more variables for each of a few modes.
    /// Its times are δN, counted from <see cref="PassageTime"/>, so they can be negative.
    /// </summary>
    public Problem Problem { get; }

    /// <summary>The Hubble-exit times of the modes that give noise, as given or as chosen.</summary>
    public TimeRange Modes { get; }

    /// <summary>
    /// The times N between which those modes are coarse-grained. Paths start at the first, on the background.
    /// </summary>
    public TimeRange NoiseWindow { get; }

    /// <summary>The time N at which the noiseless field is absorbed.</summary>
    public double PassageTime { get; }

    /// <summary>The variance of δN in linear theory: ∫𝒫_ℛ d ln k over the modes.</summary>
    public double LinearVariance => variance ??= spectrum.Variance(Modes);

    internal NoiseTable Noise { get; }

    internal PhaseSpaceOptions Options { get; }

    internal Background Background => spectrum.Background;

    /// <summary>Solves the modes and tabulates their noise.</summary>
    /// <param name="background">The noiseless motion.</param>
    /// <param name="options">By default, those of <see cref="PhaseSpaceOptions"/>.</param>
    /// <exception cref="InputException">
    /// An option is out of its range, or inflation ends before the modes are coarse-grained.
    /// </exception>
    public static PhaseSpace Create(Background background, PhaseSpaceOptions? options = null)
    {
        options ??= new();
        var sigma = options.Sigma;
        Require(sigma is >= 1e-10 and <= 1, "sigma", sigma, "Give a value from 1e-10 to 1, such as 0.01.");
        Require(Enum.IsDefined(options.Noise), "noise", (int)options.Noise, "Use rank-one, full or evolved.");
        var spectrum = new PowerSpectrum(background);
        if (options.Modes is { } modes)
        {
            var isUsable = modes.Low >= 0 && modes.High > modes.Low + NarrowestBand;
            return isUsable ? new(spectrum, options, modes, []) : throw new InputException(
                $"modes = [{Words.Number(modes.Low)}, {Words.Number(modes.High)}] cannot be used. "
                + "Give two rising Hubble-exit times, from 0 up.",
                "modes");
        }

        var (band, note) = ModeBand.Choose(spectrum, LatestMode(background, options.Sigma));
        return new(spectrum, options, band, [note]);
    }

    /// <summary>The last exit time at which a band may end.</summary>
    internal static double LatestMode(Background background, double sigma) =>
        (background.TimeOfRate(background.HighestRate(background.Efolds) + Math.Log(sigma)) ?? 0) - Settling;

    private static double? CoarseGrainingTime(Background background, double exit, double sigma) =>
        exit < background.Efolds ? background.TimeOfRate(background.HighestRate(exit) - Math.Log(sigma)) : null;

    /// <summary>
    /// The same modes at the far end of the usual range of σ, from 0.01 to 1, or as near to it as the end of inflation
    /// allows. Null if there is no such σ, or if the noise is not frozen.
    /// </summary>
    internal PhaseSpace? AtOtherSigma()
    {
        double[] choices = Options.Sigma <= MiddleSigma ? [1] : [0.01, 0.03, MiddleSigma];
        var sigma = choices.FirstOrDefault(choice => Modes.High < LatestMode(Background, choice));
        var isFrozen = Options.Noise != PhaseSpaceNoise.Evolved;
        return sigma > 0 && isFrozen ? new(spectrum, Options with { Sigma = sigma, Modes = Modes }, Modes, []) : null;
    }

    /// <summary>Says so if modes that exit before the end of a feature give their noise only after it.</summary>
    internal IEnumerable<Diagnostic> FeatureWarnings() => Background.UltraSlowRoll
        .Where(feature => feature.High > Modes.Low && feature.High < NoiseWindow.Low).Take(1)
        .Select(feature => new Diagnostic(
            "noise-after-feature",
            $"At sigma = {Words.Number(Options.Sigma)} the noise starts at N = {Words.Number(NoiseWindow.Low)}, after "
            + $"the ultra-slow roll that ends at {Words.Number(feature.High)}. Every path crosses that feature alike, "
            + "so the result lacks the non-Gaussianity that it would add. Compare with a larger sigma."));

    private InputException TooLate(Background background) => new(
        $"modes ends at {Words.Number(Modes.High)}, too late: the background lasts {Words.Number(background.Efolds)} "
        + $"e-folds, and at sigma = {Words.Number(Options.Sigma)} the last usable mode exits at "
        + $"{Words.Number(LatestMode(background, Options.Sigma))}. End the band earlier, or raise sigma.",
        "modes");

    private ProblemParts FrozenParts(Background background)
    {
        var (phi, velocity) = (Expr.Variable(0), Expr.Variable(1));
        var (first, last) = (background.StateAt(NoiseWindow.Low), background.StateAt(PassageTime));
        var rows = NoiseSmoothing.Apply(Noise, table => LinearResponse.Variance(background, table, PassageTime)).Rows;
        var times = Array.ConvertAll(Noise.Times, time => time - PassageTime);
        var clock = Expr.Clamp(Expr.Time, times[0], times[^1]);
        Expr Column(int column)
        {
            var table = Table.Create(times, Array.ConvertAll(rows, row => row[column]));
            return Expr.If(Expr.Less(Expr.Time, times[^1]), table.Apply(clock), 0);
        }

        // The noise is that of the canonical field. Carrying it over to φ takes no Itô term worth keeping:
        // that term is of second order in the noise.
        var jacobian = background.Potential.Jacobian;
        Expr[] noise = [.. Enumerable.Range(0, rows[0].Length).Select(Column)];
        return new(
            [background.Potential.Field, "Pi"],
            [jacobian * velocity, ((0.5 * velocity * velocity) - 3) * (velocity + background.Potential.Slope)],
            noise.Length == 2
                ? [[jacobian * noise[0]], [noise[1]]]
                : [[jacobian * noise[0], jacobian * noise[1]], [noise[1], noise[2]]],
            [first.Phi, first.Velocity])
        {
            Absorbers = [first.Velocity < 0 ? phi - last.Phi : last.Phi - phi],
            StartTime = times[0],
            Symbols = background.Symbols,
            AbsorbKey = "end",
            TimeName = "δN",
        };
    }

    private IEnumerable<Diagnostic> Warnings(Background background, double sigma)
    {
        var carried = LinearResponse.Variance(background, Noise, PassageTime);
        if (Math.Abs(Math.Log(carried / LinearVariance)) > MostMismatch)
        {
            yield return new(
                "noise-mismatch",
                $"To linear order the noise gives δN a variance of {Words.Number(carried)}, but the spectrum of the "
                + $"same modes gives {Words.Number(LinearVariance)}. At sigma = {Words.Number(sigma)} modes are "
                + "coarse-grained while gradients still shape them, or they have not frozen when passage is recorded. "
                + "Lower sigma, or choose modes that exit after the feature.");
        }
    }
}
