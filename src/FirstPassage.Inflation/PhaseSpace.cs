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
}

/// <summary>How the modes are turned into noise.</summary>
public sealed record PhaseSpaceOptions
{
    /// <summary>A mode joins the background when k = Sigma·aH. From 1e-10 to 1; the default is 0.01.</summary>
    public double Sigma { get; init; } = 0.01;

    /// <summary>The Hubble-exit times of the modes that give noise. By default they are chosen around the spectrum's peak.</summary>
    public TimeRange? Modes { get; init; }

    /// <summary>The default is <see cref="PhaseSpaceNoise.RankOne"/>.</summary>
    public PhaseSpaceNoise Noise { get; init; }
}

/// <summary>
/// Stochastic inflation of one field beyond slow roll: the full equations for φ and Π = dφ/dN, with Bessel-matched noise from a band of modes.
/// The noise is computed once on the unperturbed background, and depends on time alone.
/// </summary>
public sealed class PhaseSpace
{
    /// <summary>Passage is recorded where the background stands this many e-folds of ln aH after the noise stops.</summary>
    private const double Settling = 2;

    private readonly PowerSpectrum spectrum;
    private double? variance;

    private PhaseSpace(PowerSpectrum spectrum, PhaseSpaceOptions options, TimeRange modes, Diagnostic[] notes)
    {
        var background = spectrum.Background;
        double? CoarseGraining(double exit) => background.TimeOfRate(background.StateAt(exit).LogComovingRate - Math.Log(options.Sigma));

        (this.spectrum, Modes) = (spectrum, modes);
        PassageTime = (modes.High + Settling < background.Efolds ? CoarseGraining(modes.High + Settling) : null) ?? throw new InputException(
            $"modes ends at {Words.Number(modes.High)}, too late: the background lasts {Words.Number(background.Efolds)} e-folds, and at sigma = {Words.Number(options.Sigma)} "
            + $"the last usable mode exits at {Words.Number(LatestMode(background, options.Sigma))}. End the band earlier, or raise sigma.",
            "modes");
        NoiseWindow = new(CoarseGraining(modes.Low)!.Value, CoarseGraining(modes.High)!.Value);
        Noise = NoiseTable.Compute(spectrum, NoiseWindow, options.Sigma, options.Noise);
        var coarse = TableCheck.Warnings(spectrum, [.. Enumerable.Range(0, 9).Select(i => double.Lerp(modes.Low, modes.High, i / 8.0))]);
        Problem = Problem.Build(Parts(background) with { Notes = [.. notes, .. spectrum.Warnings([modes.Low]), .. coarse, .. Warnings(background, options.Sigma)] });
    }

    /// <summary>The process in <c>phi</c> and <c>Pi</c>. Its times are δN, counted from <see cref="PassageTime"/>, so they can be negative.</summary>
    public Problem Problem { get; }

    /// <summary>The Hubble-exit times of the modes that give noise, as given or as chosen.</summary>
    public TimeRange Modes { get; }

    /// <summary>The times N between which those modes are coarse-grained. Paths start at the first, on the background.</summary>
    public TimeRange NoiseWindow { get; }

    /// <summary>The time N at which the noiseless field is absorbed.</summary>
    public double PassageTime { get; }

    /// <summary>The variance of δN in linear theory: ∫𝒫_ℛ d ln k over the modes.</summary>
    public double LinearVariance => variance ??= spectrum.Variance(Modes);

    internal NoiseTable Noise { get; }

    /// <summary>Solves the modes and tabulates their noise.</summary>
    /// <param name="background">The noiseless motion.</param>
    /// <param name="options">By default, those of <see cref="PhaseSpaceOptions"/>.</param>
    /// <exception cref="InputException">An option is out of its range, or inflation ends before the modes are coarse-grained.</exception>
    public static PhaseSpace Create(Background background, PhaseSpaceOptions? options = null)
    {
        options ??= new();
        Require(options.Sigma is >= 1e-10 and <= 1, "sigma", options.Sigma, "Give a value from 1e-10 to 1, such as 0.01.");
        Require(Enum.IsDefined(options.Noise), "noise", (int)options.Noise, "Use rank-one or full.");
        var spectrum = new PowerSpectrum(background);
        if (options.Modes is { } modes)
        {
            return modes.Low >= 0 && modes.High > modes.Low + 1e-6 ? new(spectrum, options, modes, []) : throw new InputException(
                $"modes = [{Words.Number(modes.Low)}, {Words.Number(modes.High)}] cannot be used. Give two rising Hubble-exit times, from 0 up.", "modes");
        }

        var (band, note) = ModeBand.Choose(spectrum, LatestMode(background, options.Sigma));
        return new(spectrum, options, band, [note]);
    }

    private static double LatestMode(Background background, double sigma) =>
        (background.TimeOfRate(background.States[^1].LogComovingRate + Math.Log(sigma)) ?? 0) - Settling;

    private ProblemParts Parts(Background background)
    {
        var (phi, velocity) = (Expr.Variable(0), Expr.Variable(1));
        var (first, last) = (background.StateAt(NoiseWindow.Low), background.StateAt(PassageTime));
        var rows = NoiseSmoothing.Apply(Noise, table => LinearResponse.Variance(background, table, PassageTime)).Rows;
        var times = Array.ConvertAll(Noise.Times, time => time - PassageTime);
        var clock = Expr.Clamp(Expr.Time, times[0], times[^1]);
        Expr[] noise = [.. rows[0].Select((_, column) =>
            Expr.If(Expr.Less(Expr.Time, times[^1]), Table.Create(times, Array.ConvertAll(rows, row => row[column])).Apply(clock), 0))];
        return new(
            [background.Potential.Field, "Pi"],
            [velocity, ((0.5 * velocity * velocity) - 3) * (velocity + background.Potential.Slope)],
            noise.Length == 2 ? [[noise[0]], [noise[1]]] : [[noise[0], noise[1]], [noise[1], noise[2]]],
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
        if (Math.Abs(Math.Log(carried / LinearVariance)) > 0.1)
        {
            yield return new(
                "noise-mismatch",
                $"To linear order the noise gives δN a variance of {Words.Number(carried)}, but the spectrum of the same modes gives {Words.Number(LinearVariance)}. "
                + $"At sigma = {Words.Number(sigma)} modes are coarse-grained while gradients still shape them, or they have not frozen when passage is recorded. "
                + "Lower sigma, or choose modes that exit after the feature.");
        }
    }
}
