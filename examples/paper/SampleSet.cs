using FirstPassage;
using FirstPassage.Plots;

namespace Paper;

/// <summary>The paths of one model under one bias.</summary>
/// <param name="Model">The model.</param>
/// <param name="Name">The bias, as the legend gives it.</param>
/// <param name="Run">The sampler's own estimate.</param>
/// <param name="Times">The passage times of the paths that ended.</param>
/// <param name="LogWeights">Their ln w.</param>
internal sealed record SampleSet(Model Model, string Name, Density Run, double[] Times, double[] LogWeights)
{
    public IEnumerable<(double Time, double Log10Weight)> Points =>
        Times.Zip(LogWeights.Select(logWeight => logWeight / Math.Log(10)));

    public Histogram2D Histogram(int cells) => Histogram2D.Of(Points, cells);

    /// <summary>The paper's estimate: 50 bins from the first time to the last, less those with too few paths.</summary>
    public Density Estimate(Estimator estimator, double leastCount)
    {
        var options = new EstimateOptions { Estimator = estimator };
        Density density = Density.FromSamples(Times, LogWeights, options, Run.Paths);
        return density with { Bins = [.. density.Bins.Where(bin => bin.Count >= leastCount)] };
    }
}
