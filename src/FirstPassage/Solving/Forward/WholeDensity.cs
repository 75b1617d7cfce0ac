using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>The whole density of a problem that depends on time, followed until its tail no longer matters to a fourth moment.</summary>
internal sealed class WholeDensity
{
    /// <summary>A tail that has not ended is followed to this many times the time of the bulk.</summary>
    private const double Longest = 1e7;

    private readonly TransformedProcess process;
    private readonly AdaptivePass pass;
    private readonly ExtrapolatedCurve curve;
    private readonly bool ended;

    public WholeDensity(TransformedProcess process, WorkBudget work)
    {
        this.process = process;
        (pass, ended) = Follow(process, bulk => Math.Min(0, bulk) - 65, (now, bulk, top) => now.Survival + (4 * Math.Log(now.Time / bulk)) < top - 24 || now.Time > Longest * bulk, 32, work);
        curve = ExtrapolatedCurve.Of(process, pass, dense: true, work);
        while (Sums().Errors.Max() > 5e-5 && curve.Refine(double.PositiveInfinity, work))
        {
            // Each pass halves the cells and the steps.
        }
    }

    /// <summary>
    /// The range of <see cref="Solver.Span"/>. It ends at the last time above the floor, since a driven density may dip below that and return.
    /// With no depth it also ends where solving it in full would take too long.
    /// </summary>
    public static (double Low, double High) Span(TransformedProcess process, double? depth, WorkBudget work)
    {
        double Floor(double top) => depth * Math.Log(10) is { } log ? -log : top - RangeFinder.Fall;
        var timeUnit = Math.Log(process.TimeScale);
        var (pass, ended) = Follow(
            process,
            bulk => (depth is null ? Math.Min(0, bulk) - RangeFinder.Fall : Math.Min(bulk, Floor(0) + timeUnit)) - 30,
            (now, bulk, top) => now.Time > (depth is null ? RangeFinder.Longest : 1e30) * bulk
                || Math.Max(now.Density, now.Survival - Math.Log(now.Time)) < Floor(top - Math.Log(bulk)) - 3
                || (now.Time > 30 * bulk && now.Density < Floor(top - Math.Log(bulk)) - 20),
            depth is null ? 25 : 0,
            work);
        var seen = pass.States;
        var peak = seen.Select(now => now.Density).DefaultIfEmpty(double.NegativeInfinity).Max();
        RangeFinder.Check(peak, depth);
        if (!ended && depth is not null && seen[^1].Density > Floor(peak))
        {
            throw new UnsolvableException($"The solver could not follow the density to that depth, because {pass.Reason}. Give a range.", "depth");
        }

        double Crossing(int inside, int outside, double floor) => outside < 0 || outside == seen.Count || !double.IsFinite(seen[outside].Density)
            ? seen[inside].Time
            : double.Lerp(seen[inside].Time, seen[outside].Time, (seen[inside].Density - floor) / (seen[inside].Density - seen[outside].Density));
        var (first, last) = (seen.FindIndex(now => now.Density >= peak - RangeFinder.Rise), seen.FindLastIndex(now => now.Density >= Floor(peak)));
        return (Crossing(first, first - 1, peak - RangeFinder.Rise), Crossing(last, last + 1, Floor(peak)));
    }

    public PassageMoments Moments()
    {
        var (logTotal, mean, unit, central, errors, tails) = Sums();
        double[] cumulants = [mean / unit, central[2], central[3], central[4] - (3 * central[2] * central[2])];
        var found = tails.TakeWhile(tail => tail < 1e-3).Count();
        Array.Fill(cumulants, double.NaN, Math.Max(0, found - 1), 4 - Math.Max(0, found - 1));
        var error = Enumerable.Range(0, found).Select(n => errors[n] + tails[n]).DefaultIfEmpty(double.PositiveInfinity).Max();
        var missing = ended ? "the tail falls too slowly: they may be infinite" : pass.Obstacle ?? "the tail outlasts the limit of work";
        return PassageMoments.From(cumulants, unit, found == 0 ? double.NaN : Math.Min(0, logTotal), error, process.Line.IsPartial, missing, accuracy: 2e-4);
    }

    public (Complex Value, double Error) Characteristic(double frequency)
    {
        Complex sum = 0;
        var error = Sums() is var sums && double.IsFinite(sums.LogTotal) ? sums.Tails[0] * Math.Exp(sums.LogTotal) : 1;
        foreach (var (t, log, doubt) in curve.Rule(0, double.PositiveInfinity, frequency))
        {
            // A piece that spans many turns is out of the rule's reach.
            var weight = Math.Exp(log);
            (sum, error) = (sum + Complex.FromPolarCoordinates(weight, frequency * t), error + (weight * (frequency * t > 2e4 ? 1 : doubt)));
        }

        return (sum, error);
    }

    /// <summary>Scouts until a condition on the state, the time of the bulk and ln(f·t) there holds. A bulk that proves rare is scouted again, deeper.</summary>
    private static (AdaptivePass AdaptivePass, bool Ended) Follow(TransformedProcess process, Func<double, double> floor, Func<CoarseState, double, double, bool> enough, double reserve, WorkBudget work)
    {
        for (var assumed = 0.0; ;)
        {
            var pass = new AdaptivePass(process, _ => floor(assumed), process.TimeScale);
            var (bulk, top, ended) = (process.TimeScale, double.NegativeInfinity, false);
            try
            {
                while (!ended && reserve * pass.Cost < work.Left && pass.Advance(double.PositiveInfinity, work))
                {
                    var now = pass.Now;
                    (bulk, top) = now.Density + Math.Log(now.Time) > top ? (now.Time, now.Density + Math.Log(now.Time)) : (bulk, top);
                    ended = pass.IsBlind || (double.IsFinite(top) ? enough(now, bulk, top) : now.Time > Longest * bulk);
                }
            }
            catch (WorkLimitException)
            {
                return (pass, false);
            }

            if (top > assumed - 10 || assumed < -2000 || (!ended && pass.Obstacle is null))
            {
                return (pass, ended);
            }

            assumed = double.IsFinite(top) ? top : (3 * assumed) - 100;
        }
    }

    /// <summary>The central moments in units of the spread, with their errors and a bound on what the tail beyond the last segment adds to each.</summary>
    private (double LogTotal, double Mean, double Unit, double[] Central, double[] Errors, double[] Tails) Sums()
    {
        var rule = curve.Rule(0, double.PositiveInfinity).ToArray();
        var logTotal = rule.Select(node => node.Log).Aggregate(double.NegativeInfinity, LogSpace.Add);
        var weights = Array.ConvertAll(rule, node => Math.Exp(node.Log - logTotal));
        var mean = rule.Zip(weights, (node, weight) => weight * node.Time).Sum();
        var unit = rule.Zip(weights, (node, weight) => weight * Math.Abs(node.Time - mean)).Sum();
        double[] central = new double[5], sizes = new double[5], errors = new double[5], tails = new double[5];
        var end = pass.Now;
        for (var n = 0; n <= 4; n++)
        {
            double late = 0, earlier = 0;
            for (var k = 0; k < rule.Length; k++)
            {
                var term = weights[k] * Math.Pow((rule[k].Time - mean) / unit, n);
                (central[n], sizes[n], errors[n]) = (central[n] + term, sizes[n] + Math.Abs(term), errors[n] + (Math.Abs(term) * rule[k].Error));
                (late, earlier) = rule[k].Time > end.Time / 3 ? (late + Math.Abs(term), earlier) : rule[k].Time > end.Time / 9 ? (late, earlier + Math.Abs(term)) : (late, earlier);
            }

            // Either few paths are left, or the arrivals have long been dying away as a geometric series or faster.
            var left = 10 * Math.Exp(end.Survival - logTotal) * Math.Pow(Math.Abs(end.Time - mean) / unit, n);
            var trend = late < 0.9 * earlier ? late * late / (earlier - late) : late == 0 ? 0 : double.PositiveInfinity;
            tails[n] = rule.Length == 0 ? double.PositiveInfinity : (ended || end.Time > 1e3 * mean ? Math.Min(left, trend) : left) / sizes[n];
            errors[n] = n == 0 || tails[n] < 1e-3 ? errors[n] / sizes[n] : 0;
        }

        return (logTotal, mean, unit, central, errors, tails);
    }
}
