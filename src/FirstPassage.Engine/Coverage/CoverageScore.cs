using FirstPassage.Running;

namespace FirstPassage.Engine.Coverage;

/// <summary>
/// How often the error bars of many runs cover the truth. The bins that count are those that the paths themselves
/// called reliable: leaving out the ones that only the solver caught would hide the worst misses.
/// </summary>
/// <param name="Name">The problem.</param>
/// <param name="Exact">
/// Whether the truth is the solver's. Otherwise it is the mean of the runs, which cannot show a bias that they share.
/// </param>
/// <param name="Deviations">For each run, the distance of each bin from the truth, in error bars.</param>
/// <param name="Flagged">The number of bins that were left out as not reliable.</param>
internal sealed record CoverageScore(string Name, bool Exact, double[][] Deviations, int Flagged)
{
    /// <summary>The shares of a normal variable within one and two deviations, and how far a share may stray.</summary>
    private static readonly (int Bars, double Share, double Slack)[] Aims = [(1, 0.6827, 0.03), (2, 0.9545, 0.015)];

    public int Bars => Deviations.Sum(run => run.Length);

    public double Mean => Deviations.Sum(run => run.Sum()) / Bars;

    public double RootMeanSquare => Math.Sqrt(Deviations.Sum(run => run.Sum(z => z * z)) / Bars);

    public double Largest => Deviations.SelectMany(run => run).Select(Math.Abs).DefaultIfEmpty(double.NaN).Max();

    /// <summary>Whether both shares are as they should be, or within three of their own errors of that.</summary>
    public bool Holds => Bars > 0 && Aims.All(IsMet);

    public static CoverageScore Of(string name, Density[] runs, double[]? exact)
    {
        double MeanOfRuns(int bin) => Log10Mean([.. runs.Select(run => run.Bins[bin].Log10Density)]);
        var truth = exact ?? [.. Enumerable.Range(0, runs[0].Bins.Count).Select(MeanOfRuns)];

        // A run is closer to a mean that includes it than to the truth.
        var stretch = exact is null ? Math.Sqrt(runs.Length / (runs.Length - 1.0)) : 1;
        double[][] deviations = [.. runs.Select(run => run.Bins.Zip(truth)
            .Where(pair => pair.First is { Count: > 0 } and ({ Reliable: true } or { Flag: CrossCheck.Code }))
            .Select(pair => stretch * Deviation(pair.First, pair.Second)).ToArray())];
        var flagged = (runs.Length * truth.Length) - deviations.Sum(run => run.Length);
        return new(name, exact is not null, deviations, flagged);
    }

    /// <summary>
    /// The share of the bins within so many error bars. Its error comes from the scatter between runs, since one run's
    /// bins are correlated.
    /// </summary>
    public (double Share, double Error) Within(int bars)
    {
        int[] hits = [.. Deviations.Select(run => run.Count(z => Math.Abs(z) <= bars))];
        var share = (double)hits.Sum() / Bars;
        var scatter = hits.Zip(Deviations, (hit, run) => Math.Pow(hit - (share * run.Length), 2)).Sum();
        return (share, Math.Sqrt(scatter * hits.Length / (hits.Length - 1)) / Bars);
    }

    // The scatter of a few runs can be small by luck, so the error is at least that of independent bins.
    private bool IsMet((int Bars, double Share, double Slack) aim)
    {
        var (share, scatter) = Within(aim.Bars);
        var error = Math.Max(scatter, Math.Sqrt(aim.Share * (1 - aim.Share) / Bars));
        return Math.Abs(share - aim.Share) <= Math.Max(aim.Slack, 3 * error);
    }

    private static double Deviation(Bin bin, double log10Truth)
    {
        var excess = 1 - Math.Pow(10, log10Truth - bin.Log10Density!.Value);
        return excess / ((excess > 0 ? bin.ErrorBelow : bin.ErrorAbove) ?? bin.RelativeError!.Value);
    }

    private static double Log10Mean(double?[] logs) => logs.Max() is { } top
        ? top + Math.Log10(logs.Average(log => log is null ? 0 : Math.Pow(10, log.Value - top)))
        : double.NaN;
}
