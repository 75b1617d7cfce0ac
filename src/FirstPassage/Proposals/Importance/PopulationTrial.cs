using FirstPassage.Estimation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>Some trial populations under one guide.</summary>
/// <param name="Tally">Their sums, in the rung of the estimate.</param>
/// <param name="Records">The slices of each, if they were recorded.</param>
/// <param name="Work">What they took, in plain steps.</param>
internal sealed record PopulationTrial(PopulationTally Tally, List<SliceRecord>[] Records, double Work)
{
    public PopulationRung Sums => Tally[PopulationTally.Fine];

    public double WorkPerPath => Work / Sums.Paths;

    /// <summary>This trial and another of the same guide and step, as one.</summary>
    public PopulationTrial With(PopulationTrial other)
    {
        var both = new PopulationTally(Tally.Edges, Tally.Exits, Tally.Exit);
        both.Merge(Tally);
        both.Merge(other.Tally);
        return new(both, [], Work + other.Work);
    }

    /// <summary>For each bin, the relative variance of the estimate times its paths; NaN for an empty one.</summary>
    public double[] Variances => [.. Enumerable.Range(0, Tally.Edges.Length - 1)
        .Select(bin => Math.Pow(Sums.Estimate(Sums.InBin(bin))?.RelativeError ?? double.NaN, 2) * Sums.Paths)];

    /// <summary>Eight populations give a variance to only 50%, so these lean on the bins around.</summary>
    public double[] SmoothVariances => Blended((own, around) => Math.Sqrt(own * around));

    /// <summary>Each bin's relative error, raised to that around it where it may be small by luck.</summary>
    public double[] CautiousErrors => Blended((own, around) => Math.Sqrt(Math.Max(own, around) / Sums.Paths));

    // Around a bin lies about a seventh of the range.
    private double[] Blended(Func<double, double, double> blend)
    {
        var variances = Variances;
        var reach = Math.Max(variances.Length / 16, 1);
        double Around(int bin) => variances[Math.Max(bin - reach, 0)..Math.Min(bin + reach + 1, variances.Length)]
            .Where(variance => variance > 0).Average();
        return [.. variances.Select((own, bin) => own > 0 ? blend(own, Around(bin)) : own)];
    }
}
