using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The whole density of a problem that depends on time, until its tail is nothing to a fourth moment.
/// </summary>
internal sealed class WholeDensity
{
    /// <summary>A tail that has not ended is followed to this many times the time of the bulk.</summary>
    private const double Longest = 1e7;

    /// <summary>
    /// In e-folds under the bulk: the window's floor, and the tail's part in the fourth moment at the end.
    /// </summary>
    private const double Depth = 65, TailDepth = 24;

    /// <summary>For a range, the window reaches this many e-folds under the lowest density that matters.</summary>
    private const double SpanMargin = 30;

    /// <summary>A moment is found if the tail that was not followed adds less than this share to it.</summary>
    private const double MostTail = 1e-3;

    /// <summary>Moments aim at this share of the tolerance, since their errors add up from fewer places.</summary>
    private const double MomentShare = 0.22;

    /// <summary>
    /// The spike after a jump is not taken for the peak while its age is under this share of the time.
    /// </summary>
    private const double Spike = 1e-2;

    /// <summary>A rule for ∫f exp(iωt) dt follows this many radians at most.</summary>
    private const double MostTurning = 2e4;

    private readonly TransformedProcess process;

    /// <param name="process">The problem.</param>
    /// <param name="known">A curve of it, which serves if it goes far and deep enough.</param>
    /// <param name="work">The limit of work.</param>
    public WholeDensity(TransformedProcess process, ExtrapolatedCurve? known, WorkBudget work)
    {
        static bool Enough(CoarseState now, double bulk, double top) =>
            now.Survival + (4 * Math.Log(now.Time / bulk)) < top - TailDepth || now.Time > Longest * bulk;

        this.process = process;
        if (known?.Pass.States.Where(state => double.IsFinite(state.Density)).ToList() is { Count: > 0 } seen
            && seen.MaxBy(state => state.Arrivals) is var peak
            && Enough(known.Pass.Now, peak.Time, peak.Arrivals)
            && known.Missed(0, known.Pass.Now.Time) < peak.Arrivals - (2 * TailDepth))
        {
            (Curve, HasEnded) = (known, true);
        }
        else
        {
            static double Floor(double bulk) => Math.Min(0, bulk) - Depth;
            (var pass, HasEnded) = Follow(process, Floor, Enough, DepthSearch.Reserve, work);
            Curve = new(process, pass, work);
        }

        var aim = MomentShare * process.Resolution.Tolerance;
        Curve.Converge(() => Sums(Curve.Arrivals).Errors.Select(error => (double.PositiveInfinity, error)), aim, work);
    }

    public ExtrapolatedCurve Curve { get; }

    /// <summary>Whether it was followed as far as was meant.</summary>
    public bool HasEnded { get; }

    /// <summary>
    /// The range that <see cref="RangeFinder"/> defines. It ends at the last time above the floor, since a driven
    /// density may dip below that and return. With no depth it also ends where solving it would take too long.
    /// </summary>
    public static (double Low, double High) Span(TransformedProcess process, double? depth, WorkBudget work)
    {
        double Floor(double top) => depth * Math.Log(10) is { } log ? -log : top - RangeFinder.Fall;
        double Lowest(double bulk) => depth is null
            ? Math.Min(0, bulk) - RangeFinder.Fall
            : Math.Min(bulk, Floor(0) + Math.Log(process.TimeScale));
        double Window(double bulk) => Lowest(bulk) - SpanMargin;
        bool Enough(CoarseState now, double bulk, double top)
        {
            // Too few paths are left to bring the density back, or it has long been far under the floor.
            var floor = Floor(top - Math.Log(bulk));
            return now.Time > (depth is null ? RangeFinder.Longest : 1e30) * bulk
                || Math.Max(now.Density, now.Survival - Math.Log(now.Time)) < floor - 3
                || (now.Time > 30 * bulk && now.Density < floor - 20);
        }

        var (pass, ended) = Follow(process, Window, Enough, depth is null ? 25 : 0, work);
        var seen = pass.States;
        var pastSpikes = seen.Where(now => now.Age > Spike * now.Time);
        var peak = pastSpikes.Select(now => now.Density).Append(double.NegativeInfinity).Max();
        RangeFinder.Check(peak, depth);
        if (!ended && depth is not null && seen[^1].Density > Floor(peak))
        {
            throw new UnsolvableException(
                $"The solver could not follow the density to that depth, because {pass.Reason}. Give a range.",
                "depth");
        }

        double Crossing(int inside, int outside, double floor)
        {
            if (outside < 0 || outside == seen.Count || !double.IsFinite(seen[outside].Density))
            {
                return seen[inside].Time;
            }

            var share = (seen[inside].Density - floor) / (seen[inside].Density - seen[outside].Density);
            return double.Lerp(seen[inside].Time, seen[outside].Time, share);
        }

        var first = seen.FindIndex(now => now.Density >= peak - RangeFinder.Rise);
        var last = seen.FindLastIndex(now => now.Density >= Floor(peak));
        var (low, high) = (Crossing(first, first - 1, peak - RangeFinder.Rise), Crossing(last, last + 1, Floor(peak)));

        // A range that opens with a jump begins early enough to hold its atom even when rounded.
        var opening = pass.Segments[first];
        return (opening.Restart is null ? low : opening.From > 0 ? 0.8 * opening.From : 0, high);
    }

    public PassageMoments Moments()
    {
        var (logTotal, mean, unit, central, errors, tails) = Sums(Curve.Arrivals);
        double[] cumulants = [mean / unit, central[2], central[3], central[4] - (3 * central[2] * central[2])];
        var found = tails.TakeWhile(tail => tail < MostTail).Count();
        Array.Fill(cumulants, double.NaN, Math.Max(0, found - 1), 4 - Math.Max(0, found - 1));
        var ofFound = Enumerable.Range(0, found).Select(n => errors[n].Error + tails[n]);
        var error = ofFound.DefaultIfEmpty(double.PositiveInfinity).Max();
        var missing = HasEnded
            ? "the tail falls too slowly: they may be infinite"
            : Curve.Pass.Obstacle ?? "the tail outlasts the limit of work";
        var logProbability = found == 0 ? double.NaN : Math.Min(0, logTotal);
        var (partial, accuracy) = (process.Line.IsPartial, process.Resolution.Tolerance);
        return PassageMoments.From(cumulants, unit, logProbability, error, partial, missing, accuracy: accuracy);
    }

    /// <summary>The probability of ever arriving by one side, −1 or 1.</summary>
    public CurveValue Probability(int side)
    {
        var sums = Sums(Curve.ArrivalsAt(side));
        var found = sums.Errors[0] with { Log = sums.LogTotal, Fixed = sums.Errors[0].Fixed + sums.Tails[0] };
        return sums.Tails[0] < MostTail ? found : CurveValue.Unknown;
    }

    public (Complex Value, double Error) Characteristic(double frequency)
    {
        Complex sum = 0;
        var sums = Sums(Curve.Arrivals);
        var error = double.IsFinite(sums.LogTotal) ? sums.Tails[0] * Math.Exp(sums.LogTotal) : 1;
        Curve.Arrivals.Visit(0, double.PositiveInfinity, frequency, (t, mass) =>
        {
            var weight = Math.Exp(mass.Log);
            sum += Complex.FromPolarCoordinates(weight, frequency * t);
            error += weight * (frequency * t > MostTurning ? 1 : Math.Min(1, mass.Error));
        });
        return (sum, error);
    }

    /// <summary>
    /// Makes the adaptive pass as far as a condition. A bulk that proves rare is followed again, deeper.
    /// </summary>
    /// <param name="process">The problem.</param>
    /// <param name="floor">The window's floor, given ln of the probability of the bulk.</param>
    /// <param name="enough">The condition on the state, the time of the bulk and ln of its probability.</param>
    /// <param name="reserve">The work to leave, over that of the pass.</param>
    /// <param name="work">The limit of work.</param>
    private static (AdaptivePass Pass, bool Ended) Follow(
        TransformedProcess process,
        Func<double, double> floor,
        Func<CoarseState, double, double, bool> enough,
        double reserve,
        WorkBudget work)
    {
        for (var assumed = 0.0; ;)
        {
            var pass = new AdaptivePass(process, _ => floor(assumed), []);
            var (bulk, top, ended) = (process.TimeScale, double.NegativeInfinity, false);
            try
            {
                while (!ended && reserve * pass.Cost < work.Left && pass.Advance(double.PositiveInfinity, work))
                {
                    var now = pass.Now;
                    var arrivals = double.IsFinite(now.Density) ? now.Arrivals : double.NegativeInfinity;
                    (bulk, top) = arrivals > top ? (now.Time, arrivals) : (bulk, top);
                    ended = pass.IsBlind || (double.IsFinite(top) ? enough(now, bulk, top) : now.Time > Longest * bulk);
                }
            }
            catch (WorkLimitException)
            {
                return (pass, false);
            }

            ended |= pass.IsBlind || pass.HasEnded;
            if (top > assumed - 10 || assumed < -2000 || (!ended && pass.Obstacle is null))
            {
                return (pass, ended);
            }

            assumed = double.IsFinite(top) ? top : (3 * assumed) - 100;
        }
    }

    /// <summary>
    /// The central moments of orders 0 to 4 in units of the spread, with their errors and a bound on the share that
    /// the tail beyond the last segment adds to each.
    /// </summary>
    private (double LogTotal, double Mean, double Unit, double[] Central, CurveValue[] Errors, double[] Tails) Sums(
        ArrivalCurve arrivals)
    {
        List<(double Time, CurveValue Mass)> rule = [];
        arrivals.Visit(0, double.PositiveInfinity, 0, (t, mass) => rule.Add((t, mass)));
        var logTotal = LogSpace.Sum([.. rule.Select(node => node.Mass.Log)]);
        var terms = rule.ConvertAll(node => Math.Exp(node.Mass.Log - logTotal));
        var mean = rule.Zip(terms, (node, weight) => weight * node.Time).Sum();
        var unit = rule.Zip(terms, (node, weight) => weight * Math.Abs(node.Time - mean)).Sum();
        var (central, errors, tails, end) = (new double[5], new CurveValue[5], new double[5], Curve.Pass.Now);
        for (var n = 0; n <= 4; n++)
        {
            double size = 0, late = 0, earlier = 0, ofCells = 0, ofInterpolation = 0, others = 0;
            for (var k = 0; k < rule.Count; k++)
            {
                var ((t, mass), part) = (rule[k], Math.Abs(terms[k]));
                (central[n], size, others) = (central[n] + terms[k], size + part, others + (part * mass.Fixed));
                ofCells += part * Math.Min(1, mass.OfCells);
                ofInterpolation += part * Math.Min(1, mass.OfInterpolation);
                late += t > end.Time / 3 ? part : 0;
                earlier += t > end.Time / 9 && t <= end.Time / 3 ? part : 0;
                terms[k] *= (t - mean) / unit;
            }

            // Either few paths are left, or the arrivals have long been dying away as a geometric series or faster.
            var left = 10 * Math.Exp(Curve.Pass.Remainder - logTotal) * Math.Pow(Math.Abs(end.Time - mean) / unit, n);
            var trend = late < 0.9 * earlier ? late * late / (earlier - late) : late == 0 ? 0 : double.PositiveInfinity;
            var showsTrend = HasEnded || (end.Time > 1e3 * mean && Curve.Pass.Obstacle is null);
            var tail = showsTrend ? Math.Min(left, trend) : left;
            tails[n] = rule.Count == 0 ? double.PositiveInfinity : tail / size;
            others += n == 0 ? Math.Exp(Curve.Missed(0, end.Time) - logTotal) : 0;
            var error = new CurveValue(0, ofCells / size, ofInterpolation / size, others / size);
            errors[n] = n == 0 || tails[n] < MostTail ? error : CurveValue.Zero;
        }

        return (logTotal, mean, unit, central, errors, tails);
    }
}
