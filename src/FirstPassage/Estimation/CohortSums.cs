using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// The sums over the cohorts of one rung. The paths of a cohort share their noise, so a bin's error comes from the
/// scatter between cohorts.
/// </summary>
internal sealed class CohortSums(int bins)
{
    // Fewer cohorts give no usable scatter, and their paths count as independent, which overstates the error.
    private const int Fewest = 4;

    private readonly ReplicateSum[] sums = new ReplicateSum[bins];
    private long cohorts, paths, squaredSizes;

    public static CohortSums Read(BinaryReader reader, int bins)
    {
        long Next() => reader.Read7BitEncodedInt64();
        var read = new CohortSums(bins) { cohorts = Next(), paths = Next(), squaredSizes = Next() };
        Array.ConvertAll(read.sums, _ => ReplicateSum.Read(reader)).CopyTo(read.sums, 0);
        return read;
    }

    /// <summary>
    /// For each bin, its variance as a part of what independent paths would have. It is itself noisy, so each bin's
    /// neighbours count for half as much as it does.
    /// </summary>
    public static double[] VarianceRatios(IReadOnlyList<RungTally> rungs, IReadOnlyList<SlotEstimate> bins)
    {
        double Ratio(SlotEstimate estimate, int bin)
        {
            var (shared, independent) = (0.0, 0.0);
            for (var rung = 0; rung < rungs.Count; rung++)
            {
                if (estimate.Shares[rung] is > 0 and var share && estimate.Cells[rung] is { } cell)
                {
                    var plain = Math.Max((1 / cell.Weights.Size) - (1.0 / (rungs[rung].Paths + 1)), 0);
                    shared += share * share * (rungs[rung].Cohorts?.Variance(bin) ?? plain);
                    independent += share * share * plain;
                }
            }

            return shared / independent;
        }

        double[] own = [.. bins.Select(Ratio)];
        double Pooled(double ratio, int bin)
        {
            double Near(int other) => other >= 0 && other < own.Length && own[other] > 0 ? own[other] : ratio;
            return ratio > 0 ? (0.5 * ratio) + (0.25 * (Near(bin - 1) + Near(bin + 1))) : 1;
        }

        return [.. own.Select(Pooled)];
    }

    /// <param name="ends">The paths of one cohort.</param>
    /// <param name="edges">The bin edges.</param>
    /// <param name="exit">The absorber whose density is wanted; null for all.</param>
    public void Add(ReadOnlySpan<PathEnd> ends, double[] edges, int? exit)
    {
        (cohorts, paths, squaredSizes) = (cohorts + 1, paths + ends.Length, squaredSizes + (ends.Length * ends.Length));
        Span<int> slots = stackalloc int[ends.Length];
        Span<double> logs = stackalloc double[ends.Length];
        for (var i = 0; i < ends.Length; i++)
        {
            var counts = ends[i].Exit >= 0 && (exit ?? ends[i].Exit) == ends[i].Exit;
            (slots[i], logs[i]) = (counts ? Binning.Slot(edges, ends[i].Time) : 0, ends[i].LogWeight);
        }

        slots.Sort(logs);
        for (int first = 0, next; first < slots.Length; first = next)
        {
            next = slots.LastIndexOf(slots[first]) + 1;
            if (slots[first] > 0 && slots[first] <= bins)
            {
                sums[slots[first] - 1].Add(LogSpace.Sum(logs[first..next]), ends.Length);
            }
        }
    }

    public void Merge(CohortSums other)
    {
        (cohorts, paths) = (cohorts + other.cohorts, paths + other.paths);
        squaredSizes += other.squaredSizes;
        for (var bin = 0; bin < bins; bin++)
        {
            sums[bin].Add(other.sums[bin]);
        }
    }

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([cohorts, paths, squaredSizes], writer.Write7BitEncodedInt64);
        Array.ForEach(sums, sum => sum.Write(writer));
    }

    // The relative variance of the rung's estimate of a bin; null if the cohorts cannot tell.
    private double? Variance(int bin) => cohorts >= Fewest && double.IsFinite(sums[bin].Log)
        ? Math.Max(sums[bin].Scatter(paths, squaredSizes), 0) * cohorts / (cohorts - 1)
        : null;
}
