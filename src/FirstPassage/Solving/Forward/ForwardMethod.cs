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

    /// <summary>Segments end on this many of the times at most, and the others are interpolated.</summary>
    private const int MostStops = 600;

    private readonly TransformedProcess process = new(line);
    private readonly HashSet<Diagnostic> notes = [];
    private WholeDensity? whole;

    public IEnumerable<Diagnostic> Notes => notes;

    public LogValue[] Solve(double[] times, WorkBudget work)
    {
        var stops = Thin(times, MostStops);
        var pass = Explore(stops, line.IsPartial, work);
        var curve = ExtrapolatedCurve.Of(process, pass, dense: line.IsPartial || stops != times, work);
        notes.UnionWith(pass.Notes);

        // The estimate of the error is that of a lower order than the value has, so a tighter tolerance would only waste a pass.
        var aim = tolerance * (1.5 / Math.Log(10));
        while (times.LastOrDefault(t => curve.At(t) is var (value, rest) && double.IsFinite(value.Density) && rest < 1 && !(value.Error < Math.Max(aim, rest))) is > 0 and var last
            && curve.Refine(line.IsPartial ? double.PositiveInfinity : last, work))
        {
            // Each pass halves the cells and the steps.
        }

        var values = Array.ConvertAll(times, curve.Value);
        if (!pass.HasReached(times[^1]))
        {
            values = [.. times.Zip(values, (t, value) => !pass.HasReached(t) && line.IsClosedAt(t) ? LogValue.Zero : value)];
            if (values[^1] != LogValue.Zero)
            {
                notes.Add(new("solver-stopped", $"The solver could not go past {Words.Number(pass.Now.Time)} from the start, because {pass.Reason}. Sample later times instead."));
            }
        }

        return line.IsPartial ? WithOwnSurvival(times, values, curve, pass) : values;
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        var pass = Explore(Thin([.. edges.Skip(1).Where(end => end > 0)], MostStops), pastTheEnd: false, work);
        var curve = ExtrapolatedCurve.Of(process, pass, dense: true, work);
        (double Log, double Error) Bin(double low, double high)
        {
            double sum = double.NegativeInfinity, doubt = pass.States.Find(seen => seen.Time >= high * (1 - 1e-9)).Leak;
            foreach (var (_, log, error) in curve.Rule(low, high))
            {
                (sum, doubt) = (LogSpace.Add(sum, log), LogSpace.Add(doubt, log + Math.Log(error)));
            }

            return (sum, high == 0 ? 0 : pass.HasReached(high) ? Math.Exp(doubt - sum) : double.PositiveInfinity);
        }

        (double Log, double Error)[] bins;
        do
        {
            bins = [.. edges.Zip(edges.Skip(1), Bin)];
        }
        while (bins.Max(bin => bin.Error) is var worst && worst > tolerance && worst < 2 && curve.Refine(double.PositiveInfinity, work));

        var times = Thin([.. curve.Rule(edges[0], edges[^1]).Select(node => node.Time)], 2000);
        return new([.. bins.Select(bin => bin.Log)], [.. bins.Select(bin => bin.Error)], [.. times.Select(t => (t, curve.Value(t)))]);
    }

    public (double Low, double High) Span(double? depth, WorkBudget work) => WholeDensity.Span(process, depth, work);

    public PassageMoments Moments(WorkBudget work) => (whole ??= new(process, work)).Moments();

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work) => (whole ??= new(process, work)).Characteristic(frequency);

    private static double[] Thin(double[] times, int most) =>
        times.Length <= most ? times : [.. Enumerable.Range(0, most).Select(k => times[(int)(k * (times.Length - 1L) / (most - 1))])];

    /// <summary>For one exit of two, the survival is the integral of the later density.</summary>
    private static LogValue[] WithOwnSurvival(double[] times, LogValue[] values, ExtrapolatedCurve curve, AdaptivePass pass)
    {
        double sum = double.NegativeInfinity, doubt = Math.Max(pass.Now.Survival, pass.Now.Leak);
        for (var i = times.Length - 1; i >= 0; i--)
        {
            foreach (var (_, log, error) in curve.Rule(times[i], i == times.Length - 1 ? double.PositiveInfinity : times[i + 1]))
            {
                (sum, doubt) = (LogSpace.Add(sum, log), LogSpace.Add(doubt, log + Math.Log(error)));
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
    private AdaptivePass Explore(double[] stops, bool pastTheEnd, WorkBudget work)
    {
        var depths = Array.ConvertAll(stops, _ => 60.0);
        AdaptivePass? best = null;
        for (var round = 0; ; round++)
        {
            var needed = (double[])depths.Clone();
            for (var i = needed.Length - 2; i >= 0; i--)
            {
                needed[i] = Math.Max(needed[i], needed[i + 1]);
            }

            var pass = new AdaptivePass(process, t => -needed[Math.Min(needed.Length - 1, Array.BinarySearch(stops, t) is var at && at < 0 ? ~at : at + 1)], stops[0]);
            var (seen, complete) = Follow(pass, stops, pastTheEnd, work);
            if (best is not null && !pass.HasReached(stops.LastOrDefault(best.HasReached)))
            {
                return best;
            }

            var deeper = false;
            foreach (var (i, state) in seen.Index())
            {
                var least = Math.Min(Math.Min(state.Density + Math.Log(stops[i]), state.Survival), 0) - (pastTheEnd ? 14 : 0);
                var wanted = double.IsFinite(least) ? Margin - (1.03 * least) : 4 * needed[i];
                var lacking = !(state.Leak < least - 20) && depths[i] > 0;
                depths[i] = wanted > Deepest || depths[i] == 0 ? 0 : lacking ? Math.Max(wanted, needed[i] + 10) : wanted;
                deeper |= lacking && depths[i] > 0;
            }

            // A adaptive pass that lost sight of the survivors has only their rate of decay to go by.
            foreach (var i in Enumerable.Range(seen.Count, pass.IsBlind ? stops.Length - seen.Count : 0).Where(i => depths[i] > 0))
            {
                var guess = Margin + 15 - (1.05 * (pass.Now.Survival - (pass.Decay * (stops[i] - pass.Now.Time))));
                depths[i] = needed[i] >= Deepest || guess > 3 * Deepest ? 0 : Math.Min(Deepest, Math.Clamp(guess, 1.5 * needed[i], 40 * needed[i]));
                deeper |= depths[i] > 0;
            }

            if (!deeper || !complete || round == 8)
            {
                return pass;
            }

            best = pass;
        }
    }

    /// <summary>Takes the adaptive pass through the times, and past them until few paths are left if asked, but no further than leaves work for two finer passes.</summary>
    private static (List<CoarseState> Seen, bool Complete) Follow(AdaptivePass pass, double[] stops, bool pastTheEnd, WorkBudget work)
    {
        List<CoarseState> seen = [];
        bool Affordable() => 32 * pass.Cost < work.Left;
        try
        {
            foreach (var stop in stops)
            {
                while (!pass.HasReached(stop))
                {
                    if (pass.IsBlind || !Affordable() || !pass.Advance(stop, work))
                    {
                        return (seen, pass.IsBlind || pass.Obstacle is not null);
                    }
                }

                seen.Add(pass.Now);
            }

            var (later, cost) = (double.NegativeInfinity, pass.Cost);
            while (pastTheEnd && pass.Now.Survival > Math.Max(later - 15, pass.Now.Leak) && Affordable() && pass.Cost < 1e6 + (3 * cost) && pass.Advance(double.PositiveInfinity, work))
            {
                later = LogSpace.Add(later, pass.Now.Density + Math.Log(pass.Now.Time - pass.Segments[^1].From));
            }

            return (seen, true);
        }
        catch (WorkLimitException)
        {
            return (seen, false);
        }
    }
}
