using FirstPassage;

namespace Paper;

/// <summary>
/// Runs each set of paths once, however many figures show it, and keeps score against the exact densities.
/// </summary>
internal sealed class Study(Settings settings)
{
    private readonly Dictionary<(Model, string), SampleSet> sets = [];
    private readonly List<string> rows = [];

    public Settings Settings => settings;

    /// <summary>2×10⁵ paths under the bias B = A·S.</summary>
    public SampleSet Sample(Model model, double amplitude) =>
        Sample(model, $"A = {amplitude}", Bias.Amplitudes(amplitude), 200_000);

    public SampleSet Sample(Model model, string name, Bias bias, int paths)
    {
        if (!sets.TryGetValue((model, name), out SampleSet? set))
        {
            // The seed follows from what is sampled, so a figure is the same whichever others are drawn.
            string key = $"{model.Mass} {model.Wall} {name}";
            long seed = key.Aggregate(settings.Seed, (hash, letter) => ((hash * 131) + letter) % 1_000_000_007);
            long scaled = (long)(paths * settings.Scale);
            var options = new RunOptions { Bias = bias, Paths = scaled, Range = model.Range, Seed = seed };
            List<Sample> samples = [];
            Density run = Sampler.RunWithSamples(
                model.Problem, options, block => samples.AddRange(block.Where(sample => sample.Exit is not null)));
            double[] times = [.. samples.Select(sample => sample.Time)];
            set = new(model, name, run, times, [.. samples.Select(sample => sample.LogWeight)]);
            string what = $"m = {model.Mass}, {model.WallName}, {name}";
            Console.Error.WriteLine($"          {what}: {run.Steps / run.Paths:N0} steps a path");
            sets.Add((model, name), set);
        }

        return set;
    }

    /// <summary>
    /// The bins of at least 400 paths, as in the paper. Their agreement with the exact density goes in the report.
    /// </summary>
    public Density Estimate(SampleSet set, Estimator estimator)
    {
        Density density = set.Estimate(estimator, 400 * settings.Scale);
        double Ratio(Bin bin) => Math.Pow(10, bin.Log10Density!.Value - set.Model.Log10Exact(bin));
        double[] ratios = [.. density.Bins.Select(Ratio)];
        double[] scores = [.. density.Bins.Select((bin, i) => Math.Log(ratios[i]) / bin.RelativeError!.Value)];
        double least = Math.Pow(10, density.Bins.Min(bin => bin.Log10Density!.Value));
        double error = Median(density.Bins.Select(bin => bin.RelativeError!.Value));
        rows.Add(
            $"| {set.Model.Mass} | {set.Model.WallName} | {set.Name} | {estimator.ToString().ToLowerInvariant()} "
            + $"| {density.Bins.Count(bin => bin.Reliable)} of {density.Bins.Count} | {least:0e0} "
            + $"| {100 * error:0.0}% | {Median(ratios):0.000} | {Math.Sqrt(scores.Average(z => z * z)):0.00} |");
        return density;
    }

    public string Report() => string.Join('\n', (string[])
    [
        "| m | Wall | Bias | Estimator | Reliable bins | Least density | Median error | Median ratio to exact "
            + "| rms z |",
        "|---|---|---|---|---|---|---|---|---|",
        .. rows.Distinct().Order(StringComparer.Ordinal),
        "",
        $"{sets.Count} sets, {sets.Values.Sum(set => set.Run.Paths):N0} paths, "
            + $"{sets.Values.Sum(set => set.Run.Steps):0.0e0} steps.",
        "",
    ]);

    private static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);
}
