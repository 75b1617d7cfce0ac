using FirstPassage;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace Paper;

/// <summary>
/// Figures 10 and 11: the bias B = A·φ^p at m = 0.001, with A chosen to put the mean 8 standard deviations out.
/// </summary>
internal static class BiasPower
{
    private static readonly Model Open = new(0.001, null, DriftDominated.Range);
    private static readonly double[] Powers =
        [1, 1.2, 1.3, 1.4, .. Enumerable.Range(0, 11).Select(i => 1.5 + (3.0 * i / 11)), 3, 4.2, 4.4, 4.6];

    public static Figure Comparison(Study study)
    {
        Panel scatter = Panels.Weights("m = 0.001: 2,000 paths for each power");
        Panel densities = Open.AddCurves(Panels.Density("The density from each"));
        (int, Estimator, Ink)[] cases = [(1, Estimator.Lognormal, Ink.Blue), (3, Estimator.Naive, Ink.Orange)];
        foreach ((int power, Estimator estimator, Ink ink) in cases)
        {
            SampleSet set = Sample(study, power);
            int stride = Math.Max(1, set.Times.Length / 2000);
            var shown = set.Points.Where((_, i) => i % stride == 0).ToArray();
            scatter.Points(shown.Select(p => p.Time), shown.Select(p => p.Log10Weight), new Style(set.Name, ink));
            string label = $"{set.Name}, {estimator.ToString().ToLowerInvariant()}";
            densities.Bins(study.Estimate(set, estimator), new Style(label, ink));
        }

        return Figure.Of(scatter, densities);
    }

    public static Figure Scan(Study study)
    {
        double[] powers = [.. Powers.Order()];
        double[] correlations = [.. powers.Select(power => Math.Abs(Sample(study, power).Run.Correlation!.Value))];
        File.WriteAllLines(
            Path.Combine(study.Settings.Folder, "correlation.csv"),
            powers.Select((p, i) => $"{p},{correlations[i]},{WeakNoiseLimit(p)}").Prepend("p,abs_r,weak_noise_limit"));
        double best = powers[Array.IndexOf(correlations, correlations.Max())];
        string title = $"m = 0.001: |r| peaks at p = {best:0.##}";
        return Figure.Of(new Panel(new Axis("power p of the bias"), new Axis("|r| of ln w with N")) { Title = title }
            .HorizontalLine(1, new Style { Dashed = true })
            .Function(new TimeRange(0.9, 4.7), WeakNoiseLimit, new Style("weak-noise limit", Ink.Black))
            .Points(powers, correlations, new Style("sampled", Ink.Blue)));
    }

    private static SampleSet Sample(Study study, double power)
    {
        double target = Open.Moments.Mean + (8 * Math.Sqrt(Open.Moments.Variance));
        double Shape(double phi) => Math.Pow(phi, power);
        double amplitude = BiasedMean.ClassicalAmplitude(phi => -2 / phi, Shape, Model.Start, Model.End, target);
        return study.Sample(Open, $"p = {power:0.###}", Bias.Formulas($"{amplitude} * phi^{power}"), 40_000);
    }

    /// <summary>
    /// At weak noise δN and ln w are integrals of φ² dW and φ^(p − 1) dW along the classical path, on which dN ∝ φ dφ.
    /// </summary>
    private static double WeakNoiseLimit(double p)
    {
        return Integral(p + 2) / Math.Sqrt(Integral(5) * Integral((2 * p) - 1));

        static double Integral(double k) => (Math.Pow(Model.Start, k + 1) - Math.Pow(Model.End, k + 1)) / (k + 1);
    }
}
