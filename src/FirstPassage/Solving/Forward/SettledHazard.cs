using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The final rate of decay of a problem that depends on time: the hazard f/S once its average has stopped changing.
/// The average is weighted by a smooth bump, so the ripple of a periodic drive drops out faster than any power.
/// </summary>
internal static class SettledHazard
{
    /// <summary>Formulas that are not periodic may change at any time, so all but exp(−60) must have left.</summary>
    private const double Depth = 60;

    /// <summary>Two averages on the coarsest grids that agree to this share are worth refining.</summary>
    private const double Settled = 1e-3;

    /// <summary>The first average spans this many of the longest period, and each later one twice the last.</summary>
    private const double FirstPeriods = 4;

    /// <summary>A hazard that rises may end the wait at any time, so no stride goes too far past that.</summary>
    private const double LongestStride = 8;

    private const int MostDoublings = 60;

    private const string Faster = "the density falls faster than any exponential";
    private const string Slower = "the density falls more slowly than any exponential";

    public static Decay Of(TransformedProcess process, WorkBudget work)
    {
        if (double.IsFinite(process.FinalTime))
        {
            return Decay.Absent($"the process ends at {process.Line.Time(process.FinalTime)}");
        }

        var period = LongestPeriod(process.Line);
        var end = 2 * Math.Max(process.TimeScale, FirstPeriods * (period ?? 0));
        const string OutOfWork = "the rate of loss had not settled when the solver's limit of work was reached";
        var before = double.NaN;
        for (var doubling = 0; doubling < MostDoublings; doubling++, end *= 2)
        {
            var pass = DepthSearch.Run(process, [end / 4, end / 2, end], false, work);
            if (!pass.HasReached(end))
            {
                return pass.IsBlind && period is null
                    ? Decay.Absent(Faster)
                    : Decay.NotFound(pass.Obstacle ?? OutOfWork);
            }

            bool BreaksLater() => process.Breaks.Next(end / 4, double.MaxValue / 8) is not null;
            if (period is null && (pass.Now.Survival > -Depth || BreaksLater()))
            {
                // A long wait is crossed in strides, towards the mean time at the present hazard.
                var wait = Math.Exp(pass.Now.Survival - pass.Now.Density);
                end = Math.Clamp(wait, end, LongestStride * end);
                continue;
            }

            var curve = new ExtrapolatedCurve(process, pass, work);
            CurveValue Late() => Average(curve, end / 2, end);
            var change = Late().Log - Average(curve, end / 4, end / 2).Log;
            if (Math.Abs(change) < Settled)
            {
                curve.Converge(() => [(end, Late())], process.Resolution.Aim, work);
                var (rate, earlier) = (Late(), Average(curve, end / 4, end / 2));
                var error = rate.Error + Math.Abs(rate.Log - earlier.Log);
                return new(rate.Log, error) { LogMean = Mean(curve, end, rate.Log, error) };
            }

            // A hazard that follows a power of time changes by as much in every doubling.
            var isPower = Math.Abs(change - before) < 0.01 * Math.Abs(change);
            if (period is null && (isPower || (before > 0 && change > before)))
            {
                return Decay.Absent(change > 0 ? Faster : Slower);
            }

            before = change;
        }

        return Decay.Absent(Slower);
    }

    /// <summary>The longest period, if time enters only by sines and cosines of linear functions of it.</summary>
    private static double? LongestPeriod(Line line)
    {
        List<double> rates = [];
        var rest = Expr.Substitute(line.Formulas, node =>
        {
            var speed = node.Op is Op.Sin or Op.Cos ? node.Arguments[0].Derivative(Expr.Time) : 0;
            if (speed is not { IsConstant: true, Value: not 0 and var rate })
            {
                return null;
            }

            rates.Add(Math.Abs(rate));
            return Expr.Parameter(rates.Count);
        });

        // Two drives also beat at their difference.
        var beats = rates.SelectMany(a => rates.Select(b => Math.Abs(a - b))).Where(beat => beat > 0);
        var slowest = rates.Concat(beats).Append(double.MaxValue).Min();
        return rest.Any(formula => formula.DependsOnTime) ? null : 2 * Math.PI / slowest;
    }

    private static CurveValue Average(ExtrapolatedCurve curve, double from, double to)
    {
        // ∫exp(−1/(u(1 − u))) du from 0 to 1.
        const double BumpArea = 0.007029858406609657;
        var sum = CurveValue.Zero;
        curve.Arrivals.Visit(from, to, 40 / (to - from), (t, mass) =>
        {
            var (u, survival) = ((t - from) / (to - from), curve.Survival(t));
            var log = mass.Log - survival.Log - (1 / (u * (1 - u)));
            sum += mass with { Log = log, OfCells = mass.OfCells + survival.OfCells };
        });
        var missed = curve.StateAt(to).Missed - curve.Survival(to).Log;
        return sum.Doubting(missed + Math.Log(BumpArea)) with { Log = sum.Log - Math.Log(BumpArea * (to - from)) };
    }

    /// <summary>The mean time, with an exponential tail after the end. Its phase errs by the ripple of ln S.</summary>
    private static (double Log, double Error) Mean(
        ExtrapolatedCurve curve, double end, double logRate, double rateError)
    {
        var sum = CurveValue.Zero;
        curve.Arrivals.Visit(0, end, 0, (t, mass) => sum += mass with { Log = mass.Log + Math.Log(t) });

        // The average of S·exp(Λ(t − end)) over the last half stands for S at the end.
        const int Samples = 1000;
        double rate = Math.Exp(logRate), total = 0, weights = 0;
        var survival = curve.Survival(end);
        for (var k = 1; k < Samples; k++)
        {
            var u = k / (double)Samples;
            double t = end * (1 + u) / 2, weight = Math.Exp(-1 / (u * (1 - u)));
            total += weight * Math.Exp(curve.Survival(t).Log + (rate * (t - end)) - survival.Log);
            weights += weight;
        }

        var ripple = Math.Abs(Math.Log(total / weights));
        var wait = LogSpace.Add(Math.Log(end), Math.Log(total / weights) - logRate);
        sum += survival with { Log = survival.Log + wait, Fixed = survival.Fixed + rateError + (ripple * ripple) };
        return (sum.Log, sum.Error);
    }
}
