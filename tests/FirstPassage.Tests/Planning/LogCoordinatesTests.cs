using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Tests.Planning;

public sealed class LogCoordinatesTests
{
    [Theory]
    [InlineData("x * (1 - y)", "0.3 * x", 2, "log(x)")]
    [InlineData("1 - x", "0.3 * x * (1 + y^2)", 2, "log(x)")]
    [InlineData("-1 - x", "0.3 * x", 2, "x")]
    [InlineData("y - x", "0.3 * x", 2, "x")]
    [InlineData("-sqrt(x)", "0.3 * x", 2, "x")]
    [InlineData("-x", "0.3 * sqrt(x)", 2, "x")]
    [InlineData("-x", "0.3 * x", -2, "x")]
    [InlineData("-x", "0", 2, "x")]
    public void OnlyAVariableThatMustStayPositiveIsRewritten(string drift, string noise, double start, string name)
    {
        var problem = Problem.Create(["x", "y"], [drift, -1], [[noise, 0], [0, 1]], [start, 1], ["y <= 0"]);
        Assert.Equal([name, "y"], LogCoordinates.Of(problem).Variables);
    }

    [Theory]
    [InlineData("x + 2 * y >= 9")]
    [InlineData("x * y^2 <= 0.3 * exp(t)")]
    [InlineData("(x - 3)^2 + y^2 <= 0.5")]
    [InlineData("x / (1 + y) <= 0.4")]
    [InlineData("x - t <= 0.5")]
    public void TheRegionIsUnchanged(string condition)
    {
        var problem = Problem.Create(["x", "y"], [0, 0], [["x", 0], [0, "y"]], [2, 1], [condition]);
        Evaluator plain = new(problem.Absorbers[0]), logged = new(LogCoordinates.Of(problem).Absorbers[0]);
        var random = new Random(1);
        double Draw() => (4 * random.NextDouble()) - 2;
        double[][] points = [.. Enumerable.Range(0, 500).Select(_ => (double[])[Draw(), Draw()])];
        var inside = Array.ConvertAll(points, point => plain.At(Array.ConvertAll(point, Math.Exp), 0.7) > 0);
        Assert.Equal(inside, points.Select(point => logged.At(point, 0.7) > 0));
        Assert.Contains(false, inside);
    }
}
