using System.Collections.Concurrent;

namespace FirstPassage.Inflation;

/// <summary>
/// The late-time curvature power spectrum of linear theory. A mode is named by its Hubble-exit time N, so that k =
/// aH(N).
/// </summary>
public sealed class PowerSpectrum
{
    /// <summary>
    /// Modes that leave within this many e-folds of the start were never deep inside the horizon, and of the end, never
    /// froze.
    /// </summary>
    private const double Margin = 3;

    // A run without an end is shown for the usual length of inflation, or until its last feature has faded.
    private const double UsualEfolds = 60, EfoldsAfterFeature = 20;

    // The peak of a late ultra-slow roll has fallen this many e-folds after it, and is shown into most of the margin.
    private const double PeakWidth = 1.5, LeastMarginShare = 0.1;

    // The variance's grid is fine enough for the ringing after a kink to average out. Each node costs a mode.
    private const double VarianceSpacing = 0.01;
    private const int FewestPanels = 8, MostPanels = 1000;

    // Two solutions can agree by chance, so no smaller error than this is claimed.
    private const double LeastError = 1e-5;

    // The grid, the band and the report ask for many of the same modes.
    private readonly ConcurrentDictionary<double, double> powers = new();

    /// <summary>Prepares the mode equation on a background.</summary>
    public PowerSpectrum(Background background)
    {
        ArgumentNullException.ThrowIfNull(background);
        (Background, Modes) = (background, new ModeSolver(background));

        var lastFeature = Array.FindLast(background.States, state => Math.Abs(state.Epsilon2) > 1).Time;
        var shown = background.Ends ? double.PositiveInfinity : Math.Max(UsualEfolds, lastFeature + EfoldsAfterFeature);
        var high = Math.Min(background.Efolds, shown);
        var margin = Math.Min(Margin, high / 4);
        var lastPeak = background.Ends && background.UltraSlowRoll is [.., var last] ? last.High + PeakWidth : 0;
        Range = new(margin, Math.Max(high - margin, Math.Min(lastPeak, high - (LeastMarginShare * margin))));
    }

    /// <summary>
    /// The exit times worth showing: all but the first and last 3 e-folds, unless a peak lies in the last; or as far as
    /// there are features if inflation does not end.
    /// </summary>
    public TimeRange Range { get; }

    internal Background Background { get; }

    internal ModeSolver Modes { get; }

    /// <summary>𝒫_ℛ of the mode that leaves the Hubble radius at a time from 0 to the background's last.</summary>
    public double At(double exit) => powers.GetOrAdd(exit, time => Modes.Power(time));

    /// <summary>
    /// The variance ∫𝒫_ℛ d ln k of the curvature perturbation from a band of exit times, to about 1e-4.
    /// </summary>
    public double Variance(TimeRange band)
    {
        // Simpson's rule.
        var panels = Math.Ceiling((band.High - band.Low) / (2 * VarianceSpacing));
        var cells = 2 * (int)Math.Clamp(panels, FewestPanels, MostPanels);
        var sum = 0.0;
        for (var i = 0; i <= cells; i++)
        {
            var exit = i == cells ? band.High : band.Low + ((band.High - band.Low) * i / cells);
            sum += (i == 0 || i == cells ? 1 : 2 + (2 * (i % 2))) * At(exit) * (1 - Background.StateAt(exit).Epsilon1);
        }

        return sum * (band.High - band.Low) / (3 * cells);
    }

    /// <summary>The relative error of <see cref="At"/>: its change when the mode is solved more roughly.</summary>
    internal double RelativeError(double exit) =>
        Math.Max(LeastError, Math.Abs((Modes.Power(exit, roughly: true) / At(exit)) - 1));

    /// <summary>
    /// Whether a mode began well inside the horizon and has frozen, so that its error can be trusted.
    /// </summary>
    internal bool IsReliable(double exit) =>
        exit >= Margin && exit <= Background.Efolds - Margin && Background.States[^1].Epsilon2 >= -3;

    /// <summary>What limits the accuracy at these exit times.</summary>
    internal IEnumerable<Diagnostic> Warnings(IReadOnlyCollection<double> exits)
    {
        foreach (var warning in Background.Warnings())
        {
            yield return warning;
        }

        if (exits.Any(exit => exit < Margin))
        {
            yield return new(
                "early-modes",
                $"Modes that exit before N = {Margin} start near the horizon, in an assumed vacuum, "
                + "so their power is approximate. Start the field further up.");
        }

        if (exits.Any(exit => exit > Background.Efolds - Margin))
        {
            yield return new(
                "late-modes",
                $"Modes that exit after N = {Words.Number(Background.Efolds - Margin)} have not frozen "
                + "when the background ends. Their power is that at the end.");
        }

        if (Background.States[^1] is { Epsilon2: < -3 } last)
        {
            yield return new(
                "growing-modes",
                $"The background ends during ultra-slow roll, at {Background.Potential.Name(last.Phi)}, "
                + "so modes are still growing. Their power is that at the end.");
        }
    }
}
