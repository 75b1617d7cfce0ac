namespace FirstPassage.Proposals.Learned;

/// <summary>The guides for one window, each with its best trial. There are several where distinct routes are about as likely.</summary>
internal sealed class Rung
{
    public const int FewestArrivals = 40;

    // A strand that measures less than this is dropped; one that is kept gets at least the second share, against luck in its trial.
    private const double Negligible = 3e-4, LeastShare = 0.03;

    /// <param name="trials">At least one trial, all of the same window.</param>
    public Rung(Trial[] trials)
    {
        var usable = Array.FindAll(trials, trial => trial.Arrivals.Length >= FewestArrivals);
        (Strands, Shares) = usable.Length > 1 ? Weigh(usable) : ([usable.FirstOrDefault() ?? trials.MaxBy(trial => trial.Efficiency)!], [1]);
        Efficiency = 1 / Strands.Zip(Shares, (trial, share) => share / trial.Efficiency).Sum();
    }

    /// <summary>The likeliest first.</summary>
    public Trial[] Strands { get; }

    public double[] Shares { get; }

    public double Efficiency { get; }

    public Trial Main => Strands[0];

    public Window Window => Main.Guide.Window;

    public bool HasArrivals => Main.Arrivals.Length >= FewestArrivals;

    /// <summary>The spread that lets one rung see all that matters of a bin: half the bin, or the scale of the density if that is less.</summary>
    /// <param name="marks">The logs of the elapsed time at the bins' edges, if they are known.</param>
    public double SpreadNeeded(double[] marks)
    {
        var next = Array.FindIndex(marks, mark => mark >= Window.Centre);
        var bin = next < 0 ? double.PositiveInfinity : (Math.Exp(marks[next]) - (next > 0 ? Math.Exp(marks[next - 1]) : 0)) / Math.Exp(Window.Centre);
        return Math.Min(2 / Math.Abs(Main.Density().Slope + 1), 0.5 * bin);
    }

    /// <summary>Whether another rung finds clearly more probability, at the times where both have paths.</summary>
    public bool Lacks(Rung other)
    {
        if (!HasArrivals || !other.HasArrivals)
        {
            return other.HasArrivals;
        }

        double low = Math.Max(Main.Quantile(0.01), other.Main.Quantile(0.01)), high = Math.Min(Main.Quantile(0.99), other.Main.Quantile(0.99));
        var slope = (Main.Efficiency > other.Main.Efficiency ? Main : other.Main).Density().Slope + 1;
        var (theirs, own) = (other.Main.Level(low, high, slope), Array.ConvertAll(Strands, trial => trial.Level(low, high, slope)));
        return theirs.Size > 5 && own[0].Size > 5
            && -Math.Log(own.Sum(level => Math.Exp(level.Log - theirs.Log))) > 0.1 + (4 * Math.Sqrt((1 / theirs.Size) + (1 / own[0].Size)));
    }

    private static (Trial[], double[]) Weigh(Trial[] trials)
    {
        var logs = trials.Select(trial => trial.Density()).Select((density, k) => density.LogDensity + (density.Slope * (trials[k].Guide.Window.Centre - density.Centre))).ToArray();
        var kept = trials.Select((trial, k) => (Trial: trial, Share: Math.Exp(logs[k] - logs.Max())))
            .Where(strand => !(strand.Share < Negligible)).OrderByDescending(strand => strand.Share).ToArray();
        var shares = Array.ConvertAll(kept, strand => strand.Share > LeastShare ? strand.Share : LeastShare);
        return (Array.ConvertAll(kept, strand => strand.Trial), Array.ConvertAll(shares, share => share / shares.Sum()));
    }
}
