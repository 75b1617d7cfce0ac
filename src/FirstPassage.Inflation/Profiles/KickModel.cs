namespace FirstPassage.Inflation;

/// <summary>
/// The response of δN to the kicks of a band of modes, with shells thin enough for the precision wanted.
/// </summary>
/// <param name="Response">δN as a function of the kicks.</param>
/// <param name="PhaseSpace">For a potential, the model behind it.</param>
/// <param name="ShellError">
/// The change in the logarithm of the probability of collapse if the shells are halved.
/// </param>
internal sealed record KickModel(IKickResponse Response, PhaseSpace? PhaseSpace, double ShellError)
{
    /// <summary>The widths, in e-folds, that shells may have.</summary>
    private const double WidestShell = 0.1, ThinnestShell = 0.0125;

    /// <summary>The scatter of the search for a design point, below which a change of shells cannot be seen.</summary>
    private const double LeastShellError = 0.015;

    /// <summary>Modes too late to be coarse-grained may hold this share of the variance: some 5% of f_PBH.</summary>
    private const double LateShare = 2e-3;

    /// <summary>The shells may bias f_PBH by a third of its statistical error.</summary>
    public static double AllowedShellError(MassOptions options) =>
        Math.Max(LeastShellError, options.TargetPrecision / 3);

    public static KickModel For(
        CurvatureSpectrum spectrum, ProfileGrid grid, CollapseLaw law, MassOptions options, double spread)
    {
        if (spectrum.Scales is not { } scales)
        {
            var lambda = (options.Epsilon2 ?? spectrum.Epsilon2) / 2;
            return new(new ConstantRoll(spectrum.Sampled, grid.Band.Low, grid.Band.High, lambda), null, 0);
        }

        var noise = spectrum.Noise with { Modes = Modes(spectrum, scales, grid) };
        var model = PhaseSpace.Create(scales.Spectrum.Background, noise);
        double Exponent(PhaseSpaceResponse response)
        {
            var profile = new CompactionProfile(response, [grid.Dominant], options.Rule, options.Transfer);
            var point = DesignPoint.Find(profile.AtRadius(0), law.LinearThreshold, spread, null);
            return point is null ? double.NaN : Kicks.Dot(point, point) / (2 * spread * spread);
        }

        var coarse = PhaseSpaceResponse.Create(model, WidestShell, scales.LogOffset);
        var exponent = Exponent(coarse);
        while (true)
        {
            var fine = coarse.Refined();
            var finer = Exponent(fine);
            var change = Math.Abs(finer - exponent);
            if (!(change > AllowedShellError(options)) || coarse.ShellWidth <= ThinnestShell)
            {
                return new(coarse, model, change);
            }

            (coarse, exponent) = (fine, finer);
        }
    }

    /// <summary>The exit times of the band, which ends with the last mode that can still be coarse-grained.</summary>
    private static TimeRange Modes(CurvatureSpectrum spectrum, PhysicalScales scales, ProfileGrid grid)
    {
        // The model is built for any band that ends before this, whatever rounding does.
        const double Clearance = 1e-3;

        var sigma = spectrum.Noise.Sigma;
        var latest = Math.Max(0, PhaseSpace.LatestMode(scales.Spectrum.Background, sigma) - Clearance);
        var late = grid.ShareBeyond(scales.Spectrum.Background.HighestRate(latest) + scales.LogOffset);
        return late <= LateShare
            ? new(spectrum.Exit(grid.Band.Low), Math.Min(spectrum.Exit(grid.Band.High), latest))
            : throw new InputException(
                $"Paths cannot give this mass function: at sigma = {Words.Number(sigma)} inflation ends before the "
                + $"modes that exit after N = {Words.Number(latest)} are coarse-grained, and they hold "
                + $"{Words.Rough(100 * late)}% of the variance of the compaction. "
                + (sigma < 1 ? "Raise sigma, or use method = gaussian." : "Use method = gaussian."),
                "sigma");
    }
}
