namespace FirstPassage.Tests.Planning;

public sealed class ManualBiasTests
{
    private static readonly Problem Drifting = Problem.Create(-1, 1, 1, 0);

    // Only x + y matters, and it is the drifting problem again.
    private static readonly Problem Plane = Problem.Create(["x", "y"], [-0.25, -0.75], [[0.6, 0], [0, 0.8]], [0.5, 0.5], ["x + y <= 0"]);
    private static readonly Problem OneNoise = Problem.Create(["x", "y"], [-0.25, -0.75], [[0.25], [0.75]], [0.5, 0.5], ["x + y <= 0"]);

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
        var density = Run(problem, new() { Range = new(1, 11), Bins = 10, Bias = bias, Paths = 60_000, Seed = 1 });
        Truth.Agrees(density, t => Math.Exp(-(1 - t) * (1 - t) / (2 * t)) / Math.Sqrt(2 * Math.PI * t * t * t));
    }

    [Fact]
    public void ABiasAlongADirectionWithoutNoiseIsRefused()
    {
        foreach (var bias in new[] { Bias.Formulas(1, 0), Bias.Formulas("0.25 + t", 0.75) })
        {
            var error = Assert.Throws<InputException>(() => Run(OneNoise, new() { Range = new(0, 5), Bias = bias, Paths = 100, Seed = 1 }));
            Assert.Contains("without noise", error.Message, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData("30", Scheme.Euler, true)]
    [InlineData("30", Scheme.Auto, false)]
    [InlineData("20 * x^3", Scheme.Auto, true)]
    [InlineData("20 * x^3", Scheme.Euler, false)]
    public void ABiasThatDrivesPathsAwayEndsWithAMessage(string bias, Scheme scheme, bool ranged)
    {
        var options = new RunOptions { Range = ranged ? new(0, 5) : null, Bias = Bias.Formulas(bias), Scheme = scheme, Paths = 1000, Seed = 1 };
        Assert.Contains("away for ever", Assert.Throws<InputException>(() => Run(Drifting, options)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void WithoutARangeTheBinsCoverWhereTheBiasedPathsEnd()
    {
        var density = Run(Problem.Create(-1, 0.01, 1, 0), new() { Bias = Bias.Amplitudes(10), Paths = 10_000, Seed = 1 });
        Assert.InRange(density.Bins.Sum(bin => bin.Count), 9900, 10_000);
        Assert.InRange(density.Bins.Count(bin => bin.Count > 0), 35, 50);
    }

    private static Density Run(Problem problem, RunOptions options) => Sampler.Run(problem, options, cancellationToken: TestContext.Current.CancellationToken);
}
