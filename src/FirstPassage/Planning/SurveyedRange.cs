using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Problems;
using FirstPassage.Proposals.Importance;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Finds where a density lies by following an exploring population for longer and longer.</summary>
internal sealed class SurveyedRange(PopulationSampler populations)
{
    // The bulk leaves out the first of these parts of the arrivals at each end. The tail goes on to the second, but to
    // no more than the third number of times the bulk's end.
    private const double BulkShare = 1e-3, TailShare = 1e-10, LongestTail = 4;

    // A bulk that ends this many medians out is a power law, which is shown to at most the second number of them.
    private const double Heavy = 100, LongestPowerLaw = 1e6;

    // The survey follows so many particles, this many times longer at each of so many tries. It is not cut
    // short for its cost before so many slices.
    private const int Particles = 512, MostTries = 5, FewestSlices = 250;
    private const double Zoom = 64, Depth = 40;

    // The last time that counts as reached has so many real crossings after it.
    private const int LastCrossings = 16;

    // The work of one particle, in plain steps, that a run at the default precision can afford in about ten seconds.
    // If the median lies beyond that, the range is this part of it, by when the rate of escape has long settled.
    private const double AffordableWork = 1e4, Plateau = 0.3;

    // The search for a depth has so many bins and so many tries, and aims this far past the depth at each.
    private const int SearchBins = 10, MostSearches = 8;
    private const double Overshoot = 1.15, MostExtension = 4;

    private readonly PopulationPilot pilot = populations.Pilot;
    private readonly double start = populations.Pilot.Problem.StartTime;
    private readonly double latest = Math.Min(
        populations.Pilot.Options.Horizon ?? double.PositiveInfinity,
        TableLimits.EndOfTime(populations.Pilot.Problem)?.Time ?? double.PositiveInfinity);

    private (double Time, double Log, bool IsReal)[] arrivals = [];
    private bool isCut;

    /// <summary>The range, and whether its tail is a power law.</summary>
    public (TimeRange Range, bool IsHeavy) Find()
    {
        var survey = Follow();
        if (arrivals.Length == 0)
        {
            throw PathFaults.NeverEnds(hasManualBias: false, pilot.Options.Horizon);
        }

        var real = Array.FindAll(arrivals, arrival => arrival.IsReal);
        var reached = real.Length > 2 * LastCrossings ? real[^LastCrossings].Time : arrivals[^1].Time;
        var (low, median, bulk) = (Quantile(BulkShare), Quantile(0.5) - start, Quantile(1 - BulkShare) - start);
        var isHeavy = bulk > Heavy * median;
        var high = isHeavy
            ? start + Math.Min(bulk, LongestPowerLaw * median)
            : Math.Min(Math.Min(Quantile(1 - TailShare), reached), start + (LongestTail * bulk));
        if (isCut && survey.LogSurvival > Math.Log(0.5))
        {
            high = start + (Plateau * (survey.Ends[^1] - start));
        }

        high = pilot.Options.Depth is { } depth ? AtDepth(start + median, high, depth, isHeavy) : high;
        (low, high) = Binning.Around(Math.Min(low, double.Lerp(start, high, 0.999)), high);

        // The low end keeps two digits of its own, since log bins show them.
        var unit = (high - low) / 20;
        var rounded = Rounding.Down(low, isHeavy || pilot.Options.LogBins ? Math.Min(unit, (low - start) / 10) : unit);
        return (new(Math.Max(rounded, start), Math.Min(Rounding.Up(high, unit), latest)), isHeavy);
    }

    // Until the probability is spent, or has stopped arriving, or the slices run out.
    private Survey Follow()
    {
        var guess = Math.Min(LocalRates.FirstGuess(pilot.Problem), latest - start);
        for (var (tries, span) = (1, Zoom * guess); ; tries++, span *= Zoom)
        {
            var end = Math.Min(start + span, latest);
            pilot.Prepare(end);
            var survey = populations.Try(step =>
            {
                using var population = pilot.Begin([start, end], Particles, step, new(1, Depth));

                // A path that is costly from the first is followed through its bulk all the same.
                bool IsEnough(int slices) => population.LogSurvival < -Depth || (isCut = slices >= Survey.MostSlices
                    || (slices > FewestSlices && population.Work > AffordableWork * Particles));
                return Survey.Run(pilot, population, start + (guess / 4), end, IsEnough);
            });
            arrivals =
            [
                .. from record in survey.Records
                   from crossings in record.Crossings
                   from each in crossings.Passages
                   orderby each.Time
                   select (each.Time, record.LogScale + Math.Log(each.Weight), each.Share > Rewards.RealCrossing),
            ];
            var hasDriedUp = arrivals.Length > 0 && Quantile(1 - BulkShare) - start < span / (2 * LongestTail);
            if (survey.Ends[^1] < end || end == latest || tries == MostTries || hasDriedUp)
            {
                return survey;
            }
        }
    }

    // Late quantiles are summed from the end, where the weights are small.
    private double Quantile(double share)
    {
        var ordered = share > 0.5 ? Enumerable.Reverse(arrivals).ToArray() : arrivals;
        var (weights, sum) = (LogSpace.Normalize([.. ordered.Select(arrival => arrival.Log)]), 0.0);
        var found = Array.FindIndex(weights, weight => (sum += weight) >= Math.Min(share, 1 - share));
        return ordered[Math.Max(found, 0)].Time;
    }

    // Trains for bins out to a guess, and goes on along the slope of the last two that were reached.
    private double AtDepth(double low, double high, double depth, bool isHeavy)
    {
        double Place(double time) => isHeavy ? Math.Log(time - start) : time - start;
        double Time(double place) => start + (isHeavy ? Math.Exp(place) : place);
        var (floor, first, last) = (-depth * Math.Log(10), Place(low), Place(Binning.Around(low, high).High));
        for (var search = 1; ; search++)
        {
            double Edge(int index) => Time(double.Lerp(first, last, (double)index / SearchBins));
            double[] edges = [.. Enumerable.Range(0, SearchBins + 1).Select(Edge)];
            var logs = populations.Scout(edges).Select((log, bin) => log - Math.Log(edges[bin + 1] - edges[bin]));
            double[] known = [.. logs.TakeWhile(double.IsFinite)];
            var under = Array.FindIndex(known, log => log < floor);
            var bin = Math.Max(under >= 0 ? under : known.Length - 1, 1);
            var slope = known.Length > 1 ? (known[bin] - known[bin - 1]) * SearchBins / (last - first) : double.NaN;
            var centre = double.Lerp(first, last, (bin + 0.5) / SearchBins);
            var place = slope < 0 ? centre + ((floor - known[bin]) / slope) : double.PositiveInfinity;
            if (place <= last || Time(last) >= latest)
            {
                return Math.Min(Time(Math.Max(place, first)), latest);
            }

            if (known.Length < SearchBins || search == MostSearches)
            {
                var reach = $"about 1e{known.LastOrDefault() / Math.Log(10):F0}, at {pilot.Problem.Parts.TimeName}";
                throw new InputException(
                    $"depth = {Words.Number(depth)} is out of reach: trial populations could follow the density only "
                    + $"to {reach} = {Words.Number(Time(centre))}. Ask for less depth, or give a range.",
                    "depth");
            }

            var length = Math.Min(Overshoot * (place - first), MostExtension * (last - first));
            last = Math.Min(first + length, Place(latest));
        }
    }
}
