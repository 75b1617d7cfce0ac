using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// What became of the weight of one population. Each particle starts with the weight 1, so a sum divided by the number
/// of particles estimates a probability. Slots are those of <see cref="Binning.Slot"/>, up to the last bin's.
/// </summary>
/// <param name="size">The number of particles.</param>
/// <param name="edges">The bin edges.</param>
/// <param name="exits">The number of absorbers.</param>
internal sealed class PopulationSums(int size, double[] edges, int exits)
{
    /// <summary>The highest power of the passage time that is summed.</summary>
    public const int Powers = 4;

    public int Size => size;

    /// <summary>The log of the weight that was absorbed, for each absorber and each slot.</summary>
    public double[][] LogAbsorbed { get; } =
        [.. Enumerable.Range(0, exits).Select(_ => Array.ConvertAll(edges, _ => double.NegativeInfinity))];

    /// <summary>For each slot, the number of particles that crossed the chosen absorber, counting parts.</summary>
    public double[] Counts { get; } = new double[edges.Length];

    /// <summary>The log of the weight that outlived the run.</summary>
    public double LogSurvivors { get; set; } = double.NegativeInfinity;

    /// <summary>The sums of weight × time^k at the chosen absorber, with the range mapped to (0, 1).</summary>
    public double[] TimeSums { get; } = new double[Powers + 1];

    /// <summary>The log of the weight in a slot, at one absorber or at all.</summary>
    public double LogIn(int slot, int? exit) => exit is { } only
        ? LogAbsorbed[only][slot]
        : LogAbsorbed.Aggregate(double.NegativeInfinity, (sum, logs) => LogSpace.Add(sum, logs[slot]));

    /// <summary>Adds a multiple of some sums to the <see cref="TimeSums"/>.</summary>
    public void AddTimes(double scale, ReadOnlySpan<double> sums)
    {
        for (var power = 0; power <= Powers; power++)
        {
            TimeSums[power] += scale * sums[power];
        }
    }
}
