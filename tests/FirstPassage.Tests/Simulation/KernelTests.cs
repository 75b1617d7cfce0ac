using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation;
using FirstPassage.Tests.Solving;

namespace FirstPassage.Tests.Simulation;

public sealed class KernelTests
{
    [Theory]
    [InlineData(Scheme.Euler, 0.01)]
    [InlineData(Scheme.Auto, 0.2)]
    public void EveryVectorWidthGivesTheSamePaths(Scheme scheme, double step)
    {
        Formula[][] mixedNoise = [["1", "0"], ["0.5 * cos(x)", "1"]];
        Problem[] problems =
        [
            Problem.Create("-2/x + 0.1 * sin(t)", "0.3 * x^0.8", 3, "1 + 0.01 * t", reflect: 3),
            Problem.Create(["x", "y"], ["-1 - tanh(y)", "-y"], mixedNoise, [1, 0], ["x <= 0", "x^2 + y^2 >= 9"]),
        ];
        foreach (var problem in problems)
        {
            var ladder = ManualBias.Ladder(problem, Bias.Amplitudes(0.3));
            var stepping = new Stepping(scheme, scheme == Scheme.Euler, 20);
            Block Run(int bits) => new Kernel(problem, ladder, stepping, bits).Run(new(5, 0, 0, 0, 300, step, 20));
            var widest = Run(512).Ends;
            Assert.Equal(300, widest.DistinctBy(end => end.LogWeight).Count());
            Assert.Equal(widest, Run(256).Ends);
            Assert.Equal(widest, Run(128).Ends);
        }
    }

    // With constant coefficients the bridge is exact, so even a step as long as the mean passage time has no bias.
    [Theory]
    [InlineData(Scheme.Euler, -1.0)]
    [InlineData(Scheme.Euler, 1.0)]
    [InlineData(Scheme.Auto, 1.0)]
    public void CrossingsInsideAStepAreFoundAndTimed(Scheme scheme, double side)
    {
        var options = Direct(0, 3, 100_000) with { Bins = 20, Scheme = scheme, TimeStep = 1, Seed = 1 };
        var density = Simulate(Problem.Create(-side, 1, side, 0), options);
        Truth.Agrees(density, Known.DriftingDensity, new() { Resolves = 0.04 });
    }

    // Each of these can give a wrong answer that halving the step does not reveal.
    [Theory]
    [InlineData("0.3 / x", "1", 1, 2, 0.0, 0, 6)]
    [InlineData("-1 + 0.5 * exp(-((x - 0.53) / 0.001)^2)", "0.003", 1, 0, null, 0.994, 1.009)]
    [InlineData("x - x^3", "0.7", -1, 1, null, 0, 12)]
    [InlineData("0.2 - x", "sqrt(x)", 0.5, 1, null, 0, 3)]
    [InlineData("if(x < 0.5, -2, -0.3)", "1", 1, 0, null, 0, 3)]
    public void AwkwardCoefficientsGiveTheExactDensity(
        string drift, string diffusion, double start, double absorb, double? wall, double low, double high)
    {
        var problem = Problem.Create(drift, diffusion, start, absorb, wall is { } place ? (Formula)place : null);
        Truth.Agrees(Simulate(problem, Direct(low, high, 20_000) with { Bins = 8, Seed = 2 }), problem);
    }

    [Theory]
    [InlineData(Scheme.Euler)]
    [InlineData(Scheme.Auto)]
    public void StratonovichNoiseObeysTheChainRule(Scheme scheme)
    {
        var problem = Problem.Create("-x", "x", Math.E, 1, calculus: Calculus.Stratonovich);
        var options = Direct(0.2, 3, 40_000) with { Bins = 10, Scheme = scheme, Seed = 3 };
        Truth.Agrees(Simulate(problem, options), Known.DriftingDensity, new() { Resolves = 0.05 });
    }

    [Fact]
    public void CSharpFunctionsGiveTheSameDensityAndSayTheyAreSlow()
    {
        var options = new RunOptions { Range = new(0.2, 20), Bins = 10, Precision = 0.07, Seed = 4 };
        var density = Simulate(Problem.FromFunctions((x, _) => -x, (_, _) => 1, 1, 0), options);
        Truth.Agrees(density, t => Math.Exp(Known.OrnsteinUhlenbeck(t)));
        Assert.Contains(density.Warnings, warning => warning.Code == "slow-functions");
    }

    [Theory]
    [InlineData(Scheme.Euler)]
    [InlineData(Scheme.Auto)]
    public void AFormulaThatTurnsNaNSaysWhere(Scheme scheme)
    {
        var options = Direct(0, 5, 1000) with { Scheme = scheme, Seed = 5 };
        var error = RefusalOf(() => Simulate(Problem.Create("-sqrt(2 - x)", 1, 1, 0), options));
        Assert.Matches(@"^drift is NaN .* x = 2[.\d]*, t = \d", error.Message);
    }

    private static RunOptions Direct(double low, double high, long paths) =>
        new() { Range = new(low, high), Paths = paths, Bias = Bias.Amplitudes(0) };
}
