using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>
/// The bump's values of log₁₀ P(δN > 1) are from a separate simulation that carries 80 complex modes on each path.
/// They are good to 0.04.
/// </summary>
public class EvolvedNoiseTests
{
    [Theory]
    [InlineData(0.1, PhaseSpaceNoise.RankOne, -15.84)]
    [InlineData(0.1, PhaseSpaceNoise.Evolved, -16.24)]
    [InlineData(0.01, PhaseSpaceNoise.RankOne, -14.37)]
    [InlineData(0.01, PhaseSpaceNoise.Evolved, -15.74)]
    public void BumpHasTheTailOfASeparateSimulation(double sigma, PhaseSpaceNoise noise, double expected) =>
        Assert.Equal(expected, new LineSampling(BumpModel(sigma, noise)).Log10Tail(1)!.Value, 0.1);

    /// <summary>The sampler shares no stepping with line sampling. Frozen noise is the control.</summary>
    [Fact]
    public void SamplerFindsTheSameTail()
    {
        var model = BumpModel(0.01, PhaseSpaceNoise.Evolved);
        var options = new RunOptions { Edges = [0.68, 0.7, 0.72], Paths = 4000, TimeStep = 0.05, Seed = 1 };
        var density = Simulate(model.Problem, options);
        var found = density.Bins[0].Log10Survival!.Value;
        var error = density.Bins[0].SurvivalError!.Value / Math.Log(10);
        double Miss(PhaseSpace other) => Math.Abs(found - new LineSampling(other).Log10Tail(0.7)!.Value);

        Assert.True(Miss(model) < 3 * error, $"{found} ± {error}");
        Assert.True(Miss(BumpModel(0.01, PhaseSpaceNoise.RankOne)) > 3 * error, $"{found} ± {error}");
        Assert.DoesNotContain(density.Warnings, warning => warning.Code == "sigma-dependent");
    }

    /// <summary>A quadratic hilltop, whose tail is far from Gaussian.</summary>
    [Theory]
    [InlineData(0.01)]
    [InlineData(1)]
    public void ConstantCurvatureMakesEvolvedNoiseTheFrozen(double sigma)
    {
        var background = Background.Solve("1e-10 * (1 - 0.2 * phi^2)", 5e-7, end: 0.1);
        double Tail(PhaseSpaceNoise noise) =>
            new LineSampling(PhaseSpace.Create(background, new() { Sigma = sigma, Modes = new(13, 18), Noise = noise }))
                .Log10Tail(1)!.Value;

        Assert.InRange(Tail(PhaseSpaceNoise.RankOne), -100, -5);
        Assert.Equal(Tail(PhaseSpaceNoise.RankOne), Tail(PhaseSpaceNoise.Evolved), 0.005);
    }

    [Fact]
    public void ConstantCurvatureDoesNotShortenTheSteps()
    {
        var background = Background.Solve("1e-10 * (1 - 0.2 * phi^2)", 5e-7, end: 0.1);
        var model = PhaseSpace.Create(background, new() { Modes = new(13, 18), Noise = PhaseSpaceNoise.Evolved });
        var options = new RunOptions { Range = new(-0.2, 0.2), Bins = 2, Bias = Bias.Amplitudes(0), Paths = 100 };
        var density = Simulate(model.Problem, options with { Seed = 1 });
        Assert.InRange(density.Steps / density.Paths, 20, 1000);
    }

    [Fact]
    public void KinkThatPathsCrossIsRefusedAndOneBehindThemIsNot()
    {
        var options = new PhaseSpaceOptions { Sigma = 1, Modes = KinkModes, Noise = PhaseSpaceNoise.Evolved };
        var gaussian = BlackHoles.Log10NormalTail(1 / 0.1219);
        Assert.Equal(gaussian, new LineSampling(PhaseSpace.Create(Kink(), options)).Log10Tail(1)!.Value, 0.1);
        AssertRefused("kink at phi = 1", () => PhaseSpace.Create(Kink(), options with { Modes = new(25, 30) }));
    }

    [Fact]
    public void BandTooWideToCarryIsRefused() => AssertRefused(
        "26 e-folds at most",
        () => PhaseSpace.Create(Bump(), new() { Modes = new(5, 39), Noise = PhaseSpaceNoise.Evolved }));

    [Theory]
    [InlineData(0.01, "at sigma = 0.01, but about 4")]
    [InlineData(1, "e-17 at sigma = 1, but about 4")]
    public void FrozenTailThatMovesWithSigmaGivesBothValues(double sigma, string fragment)
    {
        var model = BumpModel(sigma, PhaseSpaceNoise.RankOne);
        AssertWarns(SigmaCheck.Warnings(model, 1, 1), "sigma-dependent", fragment);
        Assert.DoesNotContain(SigmaCheck.Warnings(model, -0.2, 0.2), warning => warning.Code == "sigma-dependent");
    }

    [Fact]
    public void GaussianTailDoesNotMoveWithSigma()
    {
        Assert.Empty(SigmaCheck.Warnings(PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = KinkModes }), -1, 1.4));
        var late = PhaseSpace.Create(Kink(), new() { Sigma = 0.01, Modes = KinkModes });
        Assert.Equal("noise-after-feature", Assert.Single(SigmaCheck.Warnings(late, -1, 1.4)).Code);
    }

    [Fact]
    public void DensityAndBetaCarryTheWarningOnce()
    {
        var model = BumpModel(0.01, PhaseSpaceNoise.RankOne);
        var quick = new RunOptions { Bias = Bias.Amplitudes(2.5), Paths = 2000, Seed = 1 };
        var density = Simulate(model.Problem, quick with { Range = new(0.5, 0.9), Bins = 4 });
        AssertWarns(density.Warnings, "sigma-dependent", "P(δN > 0.9)");
        var beta = BlackHoles.Compute(model, 0.8, new() { Sampling = quick }, null, Token);
        var warning = Assert.Single(beta.Warnings, warning => warning.Code == "sigma-dependent");
        Assert.StartsWith("P(δN > 0.8", warning.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ThresholdThatNoNoiseCouldReachIsNotSampled()
    {
        var model = PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = KinkModes });
        var result = BlackHoles.Compute(model, 10, new() { Sampling = new() { Seed = 1 } }, null, Token);
        Assert.True(result is { Log10Beta: null, Paths: < 10_000 });
        AssertWarns(result.Warnings, "no-paths", "odds below 1e-300");
    }

    private static PhaseSpace BumpModel(double sigma, PhaseSpaceNoise noise) =>
        PhaseSpace.Create(Bump(), new() { Sigma = sigma, Modes = BumpModes, Noise = noise });
}
