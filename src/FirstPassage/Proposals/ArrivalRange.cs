using System.Globalization;
using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals;

/// <summary>The times at which the paths of given biases end, found by following trial paths for longer and longer.</summary>
internal static class ArrivalRange
{
    private const int Paths = 1024, MostTries = 24;
    private const double MostSteps = 3e8;

    public static TimeRange Of(Problem problem, BiasLadder ladder, Pilot pilot)
    {
        var (times, settled) = Arrivals(problem, ladder, pilot, 4 * LocalRates.FirstGuess(problem));
        if (times.Length == 0)
        {
            throw PathFaults.NeverEnds(ladder.IsManual, pilot.Options.Horizon);
        }

        // At very weak noise the coarse step's own error outweighs the spread of the times.
        for (var step = Pilot.CoarseStep / 4; step > 1e-3 && times[^1] - times[0] < 8 * Math.Pow(step, 3) * (times[0] - problem.StartTime); step /= 4)
        {
            times = Arrivals(problem, ladder, pilot, 2 * (times[^1] - problem.StartTime), step).Times is { Length: > 0 } finer ? finer : times;
        }

        // Where paths were still arriving the tail is too long to show whole, and equal bins would hide the peak.
        var (first, last) = (times[0], settled ? times[^1] : times[(int)(0.9 * (times.Length - 1))]);
        var (low, high) = Binning.Around(first, last);
        var unit = Math.Pow(10, Math.Floor(Math.Log10((high - low) / 5)));
        double Tidy(double units) => double.Parse((units * unit).ToString("G14", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        low = Tidy(Math.Floor(low / unit));
        low = pilot.Options.LogBins && low <= 0 ? first / 2 : Math.Max(low, problem.StartTime);
        return new(low, Math.Min(Tidy(Math.Ceiling(high / unit)), pilot.Options.Horizon ?? double.PositiveInfinity));
    }

    /// <summary>The sorted times of the paths that ended by the chosen exit, and whether the others seem never to.</summary>
    public static (double[] Times, bool Settled) Arrivals(Problem problem, BiasLadder ladder, Pilot pilot, double span, double step = Pilot.CoarseStep)
    {
        var (horizon, exit, known) = (pilot.Options.Horizon ?? double.PositiveInfinity, pilot.Options.Exit, pilot.Span);
        var paths = Math.Max(Paths / ladder.Rungs.Length, 128);
        pilot.Span = null;
        for (var tries = 1; ; tries++, span *= 4)
        {
            var stop = Math.Min(problem.StartTime + span, horizon);
            var blocks = pilot.Blocks(ladder with { StopTimes = null }, paths, stop, step);
            var ends = blocks.SelectMany(block => block.Ends).Where(end => end.Exit >= 0).ToArray();
            double[] times = [.. ends.Where(end => exit is null || end.Exit == exit).Select(end => end.Time).Order()];
            var settled = ends.Length == paths * blocks.Length || stop == horizon || (times.Length > 20 && times[^1] - problem.StartTime < span / 16);
            if (settled || tries == MostTries || 4 * blocks.Sum(block => block.Steps) > MostSteps)
            {
                pilot.Span = known;
                var heavy = times.Length > 20 && times[^1] - times[0] > 30 * (times[(int)(0.9 * times.Length)] - times[0]);
                return (times, settled && !heavy);
            }
        }
    }
}
