namespace FirstPassage.Inflation;

/// <summary>The mass function from importance-sampled paths, each of which makes at most one black hole.</summary>
internal sealed class SampledMasses(
    CurvatureSpectrum spectrum,
    Baseline local,
    MassOptions options,
    IProgress<double>? progress,
    CancellationToken cancellation)
{
    /// <summary>
    /// Radii that prove too few are extended by this much in ln r, and by twice as much more on each of the later
    /// tries.
    /// </summary>
    private const double FirstExtension = 0.4;

    private const int MostExtensions = 3;

    /// <summary>Side estimates need only this precision: it fixes the amplitude factor to about 0.3%.</summary>
    private const double SidePrecision = 0.1;

    /// <summary>
    /// Within e^1.5 of f_PBH = 1, the Gaussian's slope carries a result there to about 0.3% in amplitude.
    /// </summary>
    private const double NearUnity = 1.5;

    private const int MostAmplitudes = 4;

    /// <summary>f_PBH depends on σ if it moves by this factor, beyond twice the errors of the two estimates.</summary>
    private const double SigmaFactor = 2;

    /// <summary>The share of the progress that the main estimate makes.</summary>
    private const double MainShare = 0.8;

    private readonly Baseline gaussian = local with { Lambda = 0 };
    private int purposes;

    /// <summary>How far the radii have had to be extended. Later estimates start from that.</summary>
    private (double Low, double High) margins;

    public MassFunction Compute(MassAssumptions assumptions)
    {
        if (assumptions.Obstacles.Length > 0)
        {
            return Unsampled(gaussian.Dominant, "No useful answer would come of them: see the other warning.");
        }

        // The Gaussian field that makes as many black holes as the local model says where to look.
        var guide = Matching(local.LogFraction()) ?? gaussian;
        if (Start(guide, amplitude: 1, isMain: true) is not { } estimate)
        {
            return Unsampled(guide.Dominant, OutOfReach(guide.Dominant));
        }

        // More paths cannot mend radii that do not hold the peaks.
        var (grid, model, sampler) = (estimate.Grid, estimate.Model, estimate.Sampler);
        var isContained = estimate.IsContained;
        void Report(double share) => progress?.Report(MainShare * share);

        if (options.Paths is { } paths)
        {
            sampler.RunTo(paths, Report, cancellation);
        }
        else if (isContained)
        {
            sampler.RunTo(options.TargetPrecision, Report, cancellation);
        }

        var tally = sampler.Tally;
        var found = double.IsFinite(tally.LogFraction);
        var reached = options.Paths is not null || tally.RelativeError <= options.TargetPrecision;
        Diagnostic[] doubts = [.. estimate.Doubts()];
        List<Diagnostic> notes = [.. estimate.Notes()];
        if (isContained && !reached)
        {
            notes.Add(new(
                "imprecise-masses",
                $"The precision asked for would take more than a few minutes, so sampling stopped at {tally.Paths} "
                + "paths. Give a number of paths to go further."));
        }

        var isSound = estimate.IsContained && sampler.IsReliable;
        if (isSound)
        {
            notes.AddRange(SigmaDependence(grid, model, tally));
        }

        var (factor, factorError) = isSound && assumptions.HasAmplitudeFactor ? AmplitudeFactor(tally) : default;
        return new()
        {
            Odds = tally.Odds(guide.Odds(found ? tally.Dominant : grid.Dominant)),
            Radii = [.. (options.Radii ?? []).Select(wavenumber => AtRadius(Math.Log(wavenumber)))],
            Seed = options.Seed,
            Log10Fraction = found ? tally.LogFraction / Math.Log(10) : null,
            RelativeError = found ? tally.RelativeError : null,
            Reliable = doubts.Length == 0,
            PeakMass = tally.PeakMass(),
            AmplitudeFactor = factor,
            AmplitudeFactorError = factorError,
            Points = [.. tally.Points().Select(point => Vetted(point, guide, grid))],
            Range = new(Math.Exp(grid.Scales[0]), Math.Exp(grid.Scales[^1])),
            Modes = model.PhaseSpace?.Modes,
            Paths = tally.Paths,
            ReachedPrecision = reached,
            Warnings = [.. doubts, .. notes],
        };
    }

    /// <summary>
    /// A mass that radii beyond the grid would also make comes out too low, however many paths it has.
    /// </summary>
    private static MassPoint Vetted(MassPoint point, Baseline guide, ProfileGrid grid)
    {
        var (logMass, inside) = (Math.Log(point.Mass), guide with { Low = grid.Scales[0], High = grid.Scales[^1] });
        var isWhole = point.Reliable
            && guide.LogMassFunction(logMass) - inside.LogMassFunction(logMass) < point.RelativeError;
        return point with { Reliable = isWhole };
    }

    private MassFunction Unsampled(double dominant, string reason) => new()
    {
        Odds = LinearOdds(dominant),
        Points = [.. (options.Masses ?? []).Select(mass => new MassPoint(mass, null, null, false))],
        Radii = [.. (options.Radii ?? []).Select(wavenumber => LinearOdds(Math.Log(wavenumber)))],
        Warnings = [new("not-sampled", $"Paths were not sampled. {reason}")],
    };

    private CollapseOdds LinearOdds(double scale) =>
        new() { Wavenumber = Math.Exp(scale), Sigma = gaussian.Covariance(scale).Sigma };

    private Baseline? Matching(double logFraction) =>
        gaussian.AmplitudeFor(logFraction) is { } amplitude ? gaussian with { Amplitude = amplitude } : null;

    private PathSampler? Sampler(IKickResponse response, ProfileGrid grid, double amplitude, bool isMain)
    {
        var profile = new CompactionProfile(response, grid.Scales, options.Rule, options.Transfer);
        var spread = Math.Sqrt(amplitude);
        var own = isMain ? options : options with { Masses = null };
        return ShiftMixture.Design(profile, local.Law, spread, withTypeTwo: isMain, cancellation) is { } mixture
            ? new(profile, mixture, local.Law, spread, own, purposes++)
            : null;
    }

    /// <summary>
    /// Runs a first round of paths, on radii that it shows to be enough. Null if no path can collapse.
    /// </summary>
    private PathEstimate? Start(Baseline guide, double amplitude, bool isMain)
    {
        for (var extensions = 0; ; extensions++)
        {
            var grid = ProfileGrid.Covering(spectrum, guide, options, margins);
            var own = isMain ? options : options with { Precision = Math.Max(SidePrecision, options.TargetPrecision) };
            var model = KickModel.For(spectrum, grid, local.Law, own, Math.Sqrt(amplitude));
            if (Sampler(model.Response, grid, amplitude, isMain) is not { } sampler)
            {
                return null;
            }

            var most = isMain && options.Paths is { } paths ? paths : long.MaxValue;
            sampler.RunTo(Math.Min(PathSampler.FirstRound, most), null, cancellation);
            var estimate = new PathEstimate(grid, model, sampler, local, options);
            var (low, high) = estimate.EdgesToExtend;
            if (!(low || high) || extensions == MostExtensions || (high && estimate.IsMostlyTrapped))
            {
                return estimate;
            }

            var extension = FirstExtension * Math.Pow(2, extensions);
            margins = (margins.Low + (low ? extension : 0), margins.High + (high ? extension : 0));
        }
    }

    /// <summary>
    /// Repeats the estimate with every kick scaled, homing in on f_PBH = 1 as a Gaussian field would.
    /// </summary>
    private (double? Factor, double? Error) AmplitudeFactor(PathTally tally)
    {
        if (Matching(0) is not { } unity)
        {
            return default;
        }

        var amplitude = 1.0;
        for (var tries = 0; tries < MostAmplitudes && Matching(tally.LogFraction) is { } equal; tries++)
        {
            amplitude *= unity.Amplitude / equal.Amplitude;
            if (Math.Abs(tally.LogFraction) < NearUnity)
            {
                return (amplitude, tally.RelativeError / unity.LogSlope());
            }

            if (Start(unity, amplitude, isMain: false) is not { IsContained: true, Sampler: var sampler })
            {
                break;
            }

            sampler.RunTo(Math.Max(SidePrecision, options.TargetPrecision), null, cancellation);
            if (!sampler.IsReliable)
            {
                break;
            }

            tally = sampler.Tally;
        }

        return default;
    }

    /// <summary>
    /// Frozen noise is exact only in a limit, so the estimate is repeated with the kicks at other times.
    /// </summary>
    private IEnumerable<Diagnostic> SigmaDependence(ProfileGrid grid, KickModel model, PathTally tally)
    {
        if (model is not { PhaseSpace: { } own, Response: PhaseSpaceResponse response }
            || own.AtOtherSigma() is not { } other)
        {
            yield break;
        }

        var otherResponse = PhaseSpaceResponse.Create(other, response.ShellWidth, spectrum.Scales!.LogOffset);
        var sampler = Sampler(otherResponse, grid, amplitude: 1, isMain: false);
        sampler?.RunTo(PathSampler.FirstRound, null, cancellation);
        var logFraction = sampler?.Tally.LogFraction ?? double.NegativeInfinity;
        var error = sampler?.Tally.RelativeError ?? 0;
        var allowed = Math.Log(SigmaFactor) + (2 * double.Hypot(Math.Min(1, error), tally.RelativeError));
        if (Math.Abs(logFraction - tally.LogFraction) > allowed)
        {
            static string Value(double log, PhaseSpace model) =>
                (double.IsFinite(log) ? Words.Number(Math.Round(log / Math.Log(10), 1)) : "too small to sample")
                + $" at sigma = {Words.Number(model.Options.Sigma)}";

            yield return new(
                "sigma-dependent",
                $"With frozen noise log10 f_PBH is {Value(tally.LogFraction, own)}, but {Value(logFraction, other)}. "
                + "The error omits this. With noise = \"evolved\" the kicks follow the path, and sigma matters less.");
        }
    }

    private CollapseOdds AtRadius(double scale)
    {
        var odds = LinearOdds(scale);
        if (odds.Sigma == 0)
        {
            return odds;
        }

        var grid = ProfileGrid.At(spectrum, gaussian, options, scale);
        var model = KickModel.For(spectrum, grid, local.Law, options, spread: 1);
        var sampler = Sampler(model.Response, grid, amplitude: 1, isMain: false);
        sampler?.RunTo(options.TargetPrecision, null, cancellation);
        return sampler?.Tally.Odds(odds) ?? odds;
    }

    private string OutOfReach(double dominant)
    {
        var needed = local.AmplitudeFor(0) is { } factor
            ? $" By the local method the spectrum would have to be {Words.Rough(factor)} times higher for f_PBH = 1."
            : "";
        return $"No kicks within {DesignPoint.FarthestSigmas} standard deviations reach the threshold, so f_PBH is "
            + "below about 1e-300. The linear compaction has a standard deviation of "
            + $"{Words.Rough(gaussian.Covariance(dominant).Sigma)}, against a threshold of "
            + $"{Words.Rough(local.Law.LinearThreshold)}.{needed}";
    }
}
