namespace FirstPassage.Proposals.Learned;

/// <summary>How far the rungs reach towards early times (−1) or late ones (+1), in the log of the elapsed time.</summary>
internal sealed class Front(int direction, Rung last, double edge, double spread)
{
    public const double WidestSpread = 0.25;

    private double widest;

    public int Direction => direction;

    public Rung Last { get; private set; } = last;

    public double Edge { get; private set; } = edge;

    /// <summary>The spread to ask of the next window. It widens while that comes cheaply.</summary>
    public double Spread { get; private set; } = spread;

    public List<Rung> Rungs { get; } = [];

    /// <summary>Whether guesses may come from routes.</summary>
    public bool UsesRoutes { get; init; } = true;

    /// <summary>Whether one has.</summary>
    public bool OwesToRoutes { get; set; }

    /// <summary>Whether a fresh start without them has been tried.</summary>
    public bool Restarted { get; set; }

    /// <summary>How many times running the routes have been the worse guess.</summary>
    public int Misses { get; set; }

    public bool Stuck { get; set; }

    /// <summary>The front beyond which a twentieth of the unbiased paths arrive.</summary>
    public static Front FromDirect(int direction, Rung direct, bool usesRoutes)
    {
        var trial = direct.Main;
        var edge = trial.Quantile(0.5 + (direction * Math.Max(0.5 - (0.05 * trial.Paths / trial.Arrivals.Length), 0)));
        return new(direction, direct, edge, Math.Clamp(0.5 * (trial.Quantile(0.84) - trial.Quantile(0.16)), 1e-9, WidestSpread)) { UsesRoutes = usesRoutes };
    }

    /// <summary>A front at the start of each long pause in the bulk of the unbiased arrivals, and where the pause ends.</summary>
    public static IEnumerable<(Front Front, double End)> IntoValleys(Rung direct)
    {
        // A pause as long as the forty arrivals before it took is no accident.
        const int Before = 40;
        double[] logs = [.. direct.Main.Arrivals.Select(path => Math.Log(direct.Main.Block.Ends[path].Time - direct.Window.Start))];
        return from i in Enumerable.Range(Before, Math.Max(logs.Length - (2 * Before), 0))
               let lead = logs[i] - logs[i - Before]
               where logs[i + 1] - logs[i] > lead && lead > 0
               select (new Front(1, direct, logs[i - (Before / 2)], Math.Min(lead, WidestSpread)), logs[i + 1]);
    }

    public static Front After(int direction, Rung rung) => new(direction, rung, Reach(direction, rung), rung.Window.Spread);

    /// <summary>Moves on to a rung, unless it reaches no further.</summary>
    public bool Move(Rung rung, double[] marks)
    {
        var (reach, spread) = (Reach(direction, rung), rung.Window.Spread);
        if (direction * (reach - Edge) < 0.2 * spread)
        {
            return false;
        }

        (Last, Edge) = (rung, reach);
        Rungs.Add(rung);

        // A window narrower than the density's own scale has to force paths out, which is harder and not easier.
        var factor = rung.Efficiency > 1.5 * Trainer.Good ? 1.15 : rung.Efficiency > 0.7 * Trainer.Good ? 1 : 0.8;
        widest = Math.Max(widest, rung.Window.Width);
        var least = Math.Max(rung.SpreadNeeded(marks), direction > 0 ? 0.5 * widest / Math.Exp(reach) : 0);
        Spread = Math.Min(Math.Max(spread * factor, Math.Min(least, 1.5 * spread)), WidestSpread);
        return true;
    }

    private static double Reach(int direction, Rung rung) =>
        direction * Math.Min(direction * rung.Main.Quantile(0.5 + (0.37 * direction)), (direction * rung.Window.Centre) + (1.3 * rung.Window.Spread));
}
