using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>What becomes of a region.</summary>
internal enum Fate
{
    Disperses,
    TypeOne,
    TypeTwo,
    NeverEnds,

    /// <summary>The equations could not be evaluated along one of its replays.</summary>
    Failed,
}

/// <summary>A path that did not simply disperse.</summary>
/// <param name="Fate">What became of it.</param>
/// <param name="LogWeight">Its importance weight.</param>
/// <param name="Radius">For type I, the index of the radius with the highest C_l.</param>
/// <param name="Scale">For type I, ln(1/r) where C_l peaks, near that radius.</param>
/// <param name="Excess">For type I, how far C_l passes the threshold there.</param>
internal readonly record struct PathOutcome(Fate Fate, double LogWeight, int Radius, double Scale, double Excess);

/// <summary>The sum of one quantity's weights over the paths, most of which add nothing.</summary>
internal sealed class WeightSum
{
    private double logSum = double.NegativeInfinity, logSquares = double.NegativeInfinity;
    private double logLargest = double.NegativeInfinity;

    /// <summary>Kish's effective number of the paths that add to it.</summary>
    public double EffectiveSize => double.IsFinite(logSum) ? Math.Exp((2 * logSum) - logSquares) : 0;

    /// <summary>The share of the sum that the heaviest path holds.</summary>
    public double LargestShare => double.IsFinite(logSum) ? Math.Exp(logLargest - logSum) : 1;

    public void Add(double logWeight)
    {
        (logSum, logSquares) = (LogSpace.Add(logSum, logWeight), LogSpace.Add(logSquares, 2 * logWeight));
        logLargest = Math.Max(logLargest, logWeight);
    }

    public double LogMean(long paths) => logSum - Math.Log(paths);

    /// <summary>The standard error of the mean, as a share of it; +∞ if no path adds to it.</summary>
    public double RelativeError(long paths) => Math.Sqrt(Math.Max(0, (1 / EffectiveSize) - (1.0 / paths)));
}

/// <summary>
/// The sums over paths from which f_PBH, the mass function and the probabilities of each fate follow.
/// </summary>
/// <param name="law">The mass law.</param>
/// <param name="scales">The profile's radii.</param>
/// <param name="masses">Masses at which the mass function is wanted.</param>
internal sealed class PathTally(CollapseLaw law, double[] scales, IReadOnlyList<double> masses)
{
    /// <summary>The width in ln M of the bins of the mass function, whose peak is about 1 wide.</summary>
    private const double BinWidth = 0.2;

    /// <summary>That of the bin around a wanted mass. Averaging over it moves even a slope of 5 by only 1%.</summary>
    private const double WindowWidth = 0.1;

    /// <summary>With fewer effective paths than this, a sum's error is too uncertain to quote.</summary>
    private const double FewestEffective = 10;

    private readonly WeightSum[] fates = [.. Enum.GetValues<Fate>().Select(_ => new WeightSum())];
    private readonly double[] logMasses = [.. masses.Select(mass => Math.Log(mass))];
    private readonly WeightSum[] windows = [.. masses.Select(_ => new WeightSum())];
    private readonly SortedDictionary<int, WeightSum> bins = [];
    private readonly WeightSum[] byRadius = [.. scales.Select(_ => new WeightSum())];

    public long Paths { get; private set; }

    /// <summary>f_PBH, the mean of w Q M/M_H.</summary>
    public WeightSum Fraction { get; } = new();

    public double LogFraction => Fraction.LogMean(Paths);

    public double RelativeError => Fraction.RelativeError(Paths);

    /// <summary>The shares of f_PBH from profiles that are highest at the first radius and at the last.</summary>
    public (double Low, double High) EdgeShares => (Share(byRadius[0]), Share(byRadius[^1]));

    /// <summary>The scale whose black holes add most to f_PBH.</summary>
    public double Dominant => scales[Array.IndexOf(byRadius, byRadius.MaxBy(sum => sum.LogMean(Paths)))];

    /// <summary>The largest relative error among the wanted masses that any path has reached.</summary>
    public double WorstWantedError =>
        windows.Select(sum => sum.RelativeError(Paths)).Where(double.IsFinite).DefaultIfEmpty().Max();

    public double LogProbability(Fate fate) => fates[(int)fate].LogMean(Paths);

    public void Add(int paths, List<PathOutcome> outcomes)
    {
        Paths += paths;
        foreach (var (fate, logWeight, radius, scale, excess) in outcomes)
        {
            fates[(int)fate].Add(logWeight);
            if (fate != Fate.TypeOne)
            {
                continue;
            }

            var logRatio = law.LogMassRatio(excess);
            var logMass = Horizon.LogMass(scale) + logRatio;
            var logShare = logWeight + Horizon.LogAbundance(scale) + logRatio;
            Fraction.Add(logShare);
            byRadius[radius].Add(logShare);
            var bin = (int)Math.Floor(logMass / BinWidth);
            (bins.GetValueOrDefault(bin) ?? (bins[bin] = new())).Add(logShare);
            for (var i = 0; i < windows.Length; i++)
            {
                (Math.Abs(logMass - logMasses[i]) < WindowWidth / 2 ? windows[i] : null)?.Add(logShare);
            }
        }
    }

    /// <summary>The probabilities of the fates, leaving out any that too few paths have met.</summary>
    public CollapseOdds Odds(CollapseOdds radius)
    {
        double? Log10(Fate fate) =>
            fates[(int)fate].EffectiveSize >= FewestEffective ? LogProbability(fate) / Math.Log(10) : null;

        return radius with
        {
            Log10TypeOne = Log10(Fate.TypeOne),
            Log10TypeTwo = Log10(Fate.TypeTwo),
            Log10NeverEnds = Log10(Fate.NeverEnds),
            RelativeError = Log10(Fate.TypeOne) is null ? null : fates[(int)Fate.TypeOne].RelativeError(Paths),
        };
    }

    /// <summary>
    /// The mass function at the wanted masses; if there are none, in every bin from the first to the last.
    /// </summary>
    public MassPoint[] Points()
    {
        if (masses.Count > 0 || bins.Count == 0)
        {
            return [.. masses.Select((mass, i) => Point(mass, windows[i], WindowWidth))];
        }

        var (first, last) = (bins.Keys.First(), bins.Keys.Last());
        return [.. Enumerable.Range(first, last - first + 1)
            .Select(bin => Point(Math.Exp((bin + 0.5) * BinWidth), bins.GetValueOrDefault(bin) ?? new(), BinWidth))];
    }

    /// <summary>The mass at which df/d ln M peaks; null if no path made a black hole.</summary>
    public double? PeakMass()
    {
        // Unless the highest bin is known to a few percent, its neighbours are averaged in to steady the peak.
        const double SteadyError = 0.03;

        double Of(int bin) => bins.TryGetValue(bin, out var sum) ? Share(sum) : 0;
        if (bins.Count == 0)
        {
            return null;
        }

        var blend = bins[bins.Keys.MaxBy(Of)].RelativeError(Paths) < SteadyError ? 0 : 0.5;
        double Height(int bin) => Math.Log(Of(bin) + (blend * (Of(bin - 1) + Of(bin + 1))));

        var top = bins.Keys.MaxBy(Height);
        var (offset, _) = ParabolicPeak.Of(Height(top - 1), Height(top), Height(top + 1));
        return Math.Exp((top + 0.5 + offset) * BinWidth);
    }

    private double Share(WeightSum part) => Math.Exp(part.LogMean(Paths) - LogFraction);

    private MassPoint Point(double mass, WeightSum sum, double width) => sum.EffectiveSize == 0
        ? new(mass, null, null, false)
        : new(
            mass,
            (sum.LogMean(Paths) - Math.Log(width)) / Math.Log(10),
            sum.RelativeError(Paths),
            sum.EffectiveSize >= FewestEffective);
}
