using System.Globalization;
using MathNet.Numerics.Interpolation;

namespace FirstPassage.Testing;

/// <summary>An exact density from <c>tests/Shared/reference</c>, whose README gives the origin.</summary>
internal sealed class ReferenceTable
{
    private readonly CubicSpline _spline;

    public ReferenceTable(string name)
    {
        Rows = [.. File.ReadLines(Path.Combine(Repository.Root, "tests", "Shared", "reference", name + ".csv")).Skip(1)
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())
            .Select(cells => (cells[0], cells[1]))];
        _spline = CubicSpline.InterpolateNatural(Rows.Select(row => row.Time), Rows.Select(row => row.Log10Pdf));
    }

    public (double Time, double Log10Pdf)[] Rows { get; }

    public double LogDensity(double time) => _spline.Interpolate(time) * Math.Log(10);
}
