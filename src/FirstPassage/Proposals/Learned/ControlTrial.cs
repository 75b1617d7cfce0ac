using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>Paths drawn under a control, weighted to stand for those of the ideal bias for its window.</summary>
internal sealed class ControlTrial
{
    // Arrivals are weighed in groups that are large enough to fit a trend, and brief enough for it to be straight.
    private const int GroupPaths = 100, MostGroups = 12, FewestForTrend = 11;

    // The share of a normal law that lies more than one standard deviation below its mean.
    private const double LowerTail = 0.16;

    // Tempering lowers the power gently, so as to flatten no more than it must, until the weights are all but equal.
    private const double Cooling = 0.85, LeastPower = 1e-4;

    // These keep a width and a mass above 0, for their logs.
    private const double LeastWidth = 1e-12, LeastMass = 1e-300;

    private readonly double[] logWeights;

    public ControlTrial(ParametricControl control, Block block, int? exit)
    {
        (Control, Block) = (control, block);
        bool Arrives(PathEnd end) => end.Exit >= 0 && (exit ?? end.Exit) == end.Exit
            && double.IsFinite(end.LogWeight) && end.Time > control.Window.Start;
        var arrivals = Enumerable.Range(0, Paths).Where(path => Arrives(block.Ends[path]));
        Arrivals = [.. arrivals.OrderBy(path => block.Ends[path].Time)];
        logWeights = new double[Paths];
        Array.Fill(logWeights, double.NegativeInfinity);
        var groups = Math.Clamp(Arrivals.Length / GroupPaths, 1, MostGroups);
        for (var group = 0; group < groups && Arrivals.Length > 0; group++)
        {
            Weigh(group * Arrivals.Length / groups, (group + 1) * Arrivals.Length / groups);
        }

        Efficiency = LogSpace.EffectiveSize(logWeights) / Paths;
    }

    public ParametricControl Control { get; }

    public Block Block { get; }

    public int Paths => Block.Ends.Length;

    /// <summary>The paths that left by the wanted exit, in order of time.</summary>
    public int[] Arrivals { get; }

    /// <summary>The effective number of paths for each one drawn: 1 for the ideal bias.</summary>
    public double Efficiency { get; }

    /// <summary>The logs of the elapsed time about one standard deviation to either side of the median.</summary>
    public (double Low, double High) Bulk => (Quantile(LowerTail), Quantile(1 - LowerTail));

    /// <summary>The effective number of paths, for weights that sum to 1.</summary>
    public static double EffectiveSize(double[] weights) => 1 / SmallMatrix.Dot(weights, weights);

    /// <summary>The log of the elapsed time by which a part of the arrivals have come.</summary>
    public double Quantile(double part) => LogElapsed(Arrivals[(int)(part * (Arrivals.Length - 1))]);

    /// <summary>The log density, and its slope against the log of the elapsed time, at the median of that.</summary>
    public (double LogDensity, double Slope, double Centre) Density()
    {
        var ((low, high), centre) = (Bulk, Quantile(0.5));
        high = Math.Max(high, low + LeastWidth);
        var points = Arrivals.Select(path => (X: LogElapsed(path), Y: Block.Ends[path].LogWeight))
            .Where(point => point.X >= low && point.X <= high)
            .ToArray();
        var slope = Slope(points);
        var logMass = LogSpace.Mean(Array.ConvertAll(points, point => point.Y - (slope * (point.X - centre))), Paths);
        return (logMass - Math.Log(high - low) - centre, slope - 1, centre);
    }

    /// <summary>Weights that sum to 1, flattened by a power until they leave enough paths to learn from.</summary>
    public double[] Tempered(double size)
    {
        var (power, wanted) = (1.0, Math.Min(size, 0.5 * Arrivals.Length));
        while (power > LeastPower && EffectiveSize(LogSpace.Normalize(logWeights, power)) < wanted)
        {
            power *= Cooling;
        }

        return LogSpace.Normalize(logWeights, power);
    }

    private static double Slope((double X, double Y)[] points)
    {
        double x = points.Average(point => point.X), y = points.Average(point => point.Y);
        var covariance = points.Sum(point => (point.X - x) * (point.Y - y));
        var slope = covariance / points.Sum(point => (point.X - x) * (point.X - x));
        return double.IsFinite(slope) ? slope : 0;
    }

    private double LogElapsed(int path) => Math.Log(Block.Ends[path].Time - Control.Window.Start);

    // The density is unknown, so each group of neighbours in time loses its trend in ln w and is given the window's
    // mass for its times.
    private void Weigh(int from, int to)
    {
        double Deviation(int rank) => Control.Window.Deviation(Block.Ends[Arrivals[rank]].Time);
        (double X, double Y) Point(int rank) => (Deviation(rank), Block.Ends[Arrivals[rank]].LogWeight);
        var points = Enumerable.Range(from, to - from).Select(Point).ToArray();
        var slope = points.Length >= FewestForTrend ? Slope(points) : 0;

        // The arrivals themselves thin out across a group: exponentially in the outer two, and linearly in the others.
        var (first, mean, last) = (points[0].X, points.Average(point => point.X), points[^1].X);
        var (isEarliest, isLatest) = (from == 0, to == Arrivals.Length);
        var thinning = (isEarliest, isLatest) switch
        {
            (false, false) => 12 * (mean - (0.5 * (first + last))) / ((last - first) * (last - first)),
            (false, true) => 1 / (first - mean),
            (true, false) => 1 / (last - mean),
            (true, true) => 0,
        };
        slope += double.IsFinite(thinning) ? thinning : 0;
        var logs = Array.ConvertAll(points, point => point.Y - (slope * point.X) - (0.5 * point.X * point.X));
        var low = isEarliest ? double.NegativeInfinity : Deviation(from);
        var high = isLatest ? double.PositiveInfinity : Deviation(to);
        var level = Math.Log(Math.Max(TimeWindow.Mass(low, high), LeastMass)) - LogSpace.Sum(logs);
        for (var rank = from; rank < to; rank++)
        {
            logWeights[Arrivals[rank]] = logs[rank - from] + level;
        }
    }
}
