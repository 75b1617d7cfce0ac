using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>Paths drawn under a guide, weighted to stand for those that the ideal bias for its window would draw.</summary>
internal sealed class Trial
{
    private const int GroupPaths = 100, MostGroups = 12;

    private readonly double[] logWeights;

    public Trial(Guide guide, Block block, int? exit)
    {
        (Guide, Block) = (guide, block);
        Arrivals = [.. Enumerable.Range(0, Paths).Where(path => block.Ends[path] is { Exit: >= 0 } end && (exit ?? end.Exit) == end.Exit
            && double.IsFinite(end.LogWeight) && end.Time > guide.Window.Start).OrderBy(path => block.Ends[path].Time)];
        logWeights = new double[Paths];
        Array.Fill(logWeights, double.NegativeInfinity);
        var groups = Math.Clamp(Arrivals.Length / GroupPaths, 1, MostGroups);
        for (var group = 0; group < groups && Arrivals.Length > 0; group++)
        {
            Weigh(group * Arrivals.Length / groups, (group + 1) * Arrivals.Length / groups);
        }

        Efficiency = Arrivals.Length == 0 ? 0 : Size(Weights(1)) / Paths;
    }

    public Guide Guide { get; }

    public Block Block { get; }

    public int Paths => Block.Ends.Length;

    /// <summary>The paths that left by the wanted exit, in order of time.</summary>
    public int[] Arrivals { get; }

    /// <summary>The effective number of paths for each one drawn: 1 for the ideal bias.</summary>
    public double Efficiency { get; }

    public static double Size(double[] weights) => 1 / SmallMatrix.Dot(weights, weights);

    /// <summary>The log of the elapsed time by which a part of the arrivals have come.</summary>
    public double Quantile(double part) => Math.Log(Block.Ends[Arrivals[(int)(part * (Arrivals.Length - 1))]].Time - Guide.Window.Start);

    /// <summary>The log of the density, and its slope against the log of the elapsed time, around the middle of the arrivals.</summary>
    public (double Centre, double LogDensity, double Slope) Density()
    {
        double low = Quantile(0.16), centre = Quantile(0.5), high = Math.Max(Quantile(0.84), low + 1e-12);
        var slope = Slope(Between(low, high));
        return (centre, Level(low, high, slope).Log + (slope * (centre - low)) - Math.Log(high - low) - centre, slope - 1);
    }

    /// <summary>The log of the mass between two logs of the elapsed time, with a trend from the first taken out; and its effective paths.</summary>
    public (double Log, double Size) Level(double low, double high, double slope)
    {
        var logs = Array.ConvertAll(Between(low, high), point => point.Y - (slope * (point.X - low)));
        var top = logs.DefaultIfEmpty().Max();
        var sum = logs.Sum(log => Math.Exp(log - top));
        return (top + Math.Log(sum / Paths), sum > 0 ? sum * sum / logs.Sum(log => Math.Exp(2 * (log - top))) : 0);
    }

    /// <summary>Weights that sum to 1, flattened by a power until they leave enough paths to learn from.</summary>
    public double[] Tempered(double size)
    {
        var power = 1.0;
        while (power > 1e-4 && Size(Weights(power)) < Math.Min(size, 0.5 * Arrivals.Length))
        {
            power *= 0.85;
        }

        return Weights(power);
    }

    private static double Slope((double X, double Y)[] points)
    {
        double x = points.Average(point => point.X), y = points.Average(point => point.Y);
        var slope = points.Sum(point => (point.X - x) * (point.Y - y)) / points.Sum(point => (point.X - x) * (point.X - x));
        return double.IsFinite(slope) ? slope : 0;
    }

    private (double X, double Y)[] Between(double low, double high) =>
        [.. Arrivals.Select(path => (X: Math.Log(Block.Ends[path].Time - Guide.Window.Start), Y: Block.Ends[path].LogWeight)).Where(point => point.X >= low && point.X <= high)];

    private double[] Weights(double power)
    {
        var top = logWeights.Max();
        var weights = Array.ConvertAll(logWeights, log => Math.Exp(power * (log - top)));
        var sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }

    // The density is unknown, so each group of neighbours in time loses its trend in ln w and is given the window's mass for its times.
    private void Weigh(int from, int to)
    {
        double Deviation(int rank) => Guide.Window.Deviation(Block.Ends[Arrivals[rank]].Time);
        var points = Enumerable.Range(from, to - from).Select(rank => (X: Deviation(rank), Y: Block.Ends[Arrivals[rank]].LogWeight)).ToArray();
        var slope = points.Length > 10 ? Slope(points) : 0;

        // The arrivals themselves thin out across a group, exponentially in the two outer ones.
        var (first, mean, last) = (points[0].X, points.Average(point => point.X), points[^1].X);
        var thinning = from > 0 && to < Arrivals.Length ? 12 * (mean - (0.5 * (first + last))) / ((last - first) * (last - first))
            : from > 0 ? 1 / (first - mean) : to < Arrivals.Length ? 1 / (last - mean) : 0;
        slope += double.IsFinite(thinning) ? thinning : 0;
        var logs = Array.ConvertAll(points, point => point.Y - (slope * point.X) - (0.5 * point.X * point.X));
        var top = logs.Max();
        var mass = Window.Mass(from == 0 ? double.NegativeInfinity : Deviation(from), to == Arrivals.Length ? double.PositiveInfinity : Deviation(to));
        var level = Math.Log(Math.Max(mass, 1e-300) / logs.Sum(log => Math.Exp(log - top))) - top;
        for (var rank = from; rank < to; rank++)
        {
            logWeights[Arrivals[rank]] = logs[rank - from] + level;
        }
    }
}
