using FirstPassage.Proposals.Learned;
using MathNet.Numerics.Distributions;

namespace FirstPassage.Tests.Planning;

/// <summary>A fault in these parts costs only variance, so agreement with a density would not show it.</summary>
public class LearnedControlTests
{
    private const double Noise = 0.05, Time = 1;
    private const int Steps = 256, Paths = 4000;

    // x is an Ornstein–Uhlenbeck process from 1, so its law at any time is normal. y is a spectator.
    private static ControlledFlow Relaxing =>
        new(Problem.Create(["x", "y"], ["-x", "x - y"], [[Noise, 0], [0, 1]], [1, 0], ["x <= 0"]));

    [Fact]
    public void TheInstantonOfARelaxingProcessIsAHyperbolicSine()
    {
        var flow = Relaxing;
        var path = Instanton.Solve(flow, Noiseless(flow))!.Path;
        Close(Action(Time), path.Action, 0.01);
        for (var n = 0; n <= Steps; n++)
        {
            Assert.Equal(Math.Sinh(Time - path.TimeAt(n)) / Math.Sinh(Time), path.States[n][0], 2e-3);
        }

        Assert.All(path.Shifts, shift => Assert.Equal(0, shift[1], 1e-9));
    }

    [Fact]
    public void AnInstantonIsCarriedToAnotherTime()
    {
        var flow = Relaxing;
        var earlier = Instanton.Continue(flow, Instanton.Solve(flow, Noiseless(flow))!, 0.2, Steps)!;
        Close(Action(0.2), earlier.Path.Action, 0.01);
    }

    // For a normal g with mean m and variance v, E exp(−κg²/2) = exp(−κm²/(2(1 + κv)))/√(1 + κv).
    [Theory]
    [InlineData(100)]
    [InlineData(5000)]
    public void TheSweepGivesTheExpectedRewardOfANormalEnd(double stiffness)
    {
        var flow = Relaxing;
        var sweep = RiccatiSweep.Sweep(flow, Noiseless(flow), stiffness)!;
        var (mean, variance) = (Math.Exp(-Time), Variance(Time));
        foreach (var n in (int[])[0, Steps / 2, Steps])
        {
            var left = Time - sweep.Path.TimeAt(n);
            var precision = stiffness / (1 + (stiffness * Variance(left)));
            Close(-precision * mean * Math.Exp(-left), sweep.Momenta[n][0], 1e-3);
            Close(-precision * Math.Exp(-2 * left), sweep.Curvatures[n][0], 1e-3);
        }

        var narrowing = 1 + (stiffness * variance);
        Close(-0.5 * Math.Log(narrowing), sweep.Levels[0], 1e-3);
        Close(0.5 * stiffness * mean * mean * (1 - (1 / narrowing)), sweep.Promise, 1e-3);
        Close(Math.Sqrt(variance), sweep.FreeSpread, 1e-3);
        Close(Math.Sqrt(variance / narrowing), sweep.Spread, 1e-3);
    }

    [Fact]
    public void TheSweepFailsWhereTheExpectedRewardIsInfinite()
    {
        var flow = Relaxing;
        Assert.NotNull(RiccatiSweep.Sweep(flow, Noiseless(flow), -0.95 / Variance(Time)));
        Assert.Null(RiccatiSweep.Sweep(flow, Noiseless(flow), -1.05 / Variance(Time)));
    }

    [Fact]
    public void TheRegressionRecoversLogWeightsThatAreLinearInTheScores()
    {
        double[] truth = [0.3, -0.2, 0.1, 0.25];
        var (regression, gram) = Load(truth);
        var fit = regression.Fit(vector => new double[vector.Length], gram);
        Assert.All(truth.Zip(fit), pair => Close(pair.First, pair.Second, 1e-9));

        // Held-out paths measure half the variance of ln w, with a relative error of √(2/1000).
        var gain = regression.Validate(vector => new double[vector.Length], gram);
        Close(0.5 * truth.Sum(each => each * each), gain, 4 * Math.Sqrt(2 / (Paths / 4.0)));
    }

    // The scores have unit variance, so a prior of unit precision halves the fit.
    [Fact]
    public void ThePriorShrinksTheFit()
    {
        double[] truth = [0.3, 0.3, 0.3, 0.3];
        var (regression, gram) = Load(truth);
        var fit = regression.Fit(vector => [.. vector], gram);
        Assert.All(fit, each => Close(0.15, each, 4 * Math.Sqrt(2.0 / Paths)));
    }

    // A regression on standard normal scores, and the factor of their Gram matrix.
    private static (WeightRegression Regression, BandMatrix Gram) Load(double[] truth)
    {
        var (width, scores) = (truth.Length, new double[Paths * truth.Length]);
        Normal.Samples(new Random(1), scores, 0, 1);
        double[] weights = [.. scores.Chunk(width).Select(row => Math.Exp(row.Zip(truth, (s, b) => s * b).Sum()))];
        var total = weights.Sum();
        var regression = new WeightRegression(Array.ConvertAll(weights, weight => weight / total));
        regression.Load(scores, width);
        var gram = new BandMatrix(2, width / 2);
        for (var i = 0; i < width; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                gram[i, j] = scores.Chunk(width).Zip(regression.Emphasis, (row, each) => each * row[i] * row[j]).Sum();
            }
        }

        Assert.True(gram.Factor());
        return (regression, gram);
    }

    private static MinimumActionPath Noiseless(ControlledFlow flow) =>
        MinimumActionPath.Follow(flow, 0, Time, Steps, (_, _, _) => { })!;

    private static double Variance(double time) => Noise * Noise * (1 - Math.Exp(-2 * time)) / 2;

    private static double Action(double time) => Math.Exp(-2 * time) / (2 * Variance(time));

    private static void Close(double expected, double actual, double tolerance) =>
        Assert.InRange(Math.Log(actual / expected), -tolerance, tolerance);
}
