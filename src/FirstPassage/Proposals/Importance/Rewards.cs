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

    private readonly List<Claim>[] claims;
    private readonly List<(double Time, int Slot, Claim Claim)> arrivals = [];

    /// <param name="populations">The records of each population.</param>
    /// <param name="slices">The number of slices that a population has if it lasts.</param>
    /// <param name="slots">The number of slots. The last is that of the survivors.</param>
    public Rewards(List<SliceRecord>[] populations, int slices, int slots)
    {
        claims = [.. Enumerable.Range(0, slots).Select(_ => new List<Claim>())];
        static double[] Empty(SliceRecord record) => new double[record.Start.Weights.Length];
        Masses = Array.ConvertAll(populations, records => records.Select(Empty).ToArray());
        foreach (var (population, records) in populations.Index())
        {
            foreach (var (slice, record) in records.Index())
            {
                Collect(record, Masses[population][slice], isLast: slice == slices - 1);
            }
        }

        EffectiveSizes = Array.ConvertAll(claims, own => LogSpace.EffectiveSize(Logs(own)));
    }

    /// <summary>For each population, slice and particle, what <see cref="Share"/> has given it.</summary>
    public double[][][] Masses { get; }

    /// <summary>For each slot, the effective number of crossings that carry its weight.</summary>
    public double[] EffectiveSizes { get; }

    /// <summary>The times of the first and the last real crossing; null if there was none.</summary>
    public (double First, double Last)? Extremes =>
        arrivals.Count > 0 ? (arrivals.Min(each => each.Time), arrivals.Max(each => each.Time)) : null;

    /// <summary>Shares out the worth of every slot. That of the slots still unreached goes to the leaders.</summary>
    public void Share(double[] worths)
    {
        foreach (var (slot, own) in claims.Index().Where(each => each.Item.Count > 0 && worths[each.Index] > 0))
        {
            // A few heavy crossings would teach only their own luck, so uneven weights are flattened by a power.
            var (logs, size, power) = (Logs(own), EffectiveSizes[slot], 1.0);
            for (var i = 0; i < MostFlattenings && size < Math.Min(Reached, 0.5 * own.Count); i++)
            {
                power *= Flattening;
                size = LogSpace.EffectiveSize(Array.ConvertAll(logs, log => power * log));
            }

            // A slot that few particles have reached cannot teach as much as the others.
            var worth = worths[slot] * Math.Min(size / Reached, 1);
            foreach (var (index, share) in LogSpace.Normalize(logs, power).Index())
            {
                own[index].Masses[own[index].Particle] += worth * share;
            }
        }

        var reached = Enumerable.Range(1, worths.Length - 2).Where(slot => EffectiveSizes[slot] >= Reached).ToList();
        var worthReached = Math.Max(reached.Sum(slot => worths[slot]), worths.Max());
        var centre = reached.Count > 0 || arrivals.Count == 0 ? 0 : (int)arrivals.Average(each => each.Slot);
        var (first, last) = reached.Count > 0 ? (reached[0], reached[^1]) : (centre, centre);
        var (early, late) = (worths[..first].Skip(1).Sum(), worths[..^1].Skip(last + 1).Sum());
        Lead(arrivals.OrderBy(each => each.Time), Math.Min(early, worthReached));
        Lead(arrivals.OrderByDescending(each => each.Time), Math.Min(late, worthReached));
    }

    private static double[] Logs(List<Claim> own) => [.. own.Select(claim => claim.LogWeight)];

    private static void Lead(IEnumerable<(double Time, int Slot, Claim Claim)> ordered, double worth)
    {
        Claim[] leaders = worth > 0 ? [.. ordered.Take(Leaders).Select(each => each.Claim)] : [];
        Array.ForEach(leaders, leader => leader.Masses[leader.Particle] += worth / leaders.Length);
    }

    private void Collect(SliceRecord record, double[] masses, bool isLast)
    {
        foreach (var (slot, crossing) in record.Crossings)
        {
            var claim = new Claim(masses, crossing.Particle, record.Start.LogScale + Math.Log(crossing.Weight));
            claims[slot].Add(claim);
            if (crossing.Share > RealCrossing)
            {
                arrivals.Add((crossing.Time, slot, claim));
            }
        }

        foreach (var (particle, weight) in record.End.Weights.Index().Where(each => isLast && each.Item > 0))
        {
            claims[^1].Add(new(masses, particle, record.End.LogScale + Math.Log(weight)));
        }
    }

    private readonly record struct Claim(double[] Masses, int Particle, double LogWeight);
}
