using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Solves a problem that depedges on time by carrying the logarithm of the density forward. It is positive by construction,
/// and as accurate at 1e-300 as at the peak.
/// </summary>
internal sealed class ForwardMethod(Line line, double tolerance) : IDensityMethod, ICharacteristicMethod
{
    /// <summary>The window reaches <c>Margin</c> below the smallest result, in the natural logarithm, and never below <c>Deepest</c>.</summary>
    private const double Margin = 32, Deepest = 20_000;

    /// <summary>Slabs end on this many of the times at most, and the others are interpolated.</summary>
    private const int MostStops = 600;

    private readonly Medium medium = new(line);
    private readonly HashSet<Diagnostic> notes = [];
    private Lifetime? lifetime;

    public IEnumerable<Diagnostic> Notes => notes;

    public LogValue[] Solve(double[] times, WorkBudget work)
    {
        var stops = Thin(times, MostStops);
        var scout = Explore(stops, line.IsPartial, work);
        var history = History.Of(medium, scout, dense: line.IsPartial || stops != times, work);
        notes.UnionWith(scout.Notes);

        // The estimate of the error is that of a lower order than the value has, so a tighter tolerance would only waste a pass.
        var aim = tolerance * (1.5 / Math.Log(10));
        while (times.LastOrDefault(t => history.At(t) is var (value, rest) && double.IsFinite(value.Density) && rest < 1 && !(value.Error < Math.Max(aim, rest))) is > 0 and var last
            && history.Refine(line.IsPartial ? double.PositiveInfinity : last, work))
        {
            // Each pass halves the cells and the steps.
        }

        var values = Array.ConvertAll(times, history.Value);
        if (!scout.HasReached(times[^1]))
        {
            values = [.. times.Zip(values, (t, value) => !scout.HasReached(t) && line.IsClosedAt(t) ? LogValue.Zero : value)];
            if (values[^1] != LogValue.Zero)
            {
                notes.Add(new("solver-stopped", $"The solver could not go past {Words.Number(scout.Now.Time)} from the start, because {scout.Reason}. Sample later times with fpt run."));
            }
        }

        return line.IsPartial ? WithOwnSurvival(times, values, history, scout) : values;
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        var scout = Explore(Thin([.. edges.Skip(1).Where(end => end > 0)], MostStops), pastTheEnd: false, work);
        var history = History.Of(medium, scout, dense: true, work);
        (double Log, double Error) Bin(double low, double high)
        {
            double sum = double.NegativeInfinity, doubt = scout.Sightings.Find(seen => seen.Time >= high * (1 - 1e-9)).Leak;
            foreach (var (_, log, error) in history.Rule(low, high))
            {
                (sum, doubt) = (LogValue.Add(sum, log), LogValue.Add(doubt, log + Math.Log(error)));
            }

            return (sum, high == 0 ? 0 : scout.HasReached(high) ? Math.Exp(doubt - sum) : double.PositiveInfinity);
        }

        (double Log, double Error)[] bins;
        do
        {
            bins = [.. edges.Zip(edges.Skip(1), Bin)];
        }
        while (bins.Max(bin => bin.Error) is var worst && worst > tolerance && worst < 2 && history.Refine(double.PositiveInfinity, work));

        var times = Thin([.. history.Rule(edges[0], edges[^1]).Select(node => node.Time)], 2000);
        return new([.. bins.Select(bin => bin.Log)], [.. bins.Select(bin => bin.Error)], [.. times.Select(t => (t, history.Value(t)))]);
    }

    public (double Low, double High) Span(double? depth, WorkBudget work) => Lifetime.Span(medium, depth, work);

    public PassageMoments Moments(WorkBudget work) => (lifetime ??= new(medium, work)).Moments();

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work) => (lifetime ??= new(medium, work)).Characteristic(frequency);

    private static double[] Thin(double[] times, int most) =>
        times.Length <= most ? times : [.. Enumerable.Range(0, most).Select(k => times[(int)(k * (times.Length - 1L) / (most - 1))])];

    /// <summary>For one exit of two, the survival is the integral of the later density.</summary>
    private static LogValue[] WithOwnSurvival(double[] times, LogValue[] values, History history, Scout scout)
    {
        double sum = double.NegativeInfinity, doubt = Math.Max(scout.Now.Survival, scout.Now.Leak);
        for (var i = times.Length - 1; i >= 0; i--)
        {
            foreach (var (_, log, error) in history.Rule(times[i], i == times.Length - 1 ? double.PositiveInfinity : times[i + 1]))
            {
                (sum, doubt) = (LogValue.Add(sum, log), LogValue.Add(doubt, log + Math.Log(error)));
            }

            // The density is no worse for a survival that could not be found.
            var share = Math.Exp(doubt - sum);
            values[i] = values[i] == LogValue.Zero ? values[i]
                : share < Math.Max(2e-4, 3 * values[i].Error) ? new(values[i].Density, sum, Math.Max(values[i].Error, share))
                : values[i] with { Survival = double.NaN };
        }

        return values;
    }

    /// <summary>Scouts with ever deeper windows, until each time's density lies well above what was left out before it.</summary>
    private Scout Explore(double[] stops, bool pastTheEnd, WorkBudget work)
    {
        var depths = Array.ConvertAll(stops, _ => 60.0);
        Scout? best = null;
        for (var round = 0; ; round++)
        {
            var needed = (double[])depths.Clone();
            for (var i = needed.Length - 2; i >= 0; i--)
            {
                needed[i] = Math.Max(needed[i], needed[i + 1]);
            }

            var scout = new Scout(medium, t => -needed[Math.Min(needed.Length - 1, Array.BinarySearch(stops, t) is var at && at < 0 ? ~at : at + 1)], stops[0]);
            var (seen, complete) = Follow(scout, stops, pastTheEnd, work);
            if (best is not null && !scout.HasReached(stops.LastOrDefault(best.HasReached)))
            {
                return best;
            }

            var deeper = false;
            foreach (var (i, sighting) in seen.Index())
            {
                var least = Math.Min(Math.Min(sighting.Density + Math.Log(stops[i]), sighting.Survival), 0) - (pastTheEnd ? 14 : 0);
                var wanted = double.IsFinite(least) ? Margin - (1.03 * least) : 4 * needed[i];
                var lacking = !(sighting.Leak < least - 20) && depths[i] > 0;
                depths[i] = wanted > Deepest || depths[i] == 0 ? 0 : lacking ? Math.Max(wanted, needed[i] + 10) : wanted;
                deeper |= lacking && depths[i] > 0;
            }

            // A scout that lost sight of the survivors has only their rate of decay to go by.
            foreach (var i in Enumerable.Range(seen.Count, scout.IsBlind ? stops.Length - seen.Count : 0).Where(i => depths[i] > 0))
            {
                var guess = Margin + 15 - (1.05 * (scout.Now.Survival - (scout.Decay * (stops[i] - scout.Now.Time))));
                depths[i] = needed[i] >= Deepest || guess > 3 * Deepest ? 0 : Math.Min(Deepest, Math.Clamp(guess, 1.5 * needed[i], 40 * needed[i]));
                deeper |= depths[i] > 0;
            }

            if (!deeper || !complete || round == 8)
            {
                return scout;
            }

            best = scout;
        }
    }

    /// <summary>Takes the scout through the times, and past them until few paths are left if asked, but no further than leaves work for two finer passes.</summary>
    private static (List<Sighting> Seen, bool Complete) Follow(Scout scout, double[] stops, bool pastTheEnd, WorkBudget work)
    {
        List<Sighting> seen = [];
        bool Affordable() => 32 * scout.Cost < work.Left;
        try
        {
            foreach (var stop in stops)
            {
                while (!scout.HasReached(stop))
                {
                    if (scout.IsBlind || !Affordable() || !scout.Advance(stop, work))
                    {
                        return (seen, scout.IsBlind || scout.Obstacle is not null);
                    }
                }

                seen.Add(scout.Now);
            }

            var (later, cost) = (double.NegativeInfinity, scout.Cost);
            while (pastTheEnd && scout.Now.Survival > Math.Max(later - 15, scout.Now.Leak) && Affordable() && scout.Cost < 1e6 + (3 * cost) && scout.Advance(double.PositiveInfinity, work))
            {
                later = LogValue.Add(later, scout.Now.Density + Math.Log(scout.Now.Time - scout.Slabs[^1].From));
            }

            return (seen, true);
        }
        catch (WorkLimitException)
        {
            return (seen, false);
        }
    }
}
