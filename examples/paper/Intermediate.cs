using FirstPassage;
using FirstPassage.Plots;

namespace Paper;

/// <summary>
/// Figures 6 to 8: m = 0.1, with a Gaussian peak and a tail that is neither Gaussian nor exponential.
/// </summary>
internal static class Intermediate
{
    private static readonly TimeRange Range = new(8.5, 16);
    private static readonly Model Walled = new(0.1, 1, Range);
    private static readonly Model Open = new(0.1, null, Range);

    public static Figure Walls(Study study) => Figure.Of(WithCurves("m = 0.1, A = 1.5")
        .Bins(study.Estimate(study.Sample(Walled, 1.5), Estimator.Lognormal), new Style(Walled.WallName, Ink.Blue))
        .Bins(study.Estimate(study.Sample(Open, 1.5), Estimator.Lognormal), new Style(Open.WallName, Ink.Orange)));

    public static Figure Contours(Study study)
    {
        Panel panel = Panels.Weights("m = 0.1, no wall: 10%, 50% and 90% of the paths");
        foreach (int amplitude in Enumerable.Range(1, 3))
        {
            SampleSet set = study.Sample(Open, amplitude);
            panel.Contours(set.Histogram(70), [0.1, 0.5, 0.9], new Style(set.Name, Panels.InkOf(amplitude)));
        }

        return Figure.Of(panel);
    }

    public static Figure Amplitudes(Study study)
    {
        Panel panel = WithCurves("m = 0.1, no wall; error bars magnified 10 times");
        foreach (int amplitude in Enumerable.Range(0, 4))
        {
            SampleSet set = study.Sample(Open, amplitude);
            Density density = study.Estimate(set, amplitude == 0 ? Estimator.Naive : Estimator.Lognormal);
            foreach (bool reliable in new[] { true, false })
            {
                Bin[] bins = [.. density.Bins.Where(bin => bin.Reliable == reliable)];
                panel.ErrorBars(
                    bins.Select(Panels.Centre),
                    bins.Select(bin => bin.Log10Density!.Value),
                    bins.Select(bin => bin.Log10Density!.Value + (10 * Math.Log10(1 - bin.ErrorBelow!.Value))),
                    bins.Select(bin => bin.Log10Density!.Value + (10 * Math.Log10(1 + bin.ErrorAbove!.Value))),
                    new Style(reliable ? set.Name : null, Panels.InkOf(amplitude)) { Hollow = !reliable });
            }
        }

        return Figure.Of(panel);
    }

    private static Panel WithCurves(string title) => Open.AddCurves(Panels.Density(title))
        .Function(Range, Open.Moments.Expansion.Log10Density, new Style("Edgeworth", Ink.Green) { Dashed = true });
}
