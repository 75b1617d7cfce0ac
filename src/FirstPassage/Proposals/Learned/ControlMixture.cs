namespace FirstPassage.Proposals.Learned;

/// <summary>
/// One rung: the controls for a window, each with its best trial. There are several where distinct instantons are
/// about as likely.
/// </summary>
internal sealed class ControlMixture
{
    /// <summary>Every step evaluates every component, so more would cost more than training one for all.</summary>
    public const int MostComponents = 8;

    // Fewer arrivals cannot give the quantiles and the slope by which a rung is placed.
    private const int FewestArrivals = 40;

    // A component that measures less than this beside the likeliest is dropped. One that is kept gets at least the
    // second share, in case its trial was unlucky.
    private const double Negligible = 3e-4, LeastShare = 0.03;

    /// <param name="trials">At least one trial, all of the same window.</param>
    public ControlMixture(ControlTrial[] trials)
    {
        var usable = Array.FindAll(trials, trial => trial.Arrivals.Length >= FewestArrivals);
        var single = usable.FirstOrDefault() ?? trials.MaxBy(trial => trial.Efficiency)!;
        (Components, Shares) = usable.Length > 1 ? Weigh(usable) : ([single], [1]);
        Efficiency = 1 / Components.Zip(Shares, (trial, share) => share / trial.Efficiency).Sum();
    }

    /// <summary>The likeliest first.</summary>
    public ControlTrial[] Components { get; }

    public double[] Shares { get; }

    public double Efficiency { get; }

    public ControlTrial Main => Components[0];

    public TimeWindow Window => Main.Control.Window;

    public bool HasArrivals => Main.Arrivals.Length >= FewestArrivals;

    /// <summary>
    /// The spread that lets one rung see all that matters of a bin: half the bin, or two e-folds of the probability if
    /// that is less.
    /// </summary>
    /// <param name="logEdges">The logs of the elapsed time at the bins' edges.</param>
    public double SpreadNeeded(double[] logEdges)
    {
        var next = Array.FindIndex(logEdges, edge => edge >= Window.Centre);
        var low = next > 0 ? Math.Exp(logEdges[next - 1]) : 0;
        var high = next < 0 ? double.PositiveInfinity : Math.Exp(logEdges[next]);
        var bin = (high - low) / Math.Exp(Window.Centre);
        return Math.Min(2 / Math.Abs(Main.Density().Slope + 1), 0.5 * bin);
    }

    private static (ControlTrial[] Components, double[] Shares) Weigh(ControlTrial[] trials)
    {
        var logs = Array.ConvertAll(trials, trial =>
        {
            var (logDensity, slope, centre) = trial.Density();
            return logDensity + (slope * (trial.Control.Window.Centre - centre));
        });
        var kept = trials.Select((trial, k) => (Trial: trial, Share: Math.Exp(logs[k] - logs.Max())))
            .Where(each => !(each.Share < Negligible))
            .OrderByDescending(each => each.Share)
            .ToArray();
        var shares = Array.ConvertAll(kept, each => each.Share > LeastShare ? each.Share : LeastShare);
        return (Array.ConvertAll(kept, each => each.Trial), Array.ConvertAll(shares, share => share / shares.Sum()));
    }
}
