using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>The share f_PBH of dark matter that is in primordial black holes, and its distribution in mass.</summary>
public sealed record MassFunction
{
    /// <summary>log₁₀ f_PBH; null if paths were not sampled, or made no black hole.</summary>
    public double? Log10Fraction { get; init; }

    /// <summary>
    /// One standard error as a share of f_PBH, or the error of the quadrature. It omits the conventions.
    /// </summary>
    public double? RelativeError { get; init; }

    /// <summary>Whether that error can be trusted, and the method's main assumptions hold.</summary>
    public bool Reliable { get; init; }

    /// <summary>The mass at which df/d ln M is highest, in solar masses.</summary>
    public double? PeakMass { get; init; }

    /// <summary>
    /// The factor on the power spectrum that gives f_PBH = 1; null if none does, or if it would depend on where the
    /// modes of a potential are cut off.
    /// </summary>
    public double? AmplitudeFactor { get; init; }

    /// <summary>Its relative error.</summary>
    public double? AmplitudeFactorError { get; init; }

    /// <summary>df/d ln M.</summary>
    public IReadOnlyList<MassPoint> Points { get; init; } = [];

    /// <summary>
    /// The odds at the radius that adds most to f_PBH. From paths, the probabilities are for any radius.
    /// </summary>
    public CollapseOdds Odds { get; init; } = new();

    /// <summary>The odds at each of <see cref="MassOptions.Radii"/>.</summary>
    public IReadOnlyList<CollapseOdds> Radii { get; init; } = [];

    /// <summary>The options, with the threshold and the ε₂ that were used.</summary>
    public MassOptions Options { get; init; } = new();

    /// <summary>The number of paths in the estimate.</summary>
    public long Paths { get; init; }

    /// <summary>The seed that repeats the result; null without paths.</summary>
    public long? Seed { get; init; }

    /// <summary>False if the precision asked for was not reached.</summary>
    public bool ReachedPrecision { get; init; } = true;

    /// <summary>What may be wrong with the result, and what to do about it.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; init; } = [];

    /// <summary>The values of 1/r that were examined; null if no path could collapse.</summary>
    internal WavenumberRange? Range { get; init; }

    /// <summary>For paths through a potential, the exit times of the modes that gave kicks.</summary>
    internal TimeRange? Modes { get; init; }

    /// <summary>Computes the mass function of a spectrum.</summary>
    /// <param name="spectrum">The spectrum, from a formula or a potential.</param>
    /// <param name="options">By default, those of <see cref="MassOptions"/>.</param>
    /// <param name="progress">Told roughly what share of the work is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">An option cannot be used, or the method cannot serve this model.</exception>
    public static MassFunction Compute(
        CurvatureSpectrum spectrum,
        MassOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(spectrum);
        options ??= new();
        options.Validate();
        cancellationToken.ThrowIfCancellationRequested();
        var baseline = CreateBaseline(spectrum, options);
        var isSampled = options.Method == MassMethod.Paths;
        var hasConstantRoll = options.Method == MassMethod.Local || (isSampled && spectrum.Scales is null);
        var used = options with
        {
            Threshold = baseline.Law.Threshold,
            Epsilon2 = hasConstantRoll ? 2 * baseline.Lambda : null,
            Seed = isSampled ? options.Seed ?? Random.Shared.NextInt64(1L << 48) : null,
        };
        var assumptions = new MassAssumptions(spectrum, baseline, options);
        var result = isSampled
            ? new SampledMasses(spectrum, baseline, used, progress, cancellationToken).Compute(assumptions)
            : IntegratedMasses.Compute(baseline, used, assumptions.HasAmplitudeFactor);
        return assumptions.Check(result with { Options = used });
    }

    /// <summary>
    /// The threshold C_th for a smooth peak of the compaction. It rises from 2/5 to 2/3 with sharpness.
    /// </summary>
    /// <param name="q">The shape −r² C″/[4C(1 − 3C/2)] at the peak, from 0.001 to 1000.</param>
    /// <exception cref="InputException">The shape is out of its range.</exception>
    public static double ThresholdOfShape(double q)
    {
        Require(q is >= 1e-3 and <= 1e3, "shape", q, "Give one from 0.001 to 1000, such as 3.");
        return CollapseThreshold.OfShape(q);
    }

    private static Baseline CreateBaseline(CurvatureSpectrum spectrum, MassOptions options)
    {
        var table = new CovarianceTable(spectrum.Sampled, options.Transfer);
        var (low, high) = options.Range is { } range
            ? (Math.Max(table.Low, Math.Log(range.Low)), Math.Min(table.High, Math.Log(range.High)))
            : (table.Low, table.High);
        if (low >= high)
        {
            throw new InputException(
                $"The range of radii lies far from the spectrum, which peaks at k = "
                + $"{Words.Rough(Math.Exp(spectrum.Sampled.Peak))}/Mpc. Give values of 1/r around that.",
                "range");
        }

        var lambda = options.Method == MassMethod.Gaussian ? 0 : (options.Epsilon2 ?? spectrum.Epsilon2) / 2;
        var given = options.Threshold ?? MassOptions.UsualThreshold;
        var law = new CollapseLaw(given, options.MassPrefactor, options.MassExponent);
        var baseline = new Baseline(table, law, lambda, low, high);
        if (options.Threshold is null)
        {
            var scale = (baseline with { Lambda = 0 }).Dominant;
            var threshold = CollapseThreshold.OfMeanProfile(spectrum.Sampled, scale, lambda, options.Transfer);
            baseline = baseline with { Law = new(threshold, law.Prefactor, law.Exponent) };
        }

        return lambda == 0 || options.Range is not null ? baseline : baseline.WithoutFaintModes();
    }
}
