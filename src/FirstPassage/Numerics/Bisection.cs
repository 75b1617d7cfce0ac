namespace FirstPassage.Numerics;

/// <summary>
/// Root finding by bisection. It needs no continuity, so it also finds jumps, kinks and the ends of tables.
/// The two ends of a bracket may come in either order.
/// </summary>
internal static class Bisection
{
    // Enough to reach neighbouring doubles, unless the root is 2^27 times nearer to 0 than the bracket is wide.
    private const int DefaultHalvings = 80;

    /// <summary>Narrows a bracket around the place where a condition starts to hold. The ends are not tested.</summary>
    public static (double Fails, double Holds) Narrow(
        double fails, double holds, Func<double, bool> condition, int halvings = DefaultHalvings)
    {
        for (var halving = 0; halving < halvings; halving++)
        {
            var middle = fails + ((holds - fails) / 2);
            if (middle == fails || middle == holds)
            {
                break;
            }

            (fails, holds) = condition(middle) ? (fails, middle) : (middle, holds);
        }

        return (fails, holds);
    }

    /// <summary>The point nearest to <paramref name="fails"/> at which the condition was seen to hold.</summary>
    public static double FirstWhere(double fails, double holds, Func<double, bool> condition) =>
        Narrow(fails, holds, condition).Holds;

    /// <summary>The last place on the way from one end to the other before the function changes sign.</summary>
    public static double BeforeSignChange(
        Func<double, double> function, double from, double to, int halvings = DefaultHalvings)
    {
        var startsNegative = function(from) < 0;
        return Narrow(from, to, x => (function(x) < 0) != startsNegative, halvings).Fails;
    }
}
