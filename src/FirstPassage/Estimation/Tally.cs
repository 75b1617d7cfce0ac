
namespace FirstPassage.Estimation;

/// <summary>
/// All that the estimators need of any number of paths, in memory that does not grow with them. The same blocks give
/// the same bits however they are ordered, shared between threads, or split between tallies that are merged. Every
/// member may be called from any thread.
/// </summary>
/// <remarks>
/// Time is cut into slots: 0 is before the range, b + 1 is bin b, and the last is after the range.
/// A coin that ignores the path sends it, with any cohort that it is in, to one of two halves,
/// so that each half can choose the other's shares.
/// </remarks>
internal sealed partial class Tally : ITally
{
    public const int MostRungs = 100_000, MostExits = 1000;

    private readonly Lock gate = new();
    private readonly List<RungTally> strata = [];
    private readonly WeightGrid grid;

    /// <param name="edges">Increasing bin edges.</param>
    /// <param name="rungs">The number of biases. It grows if a block of a later one is added.</param>
    /// <param name="exit">The absorber whose density is wanted; null for all.</param>
    /// <param name="subsamples">
    /// The number of groups for the paper's subsample errors; null for the usual error.
    /// </param>
    public Tally(double[] edges, int rungs, int? exit, int? subsamples = null)
    {
        (Edges, Exit, Subsamples) = (edges, exit, subsamples ?? 0);
        grid = new WeightGrid(edges.Length - 1);
        Grow(rungs);
    }

    public double[] Edges { get; }

    public int? Exit { get; }

    public int Subsamples { get; }

    public int Rungs => strata.Count;

    public int Slots => Edges.Length + 1;

    public long TotalPaths => Locked(() => strata.Sum(rung => rung.Paths));

    public long TotalSteps => Locked(() => strata.Sum(rung => rung.Steps));

    public long Censored { get; private set; }

    /// <summary>The number of paths that were started but of which nothing else is known.</summary>
    public long Unrecorded { get; private set; }

    /// <summary>Whether any of its paths share their noise.</summary>
    public bool HasCohorts => strata.Exists(rung => rung.Cohorts is not null);

    /// <summary>The rungs' sums, to be read only within <see cref="Locked"/>.</summary>
    public IReadOnlyList<RungTally> Strata => strata;

    /// <summary>
    /// Pools runs that have the same bins but biases of their own, by setting their rungs side by side.
    /// </summary>
    public static Tally Stack(IReadOnlyList<Tally> tallies)
    {
        var stack = new Tally(tallies[0].Edges, 0, tallies[0].Exit, tallies[0].Subsamples);
        foreach (var tally in tallies)
        {
            stack.Merge(tally, stack.Rungs);
        }

        return stack;
    }

    public long Paths(int rung) => Locked(() => strata[rung].Paths);

    public long Steps(int rung) => Locked(() => strata[rung].Steps);

    /// <summary>The number of a rung's paths in a bin.</summary>
    public long Count(int rung, int bin) => Locked(() => strata[rung].Absorbed(Exit, bin + 1)?.Count ?? 0);

    public void Add(Block block)
    {
        var summary = BlockSummary.Of(block, Edges);
        var parts = summary.Parts;
        var places = summary.Places;
        lock (gate)
        {
            Grow(block.Rung + 1);
            var rung = strata[block.Rung];
            rung.Halves[0] += places.Length - summary.SecondHalf;
            rung.Halves[1] += summary.SecondHalf;
            rung.Steps += block.Steps;
            rung.Comoments.Add(summary.Comoments);
            Censored += summary.Censored;
            rung.EarliestUnfinished = Math.Min(rung.EarliestUnfinished, summary.EarliestUnfinished);
            foreach (ref var part in parts)
            {
                part.Target = rung.Open(part.Channel, part.Slot);
                part.Target.Add(part);
            }

            for (var i = 0; i < places.Length; i++)
            {
                if (places[i] >= 0)
                {
                    ref var part = ref parts[places[i] >> 1];
                    var logWeight = BlockSummary.Bounded(block.Ends[i].LogWeight);
                    part.Target.Offer(logWeight);
                    if (part.Slot > 0 && part.Slot < Edges.Length && (Exit is null || Exit == block.Ends[i].Exit))
                    {
                        grid.Add(part.Slot - 1, logWeight);
                    }
                }
            }

            for (var first = 0; block.CohortSize > 0 && first < places.Length; first += block.CohortSize)
            {
                var cohort = block.Ends.AsSpan(first, Math.Min(block.CohortSize, places.Length - first));
                (rung.Cohorts ??= new(Edges.Length - 1)).Add(cohort, Edges, Exit);
            }

            for (var i = 0; Subsamples > 0 && i < places.Length; i++)
            {
                var subsample = (int)(BlockSummary.Scramble(~block.Index, i) % (ulong)Subsamples);
                rung.SubsamplePaths[subsample]++;
                if (places[i] >= 0)
                {
                    var logWeight = BlockSummary.Bounded(block.Ends[i].LogWeight);
                    parts[places[i] >> 1].Target.AddToSubsample(subsample, logWeight);
                }
            }
        }
    }

    /// <summary>
    /// Counts paths in the normalisation that were dropped from a list of samples because they never ended.
    /// </summary>
    public void AddUnrecorded(int rung, long paths)
    {
        lock (gate)
        {
            Unrecorded += paths;
            foreach (var groups in (ReadOnlySpan<long[]>)[strata[rung].Halves, strata[rung].SubsamplePaths])
            {
                for (var i = 0; i < groups.Length; i++)
                {
                    groups[i] += (paths + i) / groups.Length;
                }
            }
        }
    }

    /// <summary>Adds another tally's paths, which must not change meanwhile.</summary>
    public void Merge(ITally other) => Merge((Tally)other, 0);

    public Tally Clone() => Locked(() => Stack([this]));

    public Density Estimate(Estimator estimator = Estimator.Naive) =>
        Locked(() => DensityEstimator.Estimate(this, estimator) with { Weights = grid.ToHistogram(Edges) });

    /// <summary>Reads the tally while no block is being added.</summary>
    public T Locked<T>(Func<T> read)
    {
        lock (gate)
        {
            return read();
        }
    }

    private void Merge(Tally other, int firstRung)
    {
        if (!Edges.AsSpan().SequenceEqual(other.Edges) || Exit != other.Exit || Subsamples != other.Subsamples)
        {
            throw new ArgumentException("Tallies differ in their bins, exit or subsamples.", nameof(other));
        }

        lock (gate)
        {
            Grow(firstRung + other.Rungs);
            Censored += other.Censored;
            Unrecorded += other.Unrecorded;
            grid.Merge(other.grid);
            for (var i = 0; i < other.Rungs; i++)
            {
                strata[firstRung + i].Merge(other.strata[i]);
            }
        }
    }

    private void Grow(int rungs)
    {
        while (strata.Count < rungs)
        {
            strata.Add(new RungTally(Slots, Subsamples));
        }
    }
}
