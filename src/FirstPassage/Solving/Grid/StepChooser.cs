namespace FirstPassage.Solving.Grid;

/// <summary>The longest steps that the errors of an earlier march allow, for each of that march's steps.</summary>
internal sealed record StepLimits(double[] Ends, double[] Longest)
{
    public static StepLimits None { get; } = new([], []);

    public double At(double time)
    {
        var longest = double.PositiveInfinity;
        var first = Array.BinarySearch(Ends, time) is var found && found < 0 ? ~found : found + 1;
        for (var n = first; n < Ends.Length && (n == first || Ends[n - 1] < time + longest); n++)
        {
            longest = Math.Min(longest, n == first ? Longest[n] : Math.Max(Longest[n], Ends[n - 1] - time));
        }

        return longest;
    }
}

/// <summary>
/// Chooses the steps of one march. They land on breaks, and keep their length while new factors would not pay.
/// </summary>
internal sealed class StepChooser(
    PlaneEquation equation, StepLimits limits, double firstStep, double horizon, double shiftCost) : IDisposable
{
    // A step's share of the time since the last break: so that a power of that time can be interpolated, and once
    // the density has kept its shape for a while, so that a long wait takes few steps.
    private const double Growth = 0.35, SteadyGrowth = 10;

    // The e-folds by which the probability may fall in a step, unless that would take more steps than this to double
    // the time.
    private const double Fall = 0.8, MostStepsToDouble = 400;

    // A step may be this much over its limit. When it has to shrink, it does so with room to spare.
    private const double Overrun = 1.2, Room = 0.85;

    // After a break the flux changes as a root of the time, so steps begin again at this share of their length.
    private const double AfterBreak = 0.25;

    private const int MostHalvings = 12;

    private readonly IEnumerator<double> breaks = equation.Breaks(horizon).GetEnumerator();
    private double length, lastBreak, nextBreak, leastLimit, stepsWasted;

    public void Dispose() => breaks.Dispose();

    public GridStep Next(FluxHistory history, bool isSteady)
    {
        var time = history.End;
        var restarts = time == nextBreak;
        if (restarts)
        {
            // Formulas need not be defined past the horizon, and may break on it.
            var end = equation.DependsOnTime ? Math.BitDecrement(horizon) : double.PositiveInfinity;
            (lastBreak, nextBreak) = (time, breaks.MoveNext() ? breaks.Current : end);
            leastLimit = time > 0 ? AfterBreak * Math.Max(length, leastLimit) : firstStep;
        }

        var limit = Math.Max(leastLimit, (isSteady ? SteadyGrowth : Growth) * (time - lastBreak));
        limit = Math.Min(limit, Math.Max(Fall / history.LastDecay, time / MostStepsToDouble));
        limit = Math.Min(limit, limits.At(time));
        for (var k = 0; k < MostHalvings && equation.DependsOnTime; k++, limit /= 2)
        {
            if (equation.IsSmooth(time, Math.Min(time + limit, nextBreak)))
            {
                break;
            }
        }

        // Where the matrix changes with time, steps keep to a few lengths, whose factors can be used again.
        limit = equation.DependsOnTime ? Math.Pow(2, Math.Round(2 * Math.Log2(limit)) / 2) : limit;

        // Lengthen once the steps lost by not doing so have cost as much as the new factors will.
        stepsWasted += Math.Max(0, 1 - (length / limit));
        var pays = stepsWasted * SdirkStepper.ImplicitStages > shiftCost || limit > SteadyGrowth * length;
        if (restarts || pays || length > Overrun * limit)
        {
            (length, stepsWasted) = (length > limit && !equation.DependsOnTime ? Room * limit : limit, 0);
        }

        var left = nextBreak - time;
        return left <= Overrun * length ? new(nextBreak, left, restarts)
            : left < 2 * length ? new(time + (left / 2), left / 2, restarts)
            : new(time + length, length, restarts);
    }
}
