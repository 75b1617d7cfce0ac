using FirstPassage.Numerics;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// What each particle of some trial populations earned in each slice. A slot's reward is shared among its crossings by
/// weight, so every slot counts as much as it is worth, however unlikely it is.
/// </summary>
internal sealed class Rewards
{
    /// <summary>A slot whose weight rests on fewer effective particles than this has not been reached.</summary>
    public const double Reached = 12;

    // So many of the earliest or the latest crossings lead the way to slots that nothing has reached yet.
    private const int Leaders = 48;

    /// <summary>A crossing leads only if it took this part of its particle's weight. Less says little.</summary>
    public const double RealCrossing = 1e-3;

    // The power of the weights is cut by this factor until they are even enough, and at most so often.
    private const double Flattening = 0.7;
    private const int MostFlattenings = 24;

    // For each slot, its claims, and the weight of each of their crossings against the heaviest.
    private readonly List<Claim>[] claims;
    private readonly double[][] weights;
    private (double First, double Last) extremes = (double.PositiveInfinity, double.NegativeInfinity);
    private long arrivals, slotsOfArrivals;

    /// <param name="populations">The records of each population.</param>
    /// <param name="slices">The number of slices that a population has if it lasts.</param>
    /// <param name="slots">The number of slots. The last is that of the survivors.</param>
    public Rewards(List<SliceRecord>[] populations, int slices, int slots)
    {
        claims = [.. Enumerable.Range(0, slots).Select(_ => new List<Claim>())];
        static double[] Empty(SliceRecord record) => new double[record.Weights.Length];
        Masses = Array.ConvertAll(populations, records => records.Select(Empty).ToArray());
        foreach (var (population, records) in populations.Index())
        {
            foreach (var (slice, record) in records.Index())
            {
                Collect(record, Masses[population][slice], isLast: slice == slices - 1);
            }
        }

        weights = Array.ConvertAll(claims, Weights);
        EffectiveSizes = Array.ConvertAll(weights, EffectiveSize);
    }

    /// <summary>For each population, slice and particle, what <see cref="Share"/> has given it.</summary>
    public double[][][] Masses { get; }

    /// <summary>For each slot, the effective number of crossings that carry its weight.</summary>
    public double[] EffectiveSizes { get; }

    /// <summary>The times of the first and the last real crossing; null if there was none.</summary>
    public (double First, double Last)? Extremes => arrivals > 0 ? extremes : null;

    /// <summary>Shares out the worth of every slot, once. That of slots still unreached goes to the leaders.</summary>
    /// <param name="worths">For each slot.</param>
    /// <param name="dimension">The number of variables.</param>
    public void Share(double[] worths, int dimension)
    {
        foreach (var (slot, own) in weights.Index().Where(each => each.Item.Length > 0 && worths[each.Index] > 0))
        {
            // A few heavy crossings would teach only their own luck, so uneven weights are flattened by a power.
            var size = EffectiveSizes[slot];
            for (var i = 0; i < MostFlattenings && size < Math.Min(Reached, 0.5 * own.Length); i++)
            {
                size = Flatten(own);
            }

            Routes.Even(own, Enumerable.Range(0, dimension).Select(variable => Places(slot, variable)));

            // A slot that few particles have reached cannot teach as much as the others.
            var (factor, next) = (worths[slot] * Math.Min(size / Reached, 1) / SmallMatrix.Sum(own), 0);
            foreach (var claim in claims[slot])
            {
                foreach (ref readonly var crossing in claim.Passages.AsSpan())
                {
                    claim.Masses[crossing.Particle] += factor * own[next++];
                }
            }
        }

        var reached = Enumerable.Range(1, worths.Length - 2).Where(slot => EffectiveSizes[slot] >= Reached).ToList();
        var worthReached = Math.Max(reached.Sum(slot => worths[slot]), worths.Max());
        var centre = reached.Count > 0 || arrivals == 0 ? 0 : (int)(slotsOfArrivals / arrivals);
        var (first, last) = reached.Count > 0 ? (reached[0], reached[^1]) : (centre, centre);
        var (early, late) = (worths[..first].Skip(1).Sum(), worths[..^1].Skip(last + 1).Sum());
        Lead(claims, 1, Math.Min(early, worthReached));
        Lead(claims.Reverse(), -1, Math.Min(late, worthReached));
    }

    private static double EffectiveSize(double[] own) =>
        own.Length == 0 ? 0 : Math.Pow(SmallMatrix.Sum(own), 2) / SmallMatrix.Dot(own, own);

    private static double Flatten(double[] own)
    {
        foreach (ref var weight in own.AsSpan())
        {
            weight = double.IsNormal(weight) ? Rough.Exp(Flattening * Rough.Log(weight)) : 0;
        }

        return EffectiveSize(own);
    }

    private static double[] Weights(List<Claim> slot)
    {
        var (own, next) = (new double[slot.Sum(claim => claim.Passages.Length)], 0);
        var largest = slot.Select(claim => claim.LogScale + Math.Log(claim.Heaviest)).DefaultIfEmpty().Max();
        foreach (var claim in slot)
        {
            var factor = Math.Exp(claim.LogScale + Math.Log(claim.Heaviest) - largest);
            foreach (ref readonly var crossing in claim.Passages.AsSpan())
            {
                own[next++] = factor * (crossing.Weight / claim.Heaviest);
            }
        }

        return own;
    }

    // The slots must come in order of time × direction.
    private static void Lead(IEnumerable<List<Claim>> slots, int direction, double worth)
    {
        IEnumerable<Leader> InOrder(List<Claim> slot) =>
            from claim in slot
            from crossing in claim.Passages
            where crossing.Share > RealCrossing
            orderby direction * crossing.Time
            select new Leader(claim.Masses, crossing.Particle);
        Leader[] leaders = worth > 0 ? [.. slots.SelectMany(InOrder).Take(Leaders)] : [];
        Array.ForEach(leaders, leader => leader.Masses[leader.Particle] += worth / leaders.Length);
    }

    // One variable of each crossing's particle, at the start of its slice.
    private double[] Places(int slot, int variable)
    {
        var (places, next) = (new double[weights[slot].Length], 0);
        foreach (var claim in claims[slot])
        {
            foreach (ref readonly var crossing in claim.Passages.AsSpan())
            {
                places[next++] = claim.Record.Start(crossing.Particle)[variable];
            }
        }

        return places;
    }

    private void Collect(SliceRecord record, double[] masses, bool isLast)
    {
        foreach (var (slot, passages) in record.Crossings)
        {
            Add(slot, record, masses, record.LogScale, passages);
        }

        if (isLast)
        {
            var survivors = record.End.Weights.Select((weight, particle) => new Passage(particle, weight, 0, 0));
            Passage[] alive = [.. survivors.Where(each => each.Weight > 0)];
            Add(claims.Length - 1, record, masses, record.End.LogScale, alive);
        }
    }

    private void Add(int slot, SliceRecord record, double[] masses, double logScale, Passage[] passages)
    {
        var (heaviest, (first, last), real) = (0.0, extremes, 0);
        foreach (ref readonly var crossing in passages.AsSpan())
        {
            heaviest = double.MaxNative(heaviest, crossing.Weight);
            if (crossing.Share > RealCrossing)
            {
                (first, last) = (double.MinNative(first, crossing.Time), double.MaxNative(last, crossing.Time));
                real++;
            }
        }

        (extremes, arrivals, slotsOfArrivals) = ((first, last), arrivals + real, slotsOfArrivals + (real * slot));
        if (heaviest > 0)
        {
            claims[slot].Add(new(record, masses, logScale, passages, heaviest));
        }
    }

    /// <summary>The crossings of one population between two pauses, and the masses that they are paid into.</summary>
    private sealed record Claim(
        SliceRecord Record, double[] Masses, double LogScale, Passage[] Passages, double Heaviest);

    private sealed record Leader(double[] Masses, int Particle);
}
