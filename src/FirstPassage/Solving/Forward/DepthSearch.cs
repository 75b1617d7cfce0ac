using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Repeats the adaptive pass with ever deeper windows, until the values at some times lie well above what was left out
/// before them. Depths are in e-folds.
/// </summary>
internal static class DepthSearch
{
    /// <summary>The work of the next two passes, over that of the adaptive one, which must be left for them.</summary>
    public const double Reserve = 32;

    /// <summary>A window is deepened to this margin below a value, if it has less than the least.</summary>
    private const double Margin = 32, LeastMargin = 20;

    /// <summary>The first depth serves values down to 1e-12. Cells grow as its root, so the last is 1e-8000.</summary>
    private const double FirstDepth = 60, Deepest = 20_000;

    /// <summary>The coarsest pass may put a logarithm out by the first share, and a guess by the second.</summary>
    private const double CoarseFactor = 1.03, GuessFactor = 1.1;

    /// <summary>Later arrivals are followed until those left are under exp(−15) of them.</summary>
    private const double TailDepth = 15;

    /// <summary>Up to this many times each end a segment. More are interpolated, which costs less.</summary>
    private const int MostStops = 40;

    private const int MostRounds = 9;

    /// <param name="process">The problem.</param>
    /// <param name="times">Positive times in rising order.</param>
    /// <param name="pastTheEnd">Whether the arrivals after the last time are wanted too.</param>
    /// <param name="work">The limit of work.</param>
    public static AdaptivePass Run(TransformedProcess process, double[] times, bool pastTheEnd, WorkBudget work)
    {
        var depths = Array.ConvertAll(times, t => FirstGuess(process, t));
        AdaptivePass? best = null;
        for (var round = 1; ; round++)
        {
            var needed = (double[])depths.Clone();
            for (var i = needed.Length - 2; i >= 0; i--)
            {
                needed[i] = Math.Max(needed[i], needed[i + 1]);
            }

            double Floor(double t) =>
                -needed[Math.Min(needed.Length - 1, Array.BinarySearch(times, t) is var at && at < 0 ? ~at : at + 1)];
            var pass = new AdaptivePass(process, Floor, times);
            var hasWork = Follow(pass, times.Length <= MostStops ? times : [times[^1]], pastTheEnd, work);
            if (best is not null && !pass.HasReached(times.LastOrDefault(best.HasReached)))
            {
                return best;
            }

            if (!hasWork || round == MostRounds || !Deepen(pass, times, depths, needed, pastTheEnd ? TailDepth : 0))
            {
                return pass;
            }

            best = pass;
        }
    }

    /// <summary>The depth for an early time, from a Gaussian that spreads as the density does at the start.</summary>
    private static double FirstGuess(TransformedProcess process, double t)
    {
        if (t > process.TimeScale || process.Line.Law is not null || process.Breaks.Next(0, t) is not null)
        {
            return FirstDepth;
        }

        var (a, _, drift) = process.At(0, t / 2);
        double Exponent(DomainBoundary? boundary, bool counts) =>
            counts ? Math.Pow(boundary!.At(t).Y - (drift * t), 2) / (4 * a * t) : double.PositiveInfinity;
        var (lower, upper) = process.Counted;
        var exponent = Math.Min(Exponent(process.Lower, lower), Exponent(process.Upper, upper));
        var depth = Margin + (CoarseFactor * exponent);
        return depth is > FirstDepth and < Deepest / 10 ? depth : FirstDepth;
    }

    /// <summary>Sets the depth that each time needs, or 0 for one that is given up. True if any was lacking.</summary>
    private static bool Deepen(AdaptivePass pass, double[] times, double[] depths, double[] used, double extra)
    {
        var (deeper, k, states) = (false, 0, pass.States);
        for (var i = 0; i < times.Length; i++)
        {
            var t = times[i];
            while (k < states.Count - 1 && states[k].Time < t * (1 - TimeSegment.SameTime))
            {
                k++;
            }

            if (depths[i] == 0 || (!pass.HasReached(t) && !pass.IsBlind))
            {
                continue;
            }

            // A time inside a segment rests on both of its ends.
            var state = states[k];
            var isInside = state.Time > t * (1 + TimeSegment.SameTime) && k > 0 && states[k - 1].Age < state.Age;
            var other = isInside ? states[k - 1] : state;
            var share = isInside ? (state.Time - t) / (state.Time - other.Time) : 0;
            var canArrive = double.IsFinite(state.Arrivals + other.Arrivals);
            var arrivals = canArrive ? double.Lerp(state.Arrivals, other.Arrivals, share) : 0;
            var isGuess = double.IsFinite(state.Arrivals) && !double.IsFinite(state.Density + other.Density);
            var least = Math.Min(Math.Min(arrivals, state.Survival), 0) - extra;
            if (!pass.HasReached(t) || double.IsNegativeInfinity(state.Survival))
            {
                // A pass that lost sight of the survivors has only their rate of decay to go by.
                var lastSeen = Math.Max(state.Survival, state.Leak);
                (isGuess, least) = (true, lastSeen - (pass.Decay * (t - state.Time)) - TailDepth);
            }

            var lacking = isGuess || !(state.Leak < least - LeastMargin);
            var wanted = Margin - ((isGuess ? GuessFactor : CoarseFactor) * least);

            // A guess from a shallow window is checked from a deeper one before a time is given up.
            var isHopeless = lacking && !(wanted <= Deepest)
                && (!isGuess || used[i] >= Deepest / 10 || !(wanted < 10 * Deepest));
            depths[i] = isHopeless ? 0
                : isGuess ? Math.Clamp(wanted > Deepest ? Deepest / 10 : wanted, 1.5 * used[i], 40 * used[i])
                : lacking ? Math.Max(wanted, used[i] + 10)
                : Math.Min(wanted, used[i]);
            deeper |= lacking && !isHopeless;
        }

        return deeper;
    }

    /// <summary>Takes a pass through the stops, and past them if asked. False if the work ran short.</summary>
    private static bool Follow(AdaptivePass pass, double[] stops, bool pastTheEnd, WorkBudget work)
    {
        bool Affordable() => Reserve * pass.Cost < work.Left;
        try
        {
            foreach (var stop in stops)
            {
                while (!pass.HasReached(stop))
                {
                    if (pass.IsBlind || !Affordable() || !pass.Advance(stop, work))
                    {
                        return pass.IsBlind || pass.Obstacle is not null;
                    }
                }
            }

            pass.CrossJump();

            // A slow tail may take three times the work so far, and a hundredth of a second.
            var (later, most) = (double.NegativeInfinity, 1e6 + (3 * pass.Cost));
            bool Remains() => pass.Now.Survival > Math.Max(later - TailDepth, pass.Now.Leak) && pass.Cost < most;
            while (pastTheEnd && Remains() && Affordable() && pass.Advance(double.PositiveInfinity, work))
            {
                later = LogSpace.Add(later, pass.Now.Density + Math.Log(pass.Now.Time - pass.Segments[^1].From));
            }

            return true;
        }
        catch (WorkLimitException)
        {
            return false;
        }
    }
}
