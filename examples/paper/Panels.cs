using FirstPassage;
using FirstPassage.Plots;

namespace Paper;

/// <summary>The axes and series that several figures share.</summary>
internal static class Panels
{
    public static Axis Efolds { get; } = new("e-folds N");

    public static Panel Density(string title) => new(Efolds, new Axis("P(N)") { Log10 = true }) { Title = title };

    public static Panel Weights(string title) => new(Efolds, new Axis("log₁₀ w")) { Title = title };

    /// <summary>The paper's colour for its first five amplitudes, from direct sampling up.</summary>
    public static Ink InkOf(int index) => new[] { Ink.Red, Ink.Blue, Ink.Orange, Ink.Purple, Ink.Green }[index];

    /// <summary>Adds a comparison curve, which is cut to the limits that the data set.</summary>
    public static Panel Function(this Panel panel, TimeRange range, Func<double, double> function, Style style)
    {
        double[] times = [.. Enumerable.Range(0, 401).Select(i => double.Lerp(range.Low, range.High, i / 400.0))];
        return panel.Curve(times, times.Select(function), style with { SetsLimits = false });
    }

    public static double Centre(this Bin bin) => (bin.Low + bin.High) / 2;
}
