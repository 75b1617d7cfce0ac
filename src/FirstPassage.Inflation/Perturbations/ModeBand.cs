namespace FirstPassage.Inflation;

/// <summary>Chooses the modes that give noise when the user names none.</summary>
internal static class ModeBand
{
    /// <summary>The band's ends are whole tenths of an e-fold, so that the user can copy them.</summary>
    private const double Spacing = 0.1;

    /// <summary>The band takes the modes with at least this share of the peak's power.</summary>
    private const double Floor = 0.01;

    /// <summary>
    /// It reaches at most this many e-folds, a factor 1000 in k, from the peak: a plateau has no edge of its own.
    /// </summary>
    private const double Reach = 6.9;

    /// <summary>
    /// The band around the spectrum's peak, ending no later than <paramref name="latest"/>, and the note that reports
    /// it.
    /// </summary>
    public static (TimeRange Band, Diagnostic Note) Choose(PowerSpectrum spectrum, double latest)
    {
        var first = (int)Math.Ceiling(spectrum.Range.Low / Spacing);
        var count = (int)Math.Floor(spectrum.Range.High / Spacing) - first + 1;
        double Exit(int i) => Math.Round((first + i) * Spacing, 1);

        var powers = Enumerable.Range(0, Math.Max(1, count))
            .Select(i => spectrum.At(Math.Min(Exit(i), spectrum.Range.High))).ToArray();
        var peak = Array.IndexOf(powers, powers.Max());
        var chosen = Enumerable.Range(0, powers.Length)
            .Where(i => powers[i] >= Floor * powers[peak] && Math.Abs(Exit(i) - Exit(peak)) <= Reach + 1e-9).ToArray();
        var wanted = Exit(Math.Min(chosen[^1] + 1, powers.Length - 1));
        var band = new TimeRange(Exit(Math.Max(chosen[0] - 1, 0)), Math.Min(wanted, Math.Floor(latest * 10) / 10));
        if (band.High <= Math.Max(band.Low, Exit(peak) - Spacing))
        {
            var remedy = powers[peak] < 1
                ? $"Raise sigma, or give modes that end by {Words.Number(latest)}."
                : $"Nor are black holes rare at a power of {Words.Rough(powers[peak])}. Lower the peak.";
            throw new InputException(
                $"The spectrum peaks at exit time {Words.Number(Exit(peak))}, too near the end of inflation for those "
                + $"modes to be coarse-grained. {remedy}",
                "modes");
        }

        var reason = peak == 0 || peak == powers.Length - 1
            ? "The spectrum has no peak, so these are the modes with the most power."
            : $"They surround the spectrum's peak of {Words.Rough(powers[peak])} at {Words.Number(Exit(peak))}.";
        var endsHigh = powers[Math.Min(chosen[^1] + 1, powers.Length - 1)] >= Floor * powers[peak];
        var isCut = band.High < wanted;
        var cut = isCut ? " Later modes have power too, but inflation ends too soon for them at this sigma."
            : endsHigh ? " The power is still high where the band ends, so the result depends on that choice."
            : "";
        var modes = $"modes = [{Words.Number(band.Low)}, {Words.Number(band.High)}]";
        return (band, new("modes-chosen", $"The noise comes from {modes}. {reason}{cut} Set modes to choose others."));
    }
}
