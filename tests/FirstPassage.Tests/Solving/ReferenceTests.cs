using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

public class ReferenceTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("m1-wall1.0", 1, 1.0)]
    [InlineData("m1-wall1.2", 1, 1.2)]
    [InlineData("m1-wall1.4", 1, 1.4)]
    [InlineData("m1-nowall", 1, null)]
    [InlineData("m0.1-wall1.0", 0.1, 1.0)]
    [InlineData("m0.1-nowall", 0.1, null)]
    [InlineData("m0.001-wall1.0", 0.001, 1.0)]
    public void EveryRowOfATableIsMatched(string name, double mass, double? wall)
    {
        var rows = new ReferenceTable("quadratic-" + name).Rows;
        var solution = Solver.Solve(Known.Quadratic(mass, wall), [.. rows.Select(row => row.Time)], null, Token);
        Assert.Empty(solution.Warnings);
        Assert.All(rows.Zip(solution.Points), pair => Assert.Equal(pair.First.Log10Pdf, pair.Second.Log10Density!.Value, 2.5e-5));
    }

    [Theory]
    [InlineData(1, 1.0, 9.385997028, 4.521540375, 1e-7, 1.019673, 1e-6, 1.899664, 1e-6)]
    [InlineData(0.1, 1.0, 9.99302335, 0.06487471, 1e-8, 0.130847, 1e-6, 0.0339, 1e-4)]
    [InlineData(0.1, null, 10.00232401, 0.06530723, 1e-8, 0.131670, 1e-6, 0.0344, 1e-4)]
    [InlineData(0.001, 1.0, 9.99999930, 6.515512e-6, 1e-12, 0.00131302, 1e-8, 3.42e-6, 1e-8)]
    public void MomentsMatchToTheDigitsKnown(
        double mass, double? wall, double mean, double variance, double varianceDigit, double skewness, double skewnessDigit, double kurtosis, double kurtosisDigit)
    {
        var moments = Solver.Moments(Known.Quadratic(mass, wall), null, Token);
        Assert.Equal(mean, moments.Mean!.Value, 1e-8 * mean);
        Assert.Equal(variance, moments.Variance!.Value, 0.6 * varianceDigit);
        Assert.Equal(skewness, moments.Skewness!.Value, 0.6 * skewnessDigit);
        Assert.Equal(kurtosis, moments.ExcessKurtosis!.Value, 0.6 * kurtosisDigit);
    }

    [Theory]
    [InlineData(1.0, new[] { 0.65282320230358, 213.84256475678, 1.0978389599494, -11707.607801188, 1.5570022130067, 315890.19291801 })]
    [InlineData(1.2, new[] { 0.37978709973747, 6.2001848261385, 0.69115682119377, 168.86740717042, 1.0229140881007, -5788.2096522076 })]
    [InlineData(1.4, new[] { 0.24584566661197, 0.24147559179512, 0.47938667131047, 23.503024308458, 0.73519416679761, 116.42369032108 })]
    public void FiftyPolesComeOutAndTheFirstIsTheTrueOne(double wall, double[] expected)
    {
        var series = Solver.Poles(Known.Quadratic(1, wall), 50, null, Token);
        Assert.Empty(series.Warnings);
        Assert.Equal(50, series.Poles.Count);
        var found = series.Poles.SelectMany(pole => (double[])[pole.Rate, pole.Residue]);
        Assert.All(expected.Zip(found), pair => Assert.Equal(1, pair.Second / pair.First, 1e-8));
    }

    [Fact]
    public void DriftingIsInverseGaussian()
    {
        double[] times = [0.001, 0.03, 1, 7, 100, 2000];
        Known.Agrees(Problem.Create("-1", "1", 1, 0), times, t => Known.InverseGaussian(t));
        Known.Agrees(Problem.Create("0", "1", 0, "1 - t"), times, t => Known.InverseGaussian(t));
        Assert.Equal(0.331898, Math.Pow(10, Solver.Solve(Problem.Create("-1", "1", 1, 0), [1], null, Token).Points[0].Log10Survival!.Value), 1e-6);
    }

    [Fact]
    public void OrnsteinUhlenbeckMatchesWithItsSurvival() => Known.Agrees(
        Problem.Create("-x", "1", 1, 0), [0.002, 0.1, 1, 5, 60, 300], Known.OrnsteinUhlenbeck, t => Math.Log(SpecialFunctions.Erf(1 / Math.Sqrt(double.ExpM1(2 * t)))));

    [Fact]
    public void TwoExitsShareThePaths()
    {
        var problem = Problem.Create("1", "1", 0, -1, alsoAbsorb: 1);
        static double Driftless(double t) => Math.Log(Enumerable.Range(0, 200)
            .Sum(n => (n % 2 == 0 ? 1 : -1) * ((2 * n) + 1) * Math.PI / 4 * Math.Exp(-Math.PI * Math.PI * n * (n + 1) * t / 2))) - (Math.PI * Math.PI * t / 8);

        double[] times = [0.05, 0.5, 3, 400];
        Known.Agrees(problem, times, t => Driftless(t) - 1 - (t / 2), exit: 0);
        Known.Agrees(problem, times, t => Driftless(t) + 1 - (t / 2), exit: 1);
        Known.Agrees(problem, times, t => Driftless(t) + Math.Log(2 * Math.Cosh(1)) - (t / 2));
        Assert.Equal(0.880797, Math.Pow(10, Solver.Moments(problem, 1, Token).Log10Probability!.Value), 1e-6);
        Assert.Equal(Math.Tanh(1), Solver.Moments(problem, null, Token).Mean!.Value, 1e-9);
    }
}
