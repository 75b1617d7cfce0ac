namespace FirstPassage.Tests.Solving;

public class ReferenceTests
{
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
        var found = solution.Points.Select(point => point.Log10Density!.Value);
        Assert.Equal(rows.Select(row => row.Log10Pdf), found, (a, b) => Math.Abs(a - b) <= 2.5e-5);
    }

    [Theory]
    [InlineData(1, 1.0, 9.385997028, 4.521540375, 1e-7, 1.019673, 1e-6, 1.899664, 1e-6)]
    [InlineData(0.1, 1.0, 9.99302335, 0.06487471, 1e-8, 0.130847, 1e-6, 0.0339, 1e-4)]
    [InlineData(0.1, null, 10.00232401, 0.06530723, 1e-8, 0.131670, 1e-6, 0.0344, 1e-4)]
    [InlineData(0.001, 1.0, 9.99999930, 6.515512e-6, 1e-12, 0.00131302, 1e-8, 3.42e-6, 1e-8)]
    public void MomentsMatchToTheDigitsKnown(
        double mass, double? wall, double mean,
        double variance, double varianceDigit,
        double skewness, double skewnessDigit,
        double kurtosis, double kurtosisDigit)
    {
        var moments = Solver.Moments(Known.Quadratic(mass, wall), null, Token);
        Assert.Equal(mean, moments.Mean!.Value, 1e-8 * mean);
        Assert.Equal(variance, moments.Variance!.Value, 0.6 * varianceDigit);
        Assert.Equal(skewness, moments.Skewness!.Value, 0.6 * skewnessDigit);
        Assert.Equal(kurtosis, moments.ExcessKurtosis!.Value, 0.6 * kurtosisDigit);
    }

    [Theory]
    [InlineData(
        1.0,
        new[] { 0.65282320230358, 1.0978389599494, 1.5570022130067 },
        new[] { 213.84256475678, -11707.607801188, 315890.19291801 })]
    [InlineData(
        1.2,
        new[] { 0.37978709973747, 0.69115682119377, 1.0229140881007 },
        new[] { 6.2001848261385, 168.86740717042, -5788.2096522076 })]
    [InlineData(
        1.4,
        new[] { 0.24584566661197, 0.47938667131047, 0.73519416679761 },
        new[] { 0.24147559179512, 23.503024308458, 116.42369032108 })]
    public void FiftyPolesComeOutAndTheFirstIsTheTrueOne(double wall, double[] rates, double[] residues)
    {
        var series = Solver.Poles(Known.Quadratic(1, wall), 50, null, Token);
        Assert.Empty(series.Warnings);
        Assert.Equal(50, series.Poles.Count);
        Assert.All(rates.Zip(series.Poles), pair => Assert.Equal(1, pair.Second.Rate / pair.First, 1e-8));
        Assert.All(residues.Zip(series.Poles), pair => Assert.Equal(1, pair.Second.Residue / pair.First, 1e-8));
    }

    [Fact]
    public void DriftingIsInverseGaussian()
    {
        double[] times = [0.001, 0.03, 1, 7, 100, 2000];
        Known.Agrees(Problem.Create("-1", "1", 1, 0), times, t => Known.InverseGaussian(t));
        Known.Agrees(Problem.Create("0", "1", 0, "1 - t"), times, t => Known.InverseGaussian(t));
        var atTheMean = Solver.Solve(Problem.Create("-1", "1", 1, 0), [1], null, Token).Points[0];
        Assert.Equal(0.331898, Math.Pow(10, atTheMean.Log10Survival!.Value), 1e-6);
    }

    [Fact]
    public void OrnsteinUhlenbeckMatchesWithItsSurvival()
    {
        double[] times = [0.002, 0.1, 1, 5, 60, 300];
        Known.Agrees(Problem.Create("-x", "1", 1, 0), times, Known.OrnsteinUhlenbeck, Known.OrnsteinUhlenbeckSurvival);
    }

    [Fact]
    public void TwoExitsShareThePaths()
    {
        var problem = Problem.Create("1", "1", 0, -1, alsoAbsorb: 1);

        // The lowest mode's decay is taken out of the sum, which would otherwise underflow.
        static double Mode(int n, double t) =>
            (n % 2 == 0 ? 1 : -1) * ((2 * n) + 1) * Math.PI / 4 * Math.Exp(-Math.PI * Math.PI * n * (n + 1) * t / 2);
        static double Driftless(double t) =>
            Math.Log(Enumerable.Range(0, 200).Sum(n => Mode(n, t))) - (Math.PI * Math.PI * t / 8);

        double[] times = [0.05, 0.5, 3, 400];
        Known.Agrees(problem, times, t => Driftless(t) - 1 - (t / 2), exit: 0);
        Known.Agrees(problem, times, t => Driftless(t) + 1 - (t / 2), exit: 1);
        Known.Agrees(problem, times, t => Driftless(t) + Math.Log(2 * Math.Cosh(1)) - (t / 2));
        Assert.Equal(0.880797, Math.Pow(10, Solver.Moments(problem, 1, Token).Log10Probability!.Value), 1e-6);
        Assert.Equal(Math.Tanh(1), Solver.Moments(problem, null, Token).Mean!.Value, 1e-9);
    }
}
