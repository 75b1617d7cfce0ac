using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// The sums over the populations of one step size. Neighbouring bins of a population are correlated, so each total
/// that is reported has a sum of its own.
/// </summary>
internal sealed class PopulationRung(int bins, int exits)
{
    // Rounding in the sums leaves a relative error of about this size even where all populations agree.
    private const double LeastError = 1e-7;

    // After the powers of time come those that the mean's error needs: Σm₀², Σm₀m₁ and Σm₁².
    private const int TimeSumCount = PopulationSums.Powers + 4;

    private readonly ReplicateSum[] sums = new ReplicateSum[(3 * bins) + 3 + exits];
    private readonly ExactSum[] times = new ExactSum[TimeSumCount];
    private readonly long[] counts = new long[bins];
    private long squaredSizes;

    public long Populations { get; private set; }

    public long Paths { get; private set; }

    public long Steps { get; private set; }

    public ReplicateSum InRange => sums[bins];

    private int FirstSurvival => bins + 1;

    private int FirstEnded => FirstSurvival + bins + 1;

    private int FirstExit => FirstEnded + bins + 1;

    public ReplicateSum InBin(int bin) => sums[bin];

    public long Count(int bin) => counts[bin];

    /// <summary>The weight that outlived an edge.</summary>
    public ReplicateSum Survived(int edge) => sums[FirstSurvival + edge];

    /// <summary>The weight that had left by an edge, at any absorber.</summary>
    public ReplicateSum Ended(int edge) => sums[FirstEnded + edge];

    public ReplicateSum AtExit(int exit) => sums[FirstExit + exit];

    public double TimeSum(int index) => times[index].Value.High;

    /// <summary>The probability that a sum estimates; null if it is empty.</summary>
    public Probability? Estimate(ReplicateSum sum)
    {
        if (!double.IsFinite(sum.Log))
        {
            return null;
        }

        // Student's distribution has the variance (k − 1)/(k − 3), and the sample's own mean takes one more.
        var widening = Populations / Math.Max(Populations - 3.0, 0.5);
        var error = Populations > 1 ? Math.Sqrt(widening * Math.Max(sum.Scatter(Paths, squaredSizes), 0)) : 1;
        var isReliable = sum.EffectiveCount >= Flags.FewestEffective;
        return new((sum.Log - Math.Log(Paths)) / Math.Log(10), Math.Max(error, LeastError), isReliable);
    }

    public void Add(PopulationSums population, long steps, int? exit)
    {
        var size = population.Size;
        (Populations, Paths, Steps) = (Populations + 1, Paths + size, Steps + steps);
        squaredSizes += (long)size * size;
        var (inRange, ended, survived) = (double.NegativeInfinity, double.NegativeInfinity, population.LogSurvivors);
        for (var bin = 0; bin < bins; bin++)
        {
            var log = population.LogIn(bin + 1, exit);
            sums[bin].Add(log, size);
            counts[bin] += Math.Max((long)Math.Round(population.Counts[bin + 1]), double.IsFinite(log) ? 1 : 0);
            inRange = LogSpace.Add(inRange, log);
        }

        sums[bins].Add(inRange, size);
        for (var edge = 0; edge <= bins; edge++)
        {
            ended = LogSpace.Add(ended, population.LogIn(edge, null));
            sums[FirstEnded + edge].Add(ended, size);
            sums[FirstSurvival + bins - edge].Add(survived, size);
            survived = LogSpace.Add(survived, population.LogIn(bins - edge, null));
        }

        for (var each = 0; each < exits; each++)
        {
            sums[FirstExit + each].Add(LogSpace.Sum(population.LogAbsorbed[each]), size);
        }

        var m = population.TimeSums;
        double[] terms = [.. m, m[0] * m[0], m[0] * m[1], m[1] * m[1]];
        for (var i = 0; i < TimeSumCount; i++)
        {
            times[i].Add(double.IsFinite(terms[i]) ? terms[i] : 0);
        }
    }

    public void Merge(PopulationRung other)
    {
        (Populations, Paths, Steps) = (Populations + other.Populations, Paths + other.Paths, Steps + other.Steps);
        squaredSizes += other.squaredSizes;
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i].Add(other.sums[i]);
        }

        for (var i = 0; i < TimeSumCount; i++)
        {
            times[i].Add(other.times[i]);
        }

        for (var bin = 0; bin < bins; bin++)
        {
            counts[bin] += other.counts[bin];
        }
    }

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([Populations, Paths, Steps, squaredSizes, .. counts], writer.Write7BitEncodedInt64);
        Array.ForEach(sums, sum => sum.Write(writer));
        Array.ForEach(times, sum => sum.Write(writer));
    }

    /// <summary>Fills an empty rung from what <see cref="Write"/> wrote.</summary>
    public void Read(BinaryReader reader)
    {
        long Next() => reader.Read7BitEncodedInt64();
        (Populations, Paths, Steps, squaredSizes) = (Next(), Next(), Next(), Next());
        Array.ConvertAll(counts, _ => Next()).CopyTo(counts, 0);
        Array.ConvertAll(sums, _ => ReplicateSum.Read(reader)).CopyTo(sums, 0);
        Array.ConvertAll(times, _ => ExactSum.Read(reader)).CopyTo(times, 0);
    }
}
