namespace FirstPassage.Inflation;

/// <summary>Finds where a condition starts to hold. Unlike a root finder it needs no continuity, so it also finds kinks and the ends of tables.</summary>
internal static class Onset
{
    /// <summary>The point nearest to <paramref name="fails"/> at which the condition was seen to hold, to the last bit.</summary>
    public static double Find(double fails, double holds, Func<double, bool> condition)
    {
        for (var halving = 0; halving < 80; halving++)
        {
            var middle = fails + ((holds - fails) / 2);
            if (middle == fails || middle == holds)
            {
                break;
            }

            (fails, holds) = condition(middle) ? (fails, middle) : (middle, holds);
        }

        return holds;
    }
}
