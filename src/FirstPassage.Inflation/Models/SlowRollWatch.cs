namespace FirstPassage.Inflation;

/// <summary>
/// Follows the slope of a potential along the field's way and notices where slow roll stops being a fair approximation.
/// </summary>
/// <typeparam name="TPlace">A point of field space.</typeparam>
internal sealed class SlowRollWatch<TPlace>(Func<TPlace, string> name)
{
    // In slow roll ε₂ = 2 d|L|/ds along the path. Friction cannot brake the field faster than ε₂ = −6.
    private const double Braking = -2, Speeding = 3;

    // A stretch counts only if it changes the speed by this factor, which passes over slight kinks and the rounding of
    // tables.
    private const double LeastChange = 1.3;

    // Every model leaves slow roll as inflation ends. That is no news.
    private const double FinalEfolds = 2;

    // A flat stretch would take forever without noise. The cap keeps the count of e-folds finite.
    private const double MostEfoldsInStep = 1e6;

    private readonly List<(TPlace Place, double Efolds, string Cause)> breaks = [];
    private (TPlace Place, double Slope)? last, onset;
    private double efolds;
    private int trend;

    /// <summary>Takes the next point, with |V′/V| there and the distance from the point before.</summary>
    public void Add(TPlace place, double slope, double distance)
    {
        if (last is { } before && distance > 0)
        {
            efolds += Math.Min(MostEfoldsInStep, 2 * distance / (slope + before.Slope));
            var epsilon2 = 2 * (slope - before.Slope) / distance;
            var now = epsilon2 < Braking ? -1 : epsilon2 > Speeding ? 1 : 0;
            if (now != trend)
            {
                (trend, onset) = (now, now == 0 ? null : before);
            }

            if (onset is { } from && Math.Max(slope, from.Slope) > LeastChange * Math.Min(slope, from.Slope))
            {
                breaks.Add(trend < 0
                    ? (from.Place, double.NegativeInfinity, "flattens faster than friction can brake the field")
                    : (from.Place, efolds, "steepens faster than the field can follow"));
                onset = null;
            }

            if (slope * slope >= 2 && before.Slope * before.Slope < 2)
            {
                breaks.Add((place, efolds, "is too steep to inflate (epsilon_1 > 1)"));
            }
        }
        else if (last is null && slope * slope >= 2)
        {
            breaks.Add((place, double.NegativeInfinity, "is too steep to inflate (epsilon_1 > 1)"));
        }

        last = (place, slope);
    }

    /// <summary>The warning for the first break, if there was one.</summary>
    public IEnumerable<Diagnostic> Warnings(string remedy) => breaks
        .Where(found => found.Efolds < efolds - FinalEfolds).Take(1)
        .Select(found => new Diagnostic(
            "slow-roll-broken",
            $"Slow roll breaks near {name(found.Place)}, where the potential {found.Cause}. "
            + $"The slow-roll equation leaves out the field's inertia, so this result may be far off. {remedy}"));
}
