using FirstPassage.Solving;

namespace FirstPassage.Tests.Solving;

public class ReferenceDensityTests
{
    [Theory]
    [InlineData("-1", "1", new[] { 0.5, 1, 2, 40, 41 })]
    [InlineData("-1", "1", new[] { -5, 0, 3000, 3100.0 })]
    [InlineData("0", "1", new[] { -1e6, 1e6, 1e9 })]
    [InlineData("-x - 0.2", "0.01", new[] { 1.0, 2.2, 2.3 })]
    [InlineData("-1", "if(x < 0.5, 0, 1)", new[] { 0.1, 1, 2 })]
    [InlineData("-0.3 + 2 * sin(6 * t)", "0.5", new[] { 0, 7, 14.0 })]
    public void BinAveragesAreDifferencesOfTheSurvival(string drift, string diffusion, double[] edges)
    {
        var problem = Problem.Create(drift, diffusion, 1, 0);
        var averages = ReferenceDensity.Of(problem, edges, null, 1e8)!.BinLog10Densities;
        var points = Solver.Solve(problem, edges, null, Token).Points;
        double[] survivals = [.. points.Select(point => point.Log10Survival!.Value)];
        for (var i = 0; i < averages.Length; i++)
        {
            var shareEnding = 1 - Math.Pow(10, survivals[i + 1] - survivals[i]);
            Assert.Equal(survivals[i] + Math.Log10(shareEnding / (edges[i + 1] - edges[i])), averages[i], 1e-3);
        }
    }

    [Theory]
    [InlineData("-1")]
    [InlineData("-1 + sin(t)")]
    public void TooLittleWorkGivesNoCurve(string drift) =>
        Assert.Null(ReferenceDensity.Of(Problem.Create(drift, "1", 1, 0), [1, 2, 3], null, 1e3));
}
