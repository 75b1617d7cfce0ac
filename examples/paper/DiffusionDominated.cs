using FirstPassage;
using FirstPassage.Plots;

namespace Paper;

/// <summary>Figures 2 to 5: m = 1, where the weights are not lognormal and the tail is exponential.</summary>
internal static class DiffusionDominated
{
    private static readonly TimeRange Range = new(3, 100);
    private static readonly Model[] ByWall = [new(1, 1, Range), new(1, 1.2, Range), new(1, 1.4, Range)];
    private static readonly double[] Biases = [0, 0.4, 0.8];

    public static Figure Potential(Study _)
    {
        double[] phi = [.. Enumerable.Range(0, 101).Select(i => i / 10.0)];
        return Figure.Of(new Panel(new Axis("φ"), new Axis("V(φ) / m²")) { Title = "Quadratic inflation" }
            .Curve(phi, phi.Select(x => x * x / 2), new Style(Ink: Ink.Black))
            .Points([Model.Start], [Model.Start * Model.Start / 2], new Style("start, √42", Ink.Blue))
            .VerticalLine(Model.End, new Style("end of inflation, √2", Ink.Red))
            .VerticalLine(1.4 * Model.Start, new Style("reflecting wall") { Dashed = true }));
    }

    public static Figure Amplitudes(Study study)
    {
        Model model = ByWall[0];
        var poles = model.ClosedForms.Poles(50);
        double Log10Sum(double n) => Math.Log10(poles.Sum(pole => pole.Residue * Math.Exp(-pole.Rate * n)));
        Panel panel = Panels.Density("m = 1, wall at start")
            .Function(Range with { Low = 4 }, Log10Sum, new Style("50 poles", Ink.Black));
        foreach ((int i, double amplitude) in Biases.Index())
        {
            SampleSet set = study.Sample(model, amplitude);
            Density density = study.Estimate(set, Estimator.Naive);
            panel.Bins(density, new Style(set.Name, Panels.InkOf(i)));
            if (i < 2)
            {
                panel.VerticalLine(density.Bins[^1].Centre(), new Style { Dashed = true });
            }
        }

        return Figure.Of(panel);
    }

    public static Figure Walls(Study study)
    {
        var cut = new Style("no wall, cut integral", Ink.Black) { Dashed = true };
        Panel panel = Panels.Density("m = 1, A = 0.4")
            .Function(Range with { Low = 5 }, new Model(1, null, Range).ClosedForms.Log10Density, cut);
        foreach ((int i, Model model) in ByWall.Index())
        {
            (double rate, double residue) = model.ClosedForms.Poles(1)[0];
            var line = new Style(i == 0 ? "slowest pole" : null, Ink.Black);
            panel.Function(Range with { Low = 14 }, n => Math.Log10(residue * Math.Exp(-rate * n)), line);
            Density density = study.Estimate(study.Sample(model, 0.4), Estimator.Naive);
            panel.Bins(density, new Style(model.WallName, Panels.InkOf(i + 1)));
        }

        return Figure.Of(panel);
    }

    public static Figure Weights(Study study)
    {
        var deviation = new Axis("standard deviation of ln w");
        var spread = new Panel(Panels.Efolds, deviation) { Title = "Spread within each bin" };
        foreach ((int i, double amplitude) in Biases.Index().Skip(1))
        {
            SampleSet set = study.Sample(ByWall[0], amplitude);
            IReadOnlyList<Bin> bins = study.Estimate(set, Estimator.Naive).Bins;
            var spreads = bins.Select(bin => bin.LogWeightSpread ?? double.NaN);
            spread.Points(bins.Select(Panels.Centre), spreads, new Style(set.Name, Panels.InkOf(i)));
        }

        return Figure.Of(Panels.Weights("m = 1, A = 0.8").Cells(study.Sample(ByWall[0], 0.8).Histogram(70)), spread);
    }
}
