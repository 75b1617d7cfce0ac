namespace FirstPassage.Tests.Planning;

public sealed class ManualBiasTests
{
    private static readonly Problem Drifting = Problem.Create(-1, 1, 1, 0);

    // Only x + y matters, and it is the drifting problem again.
    private static readonly Problem Plane = DriftingSum([[0.6, 0], [0, 0.8]]);
    private static readonly Problem OneNoise = DriftingSum([[0.25], [0.75]]);

    [Theory]
    [InlineData("line")]
    [InlineData("plane")]
    [InlineData("one noise")]
    public void TheWeightsUndoAnyBias(string name)
    {
        var (problem, bias) = name switch
        {
            "line" => (Drifting, Bias.Formulas("0.9 + 0.2 * sin(x + t)")),
            "plane" => (Plane, Bias.Formulas("0.3", "0.6 * tanh(x + y + 1)")),
            _ => (OneNoise, Bias.Formulas("0.2", "0.6")),
        };
        var density = Simulate(problem, new() { Range = new(1, 11), Bins = 10, Bias = bias, Paths = 60_000, Seed = 1 });
        Truth.Agrees(density, Solving.Known.DriftingDensity);
    }

    [Fact]
    public void ABiasAlongADirectionWithoutNoiseIsRefused()
    {
        foreach (var bias in new[] { Bias.Formulas(1, 0), Bias.Formulas("0.25 + t", 0.75) })
        {
            var options = new RunOptions { Range = new(0, 5), Bias = bias, Paths = 100, Seed = 1 };
            AssertRefused("without noise", () => Simulate(OneNoise, options));
        }
    }

    [Theory]
    [InlineData("30", Scheme.Euler, true)]
    [InlineData("30", Scheme.Auto, false)]
    [InlineData("20 * x^3", Scheme.Auto, true)]
    [InlineData("20 * x^3", Scheme.Euler, false)]
    public void ABiasThatDrivesPathsAwayEndsWithAMessage(string bias, Scheme scheme, bool ranged)
    {
        var options = new RunOptions { Bias = Bias.Formulas(bias), Scheme = scheme, Paths = 1000, Seed = 1 };
        AssertRefused("away for ever", () => Simulate(Drifting, options with { Range = ranged ? new(0, 5) : null }));
    }

    [Fact]
    public void WithoutARangeTheBinsCoverWhereTheBiasedPathsEnd()
    {
        var options = new RunOptions { Bias = Bias.Amplitudes(10), Paths = 10_000, Seed = 1 };
        var density = Simulate(Problem.Create(-1, 0.01, 1, 0), options);
        Assert.InRange(density.Bins.Sum(bin => bin.Count), 9900, 10_000);
        Assert.InRange(density.Bins.Count(bin => bin.Count > 0), 35, 50);
    }

    private static Problem DriftingSum(Formula[][] noise) =>
        Problem.Create(["x", "y"], [-0.25, -0.75], noise, [0.5, 0.5], ["x + y <= 0"]);
}
