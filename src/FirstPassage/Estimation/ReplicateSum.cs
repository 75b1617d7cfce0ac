using FirstPassage.Numerics;

namespace FirstPassage.Estimation;

/// <summary>
/// One positive quantity s, summed over independent populations of n particles each. The estimate is Σs/Σn, and its
/// error comes from the scatter between the populations, since the particles within one are not independent.
/// </summary>
internal struct ReplicateSum
{
    private ExactSum sum, squares, timesSize;

    /// <summary>The log of Σs.</summary>
    public readonly double Log => sum.Log;

    /// <summary>The number of equal populations that would be as informative, (Σs)²/Σs².</summary>
    public readonly double EffectiveCount => double.IsFinite(Log) ? Math.Exp((2 * Log) - squares.Log) : 0;

    public static ReplicateSum Read(BinaryReader reader) =>
        new() { sum = ExactSum.Read(reader), squares = ExactSum.Read(reader), timesSize = ExactSum.Read(reader) };

    public void Add(double log, int size)
    {
        if (log > -LogSpace.Limit)
        {
            var scale = LogSpace.BinaryScale(log);
            var value = Math.Exp(log - (scale * Math.Log(2)));
            sum.Add(value, scale);
            squares.Add(value * value, 2 * scale);
            timesSize.Add(value * size, scale);
        }
    }

    public void Add(in ReplicateSum other)
    {
        sum.Add(other.sum);
        squares.Add(other.squares);
        timesSize.Add(other.timesSize);
    }

    /// <summary>Σ(s − n·estimate)² over (Σs)², given Σn and Σn².</summary>
    public readonly double Scatter(double paths, double squaredSizes) =>
        (1 / EffectiveCount) - (2 * timesSize.Over(sum) / paths) + (squaredSizes / (paths * paths));

    public readonly void Write(BinaryWriter writer)
    {
        sum.Write(writer);
        squares.Write(writer);
        timesSize.Write(writer);
    }
}
