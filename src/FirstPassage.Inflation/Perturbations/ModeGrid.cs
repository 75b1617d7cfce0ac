namespace FirstPassage.Inflation;

/// <summary>Chooses the modes to show when the user names none.</summary>
internal static class ModeGrid
{
    /// <summary>The number of evenly spaced modes.</summary>
    public const int DefaultCount = 600;

    // This spacing, in e-folds, finds the top of the ringing after a kink to about 0.1%.
    private const double FineSpacing = 0.02;

    // Even modes that miss more of the peak than this, or lie further apart beside a feature, do not resolve it.
    private const double MostMissed = 1.005, WidestSpacing = 0.25;

    // A feature amplifies the modes from a little before it to a few e-folds after it.
    private const double EfoldsBefore = 2, EfoldsAfter = 4;

    // A potential with many steps would otherwise ask for modes everywhere.
    private const int MostFeatures = 10;

    /// <summary>Evenly spaced exit times that include both ends of a range.</summary>
    public static double[] Even(TimeRange range, int count) =>
        [.. Enumerable.Range(0, count).Select(i => double.Lerp(range.Low, range.High, i / (count - 1.0)))];

    /// <summary>
    /// Even exit times over the range, with more around the peak and each feature if those need them.
    /// </summary>
    public static double[] Resolving(PowerSpectrum spectrum, TimeRange range)
    {
        var even = Even(range, DefaultCount);
        var (spacing, peak) = (even[1] - even[0], even.MaxBy(spectrum.At));
        if (spacing <= FineSpacing)
        {
            return even;
        }

        var features = spectrum.Background.UltraSlowRoll.Take(spacing > WidestSpacing ? MostFeatures : 0)
            .Select(feature => new TimeRange(feature.Low - EfoldsBefore, feature.High + EfoldsAfter)).ToArray();
        double[] fine = [.. features.Append(new(peak - spacing, peak + spacing)).SelectMany(Fine).Distinct()
            .Where(exit => exit > range.Low && exit < range.High)];
        var highest = MostMissed * spectrum.At(peak);
        var missesPeak = fine.Any(exit => spectrum.At(exit) > highest);
        return missesPeak || features.Length > 0 ? [.. even.Union(fine).Order()] : even;
    }

    private static IEnumerable<double> Fine(TimeRange range)
    {
        var (first, last) = ((int)(range.Low / FineSpacing), (int)(range.High / FineSpacing) + 1);
        return Enumerable.Range(first, last - first + 1).Select(i => Math.Round(i * FineSpacing, 2));
    }
}
