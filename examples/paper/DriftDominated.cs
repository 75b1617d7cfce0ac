using FirstPassage;
using FirstPassage.Plots;

namespace Paper;

/// <summary>Figures 1 and 9: m = 0.001, where the density is nearly Gaussian and the weights are lognormal.</summary>
internal static class DriftDominated
{
    public static readonly TimeRange Range = new(9.985, 10.045);
    private static readonly Model Walled = new(0.001, 1, Range);

    public static Figure Estimators(Study study)
    {
        SampleSet set = study.Sample(Walled, 3);
        return Figure.Of(
            Panels.Weights("m = 0.001, A = 3").Cells(set.Histogram(70)),
            Walled.AddCurves(Panels.Density("Two estimates from the same paths"))
                .Bins(study.Estimate(set, Estimator.Naive), new Style("naive", Ink.Blue))
                .Bins(study.Estimate(set, Estimator.Lognormal), new Style("lognormal", Ink.Orange)));
    }

    public static Figure Amplitudes(Study study)
    {
        Panel panel = Walled.AddCurves(Panels.Density("m = 0.001, wall at start"));
        foreach (int amplitude in Enumerable.Range(0, 5))
        {
            SampleSet set = study.Sample(Walled, amplitude);
            Estimator estimator = amplitude == 0 ? Estimator.Naive : Estimator.Lognormal;
            panel.Bins(study.Estimate(set, estimator), new Style(set.Name, Panels.InkOf(amplitude)));
        }

        return Figure.Of(panel);
    }
}
