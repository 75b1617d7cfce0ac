using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

/// <summary>The cumulative probability, quantiles, draws and random starts.</summary>
public class DistributionTests
{
    /// <summary>Free noise from 1 to 0, steady or in a shaken frame. P(T ≤ t) is erfc(1/√2t).</summary>
    private static readonly Problem Free = Problem.Create("0", "1", 1, 0);

    [Theory]
    [InlineData("0", "0")]
    [InlineData("cos(t)", "sin(t)")]
    public void AnEarlyTailKeepsItsDigits(string drift, string absorber)
    {
        var point = Solver.Solve(Problem.Create(drift, "1", 1, absorber), [0.006], null, Token).Points[0];
        Assert.Equal(Math.Log10(Arrived(0.006)), point.Log10Cumulative!.Value, 1e-4);
        Assert.InRange(point.Log10Cumulative.Value, -38, -37);
    }

    [Fact]
    public void QuantilesReachIntoBothTails()
    {
        var options = new SolveOptions { Times = [], Quantiles = [1e-30, 0.5, 1 - 1e-6] };
        Assert.All(Solver.Solve(Free, options, Token).Quantiles, quantile =>
        {
            Assert.True(quantile.Reliable);
            Assert.Equal(1, quantile.Time!.Value * 2 * Math.Pow(SpecialFunctions.ErfcInv(quantile.Share), 2), 2e-4);
        });
    }

    [Fact]
    public void QuantilesAreThoseOfThePathsThatArrive()
    {
        // Those that arrive against a drift take as long as they would with it.
        var options = new SolveOptions { Times = [], Quantiles = [0.2, 0.95] };
        var against = Solver.Solve(Problem.Create("1", "1", 1, 0), options, Token).Quantiles;
        static double Share(double t) => Integrate.OnClosedInterval(Known.DriftingDensity, 0, t);
        Assert.All(against, quantile => Assert.Equal(quantile.Share, Share(quantile.Time!.Value), 1e-5));
    }

    [Fact]
    public void AQuantileWithNoKnownTotalIsSaidToBeUnreached()
    {
        var options = new SolveOptions { Times = [0.5], Quantiles = [0.5] };
        var solution = Solver.Solve(Problem.Create("-sqrt(1 - t)", "1", 1, 0), options, Token);
        Assert.Null(solution.Quantiles[0].Time);
        Assert.False(solution.Reliable);
        AssertWarns(solution.Warnings, "unreached-quantile", "how many paths arrive");
        AssertRefused("cannot draw", () => solution.Sample(10, 1, Token));
    }

    [Fact]
    public void DrawsFollowTheWholeDistribution()
    {
        const int Count = 20_000;
        var solution = Solver.Solve(Free, [1], null, Token);
        var draws = solution.Sample(Count, 1, Token);
        double Distance(double scale) =>
            draws.Order().Select((t, k) => Math.Abs(Arrived(scale * t) - ((k + 0.5) / Count))).Max();

        // Kolmogorov's statistic passes 1.95/√n once in a thousand times. The control is a clock that is out by 15%.
        Assert.InRange(Distance(1) * Math.Sqrt(Count), 0, 1.95);
        Assert.InRange(Distance(1.15) * Math.Sqrt(Count), 1.95, double.MaxValue);
        Assert.Equal(draws, solution.Sample(Count, 1, Token));
    }

    [Theory]
    [InlineData("2", "1", "1.2", 0.475)]
    [InlineData("2 + cos(t)", "1", "1.2 + sin(t)", 0.475)]
    [InlineData("2", "1", "0.5", 0.125)]
    [InlineData("if(t < 0.3, 0, 2)", "if(t < 0.3, 0, 1)", "1.2", 0.775)]
    public void AUniformStartHasTheMeanOfItsMiddle(string drift, string noise, string absorber, double mean)
    {
        var problem = Problem.Create(drift, noise, 0, absorber).WithStart(StartLaw.Uniform(0, 0.5));
        Assert.Equal(mean, Solver.Moments(problem, null, Token).Mean!.Value, 1e-5);
    }

    [Fact]
    public void ANormalStartAddsItsVariance()
    {
        // The inverse Gaussian, averaged over a normal distance.
        static double Exact(double t) => Math.Log((t + 0.01 * t) / t / (t + 0.01) / Math.Sqrt(2 * Math.PI * (t + 0.01)))
            - (Math.Pow(1 - t, 2) / (2 * (t + 0.01)));
        Known.Agrees(Problem.Create("1", "1", 0, 1).WithStart(StartLaw.Normal(0, 0.1)), [0.01, 1, 20], Exact);
    }

    [Fact]
    public void ALawIsAveragedOverWhereTheForwardMethodStops()
    {
        var problem = Problem.Create("2", "if(x < 1, 1, 2)", 0, 1.2);
        double Density(double start) =>
            Math.Pow(10, Solver.Solve(problem.WithStart(start), [0.3], null, Token).Points[0].Log10Density!.Value);
        var exact = Integrate.GaussLegendre(x => 8 * x * Density(x), 0, 0.5, 8);
        Known.Agrees(problem.WithStart(StartLaw.FromDensity("x", 0, 0.5)), [0.3], _ => Math.Log(exact));
    }

    [Fact]
    public void TheSolverChoosesARangeAndPrintsReadably()
    {
        var solution = Solver.Solve(Problem.Create("1", "1", 0, -1, alsoAbsorb: 1));
        var total = solution.Bins.Sum(bin => Math.Pow(10, bin.Log10Density!.Value) * (bin.High - bin.Low));
        Assert.Equal(1, total, 1e-4);
        Assert.Contains("Mean 0.7615942", solution.ToString(), StringComparison.Ordinal);
        Assert.Contains("Exit probabilities 0.1192029, 0.8807971", solution.ToString(), StringComparison.Ordinal);
    }

    private static double Arrived(double t) => SpecialFunctions.Erfc(1 / Math.Sqrt(2 * t));
}
