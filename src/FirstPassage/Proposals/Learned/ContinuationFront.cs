namespace FirstPassage.Proposals.Learned;

/// <summary>How far the rungs reach towards early times (−1) or late ones (+1), in log elapsed time.</summary>
internal sealed class ContinuationFront(int direction, ControlMixture last, double edge, double spread)
{
    // Unbiased paths serve the times up to where this share of them is still to arrive.
    private const double DirectShare = 0.05;

    // A rung serves the times up to this share of its arrivals beyond their median, and no more than so many spreads
    // from its centre. Further out its paths are too few.
    private const double ServedShare = 0.37, ServedSpreads = 1.3;

    // A rung that moves the front by less than this many spreads would never get it anywhere.
    private const double LeastProgress = 0.2;

    // Windows widen after a rung above this efficiency, and narrow after one that is not nearly good. They change
    // gently, since each control is the guess for the next.
    private const double Ample = 1.5 * ControlTrainer.Good, Widening = 1.15, Narrowing = 0.8, MostWidening = 1.5;

    // The tail's own scale of time does not shrink, so a late window keeps this part of the widest width so far.
    private const double KeptWidth = 0.5;

    // Instantons that have been the worse guess twice running are tried only on one window in this many.
    private const int RetryPeriod = 3;

    private double widest;

    public int Direction => direction;

    public ControlMixture Last { get; private set; } = last;

    public double Edge { get; private set; } = edge;

    /// <summary>The spread to ask of the next window. It widens while that comes cheaply.</summary>
    public double Spread { get; private set; } = spread;

    public List<ControlMixture> Rungs { get; } = [];

    /// <summary>How many times running the instantons have not served alone.</summary>
    public int Misses { get; set; }

    public bool TriesInstantons => !Last.Main.Control.OnlyPushes && (Misses == 0 || Misses % RetryPeriod == 1);

    public bool IsStuck { get; set; }

    public static ContinuationFront FromDirect(int direction, ControlMixture direct)
    {
        var trial = direct.Main;
        var served = Math.Max(0.5 - (DirectShare * trial.Paths / trial.Arrivals.Length), 0);
        var (low, high) = trial.Bulk;
        var spread = TimeWindow.AllowedSpread(0.5 * (high - low));
        return new(direction, direct, trial.Quantile(0.5 + (direction * served)), spread);
    }

    public static ContinuationFront After(int direction, ControlMixture rung) =>
        new(direction, rung, Reach(direction, rung), rung.Window.Spread);

    /// <summary>Moves on to a rung, unless it reaches no further.</summary>
    public bool Move(ControlMixture rung, double[] logEdges)
    {
        var (reach, spread) = (Reach(direction, rung), rung.Window.Spread);
        if (direction * (reach - Edge) < LeastProgress * spread)
        {
            return false;
        }

        (Last, Edge) = (rung, reach);
        Rungs.Add(rung);

        // A window narrower than the density's own scale has to force paths out, which is harder and not easier.
        var factor = rung.Efficiency > Ample ? Widening : rung.Efficiency > ControlTrainer.NearlyGood ? 1 : Narrowing;
        widest = Math.Max(widest, rung.Window.Width);
        var least = Math.Max(rung.SpreadNeeded(logEdges), direction > 0 ? KeptWidth * widest / Math.Exp(reach) : 0);
        Spread = Math.Min(Math.Max(spread * factor, Math.Min(least, MostWidening * spread)), TimeWindow.WidestSpread);
        return true;
    }

    private static double Reach(int direction, ControlMixture rung)
    {
        var byArrivals = direction * rung.Main.Quantile(0.5 + (ServedShare * direction));
        var byWindow = (direction * rung.Window.Centre) + (ServedSpreads * rung.Window.Spread);
        return direction * Math.Min(byArrivals, byWindow);
    }
}
