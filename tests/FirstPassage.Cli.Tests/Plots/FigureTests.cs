using System.Text;
using System.Xml.Linq;
using FirstPassage.Plots;
using FirstPassage.Plots.Drawing;
using SkiaSharp;

namespace FirstPassage.Cli.Tests.Plots;

public sealed class FigureTests
{
    private static readonly Density Deep = new()
    {
        Bins = [.. Enumerable.Range(0, 11).Select(i => new Bin
        {
            Low = i,
            High = i + 1,
            Count = 100,
            Log10Density = i == 3 ? null : -43.9 * i,
            RelativeError = i == 3 ? null : i / 10.0,
            Reliable = i < 8 && i != 3,
        })],
    };

    [Fact]
    public void DensitiesBelowTheRangeOfADoubleAreDrawnAndLabelled()
    {
        Figure figure = DensityPlot.Of(Deep);
        Assert.Contains("10⁻⁴⁰⁰", Texts(figure));
        Assert.Contains("not reliable", Texts(figure));

        // The last bin, at 1e-439, is in the lower right corner.
        using SKBitmap image = SKBitmap.Decode(figure.Encode("a.png"));
        Assert.Contains(
            image.Pixels.Where((_, i) => i % image.Width > 0.85 * image.Width && i / image.Width > 0.8 * image.Height),
            colour => colour.Blue > colour.Red + 100);
    }

    [Fact]
    public void UserTextStaysText()
    {
        const string Text = "<script>a & \"b\"</script> δφ";
        Assert.Contains(Text, Texts(DensityPlot.Of(Deep, new() { Title = Text })));
    }

    [Fact]
    public void ResidualsAreInStandardErrors()
    {
        static double Below(Bin bin) => (bin.Log10Density - (1.5 * bin.RelativeError / Math.Log(10))) ?? 0;
        var exact = new ExactCurve([0, 11], [0, -480]) { BinLog10Densities = [.. Deep.Bins.Select(Below)] };
        Figure figure = DensityPlot.Of(Deep, new() { Exact = exact });
        var points = figure.Panels[1].Series.OfType<PointSeries>();
        double[] residuals = [.. points.SelectMany(series => series.Y).Where(double.IsFinite)];
        Assert.Equal(9, residuals.Length);
        Assert.All(residuals, residual => Assert.Equal(1.5, residual, 1e-9));
    }

    [Fact]
    public void ContoursEncloseTheirShare()
    {
        // The circle of radius √(−2 ln(1 − s)) holds the share s of a standard normal pair.
        double[] edges = [.. Enumerable.Range(0, 201).Select(i => (i - 100) / 20.0)];
        var counts = new double[200, 200];
        for (int i = 0; i < counts.Length; i++)
        {
            var (u, v) = (edges[i / 200] + 0.025, edges[i % 200] + 0.025);
            counts[i / 200, i % 200] = Math.Exp(-((u * u) + (v * v)) / 2);
        }

        (double[] x, double[] y) = ContourTracer.Trace(new Histogram2D(edges, edges, counts), [0.9]);
        double[] radii = [.. x.Zip(y, double.Hypot).Where(double.IsFinite)];
        Assert.InRange(radii.Length, 100, 1000);
        Assert.All(radii, radius => Assert.Equal(Math.Sqrt(-2 * Math.Log(0.1)), radius, 0.01));
    }

    [Fact]
    public void EmptyAndDegenerateResultsStillDraw()
    {
        Density single = Density.FromSamples([2.0, 2.0]);
        Density empty = new() { Bins = [new Bin { Low = 1, High = 2 }] };
        Assert.Contains("no path ended in the range", Texts(DensityPlot.Of(empty)));
        Assert.Contains("sampled", Texts(DensityPlot.Of(single, new() { Gaussian = (2, 0) })));
        Assert.Contains("ln w", Texts(DiagnosticPlot.Of(single)));
        Assert.Contains("effective size", Texts(DiagnosticPlot.Of(Deep)));
    }

    [Fact]
    public void TheNameSetsTheFormat()
    {
        var figure = DensityPlot.Of(Deep);
        var nowhere = Path.Combine(Path.GetTempPath(), Guid.NewGuid().ToString(), "a.png");
        Assert.StartsWith("%PDF", Encoding.Latin1.GetString(figure.Encode("a.PDF")), StringComparison.Ordinal);
        Assert.Throws<InputException>(() => figure.Encode("a.jpg"));
        Assert.Throws<InputException>(() => figure.Save(nowhere));
    }

    private static string[] Texts(Figure figure)
    {
        var nodes = XDocument.Parse(Encoding.UTF8.GetString(figure.Encode("a.svg"))).Descendants();
        return [.. nodes.Where(node => node.Name.LocalName == "text").Select(node => node.Value.Trim())];
    }
}
