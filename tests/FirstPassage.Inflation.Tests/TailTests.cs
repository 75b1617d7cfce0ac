using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>Untuned runs beyond slow roll and with several fields.</summary>
public class TailTests
{
    /// <summary>The values, at δN = 0.3 to 0.9, are from an independent Euler simulation and good to 0.05.</summary>
    [Theory]
    [InlineData(1, new[] { -1.16, -2.44, -3.95, -5.68, -7.69, -9.77, -12.06 })]
    [InlineData(0.01, new[] { -1.10, -2.28, -3.71, -5.24, -6.89, -8.81, -10.69 })]
    public void BumpHasThePublishedTail(double sigma, double[] expected)
    {
        var model = PhaseSpace.Create(Bump(), new() { Sigma = sigma, Modes = BumpModes });
        var density = Run(model.Problem, new() { Range = new(0.2875, 0.9125), Bins = 25, Precision = 0.05 });
        Assert.True(density.ReachedPrecision);
        foreach (var (index, log10) in expected.Index())
        {
            Assert.Equal(log10, density.Bins[4 * index].Log10Density!.Value, 0.15);
        }
    }

    [Fact]
    public void KinkIsGaussianDownTo1eMinus24()
    {
        var model = PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = KinkModes });
        var density = Run(model.Problem, new() { Range = new(-0.3, 1.38), Bins = 28, Precision = 0.08 });
        static Func<double, double> Gaussian(double deviation) =>
            time => Math.Log(new Edgeworth(0, deviation * deviation).Gaussian(time));

        Assert.True(density.ReachedPrecision);
        Assert.True(density.Bins[^1].Log10Density < -24);
        ZScores.AssertStandard(Agreement.Scores(density.Bins, Gaussian(0.1219)));
        Assert.False(Agreement.Holds(Agreement.Scores(density.Bins, Gaussian(1.005 * 0.1219))));
    }

    /// <summary>The closed form is of first order in the velocity y. That of y = 0 is the control.</summary>
    [Fact]
    public void UltraSlowRollWellFollowsItsDiffusionLimit()
    {
        var well = UltraSlowRollWell.Create(1, 0.1, 1);
        var density = Run(well.Problem, new() { Range = new(0.2, 5), Bins = 16, Precision = 0.03 });
        Assert.True(density.ReachedPrecision);

        // The bins of populations rise and fall together, so they are worth about two independent ones.
        Agreement.Follows(density.Bins, efolds => Math.Log(well.DiffusionDominatedDensity(efolds)), 0.04, 2);
        var atRest = UltraSlowRollWell.Create(1, 0, 1);
        var control = Agreement.Scores(density.Bins, efolds => Math.Log(atRest.DiffusionDominatedDensity(efolds)));
        Assert.False(Agreement.Holds(control, 2));
    }

    [Fact]
    public void FieldsOfUnequalMassAgreeWithADirectRun()
    {
        const string Potential = "(0.1^2 * phi^2 + 0.2^2 * chi^2) / 2";
        var problem = SlowRoll.Create(["phi", "chi"], Potential, [5, 4], ["phi^2 + chi^2 <= 2"]);
        var options = new RunOptions { Range = new(9, 13), Bins = 20 };
        var biased = Run(problem, options with { Precision = 0.04 });
        var direct = Run(problem, options with { Bias = Bias.Amplitudes(0), Paths = 100_000 });
        var pairs = biased.Bins.Zip(direct.Bins).Where(pair => pair.Second.Count > 100).ToArray();
        double[] Scores(double factor) => [.. pairs.Select(pair =>
        {
            var error = double.Hypot(pair.First.RelativeError!.Value, pair.Second.RelativeError!.Value);
            var truth = pair.Second.Log10Density!.Value - Math.Log10(factor);
            return ZScores.Of(pair.First with { RelativeError = error }, truth);
        })];

        Assert.True(biased.ReachedPrecision && pairs.Length >= 8);
        Assert.True(Agreement.Holds(Scores(1)));
        Assert.False(Agreement.Holds(Scores(1.1)));
    }

    private static Density Run(Problem problem, RunOptions options) => Simulate(problem, options with { Seed = 1 });
}
