using System.Globalization;
using MathNet.Numerics.Interpolation;

namespace FirstPassage.Testing;

/// <summary>An exact density from <c>tests/Shared/reference</c>, whose README gives the origin.</summary>
internal sealed class ReferenceTable
{
    private readonly CubicSpline spline;

    public ReferenceTable(string name)
    {
        var path = Path.Combine(Repository.Root, "tests", "Shared", "reference", name + ".csv");
        static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
        var lines = File.ReadLines(path).Skip(1).Select(line => line.Split(','));
        Rows = [.. lines.Select(cells => (Number(cells[0]), Number(cells[1])))];
        spline = CubicSpline.InterpolateNatural(Rows.Select(row => row.Time), Rows.Select(row => row.Log10Pdf));
    }

    public (double Time, double Log10Pdf)[] Rows { get; }

    public double LogDensity(double time) => spline.Interpolate(time) * Math.Log(10);
}
