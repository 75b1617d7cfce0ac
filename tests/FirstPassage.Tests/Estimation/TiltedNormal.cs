using FirstPassage.Estimation;
using FirstPassage.Simulation;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace FirstPassage.Tests.Estimation;

/// <summary>
/// Samples whose truth is known to any depth: T is standard normal, and a rung draws it around a mean of its own.
/// Each weight may be multiplied by noise of mean 1, which changes no expectation.
/// </summary>
internal sealed record TiltedNormal(double[] Means, int Paths)
{
    /// <summary>Draws the log of the noise, given the rung.</summary>
    public Func<Random, int, double> Noise { get; init; } = (_, _) => 0;

    /// <summary>The time at which each rung gives up on its paths.</summary>
    public Func<int, double> StopTime { get; init; } = _ => double.PositiveInfinity;

    public static Func<Random, int, double> Lognormal(double spread) =>
        (random, _) => Normal.Sample(random, -spread * spread / 2, spread);

    public static Func<Random, int, double> Pareto(double index) =>
        (random, _) => Math.Log(1 - index) - index * Math.Log(1 - random.NextDouble());

    public static double[] Grid(double low, double high, int steps) =>
        Binning.Edges(new EstimateOptions { Range = new(low, high), Bins = steps });

    public static double LogSurvival(double t) => t < 20
        ? Math.Log(SpecialFunctions.Erfc(t / Math.Sqrt(2)) / 2)
        : -t * t / 2 - Math.Log(t * Math.Sqrt(2 * Math.PI)) + Math.Log(1 - 1 / (t * t) + 3 / Math.Pow(t, 4));

    public static double LogDensity(Bin bin)
    {
        var (near, far) = bin.High > 0 ? (bin.Low, bin.High) : (-bin.High, -bin.Low);
        var shareEnding = 1 - Math.Exp(LogSurvival(far) - LogSurvival(near));
        return LogSurvival(near) + Math.Log(shareEnding / (bin.High - bin.Low));
    }

    /// <summary>The estimate's distance from the truth, in its own standard errors.</summary>
    public static double Score(Bin bin) => ZScores.Of(bin, LogDensity(bin) / Math.Log(10));

    /// <summary>The same for the survival at the bin's upper edge.</summary>
    public static double SurvivalScore(Bin bin) =>
        (bin.Log10Survival!.Value * Math.Log(10) - LogSurvival(bin.High)) / bin.SurvivalError!.Value;

    public List<Block> Blocks(int seed, int size = 1000)
    {
        var random = new Random(seed);
        var blocks = new List<Block>();
        foreach (var (rung, mean) in Means.Index())
        {
            for (var left = Paths; left > 0; left -= size)
            {
                var ends = new PathEnd[Math.Min(size, left)];
                for (var i = 0; i < ends.Length; i++)
                {
                    var time = Normal.Sample(random, mean, 1);
                    var logWeight = mean * (mean / 2 - time) + Noise(random, rung);
                    var stop = StopTime(rung);
                    ends[i] = time > stop ? new(stop, logWeight, PathEnd.Stopped) : new(time, logWeight, 0);
                }

                blocks.Add(new Block(blocks.Count, rung, ends, 10 * ends.Length));
            }
        }

        return blocks;
    }

    public Tally Tally(double[] edges, int seed, int? subsamples = null)
    {
        var tally = new Tally(edges, Means.Length, null, subsamples);
        Blocks(seed).ForEach(tally.Add);
        return tally;
    }

    /// <summary>The bins of several independent runs.</summary>
    public List<Bin> Repeat(double[] edges, int runs, Estimator estimator = Estimator.Naive, int? subsamples = null) =>
        [.. Enumerable.Range(1, runs).SelectMany(seed => Tally(edges, seed, subsamples).Estimate(estimator).Bins)];
}
