using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals;

/// <summary>The times at which the paths of given biases end, found by following trial paths for ever longer.</summary>
internal static class ArrivalRange
{
    // Enough paths, in all and on each rung, to see all but about a hundredth of the arrivals.
    private const int Paths = 1024, FewestPaths = 128;

    // Each try follows paths this many times longer, so the last costs most. The tries span fourteen decades of time,
    // and stop when the next might take more than a few seconds' steps.
    private const int Growth = 4, MostTries = 24;
    private const double MostSteps = 3e8;

    // Arrivals have stopped if there are more than a few, and the last came within this part of the time followed.
    private const int FewArrivals = 20;
    private const double QuietAfter = 1.0 / 16;

    // The bulk is this share of the arrivals. A tail so many times longer would squeeze it into a bin or two.
    private const double Bulk = 0.9, LongTail = 30;

    // At very weak noise the step's own error outweighs the spread of the times. It is refined while the spread is
    // under this many times step³ of the elapsed time, down to the finest step that is still cheap.
    private const double StepError = 8, Refinement = 4, FinestStep = 1e-3;

    // Rounding moves each end of the range by at most its length over this.
    private const double RoundingParts = 5;

    public static TimeRange Of(Problem problem, BiasLadder ladder, Pilot pilot)
    {
        var start = problem.StartTime;
        var (times, settled) = Arrivals(problem, ladder, pilot, Growth * LocalRates.FirstGuess(problem));
        if (times.Length == 0)
        {
            throw PathFaults.NeverEnds(ladder.IsManual, pilot.Options.Horizon);
        }

        bool IsUnresolved(double step) => times[^1] - times[0] < StepError * Math.Pow(step, 3) * (times[0] - start);
        for (var step = Pilot.CoarseStep / Refinement; step > FinestStep && IsUnresolved(step); step /= Refinement)
        {
            var finer = Arrivals(problem, ladder, pilot, 2 * (times[^1] - start), step).Times;
            times = finer.Length > 0 ? finer : times;
        }

        // Where paths were still arriving the tail is too long to show whole, and equal bins would hide the peak.
        var (first, last) = (times[0], settled ? times[^1] : times[(int)(Bulk * (times.Length - 1))]);
        var (low, high) = Binning.Around(first, last);
        var within = (high - low) / RoundingParts;
        (low, high) = (Rounding.Down(low, within), Rounding.Up(high, within));
        low = pilot.Options.LogBins && low <= 0 ? first / 2 : Math.Max(low, start);
        return new(low, Math.Min(high, pilot.Options.Horizon ?? double.PositiveInfinity));
    }

    /// <summary>The sorted times of the paths that took the chosen exit, and whether they show all of them.</summary>
    public static (double[] Times, bool Settled) Arrivals(
        Problem problem, BiasLadder ladder, Pilot pilot, double span, double step = Pilot.CoarseStep)
    {
        var (horizon, exit, known) = (pilot.Options.Horizon ?? double.PositiveInfinity, pilot.Options.Exit, pilot.Span);
        var paths = Math.Max(Paths / ladder.Rungs.Length, FewestPaths);
        pilot.Span = null;
        for (var tries = 1; ; tries++, span *= Growth)
        {
            var stop = Math.Min(problem.StartTime + span, horizon);
            var blocks = pilot.Blocks(ladder with { StopTimes = null }, paths, stop, step);
            var ends = blocks.SelectMany(block => block.Ends).Where(end => end.Exit >= 0).ToArray();
            double[] times = [.. ends.Where(end => exit is null || end.Exit == exit).Select(end => end.Time).Order()];
            var areQuiet = times.Length > FewArrivals && times[^1] - problem.StartTime < QuietAfter * span;
            var settled = ends.Length == paths * blocks.Length || stop == horizon || areQuiet;
            if (settled || tries == MostTries || Growth * blocks.Sum(block => block.Steps) > MostSteps)
            {
                pilot.Span = known;
                return (times, settled && !HasLongTail(times));
            }
        }
    }

    private static bool HasLongTail(double[] times) =>
        times.Length > FewArrivals && times[^1] - times[0] > LongTail * (times[(int)(Bulk * times.Length)] - times[0]);
}
