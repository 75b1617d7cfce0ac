namespace FirstPassage.Inflation.Tests;

/// <summary>The paper's sampler, Euler steps under B = A·S, against exact densities in its three regimes.</summary>
public class PaperBiasTests
{
    /// <summary>
    /// A = 2 and 3 are left out at m = 0.1. There the lognormal estimator is itself biased by an error or more, as
    /// docs/paper.md shows.
    /// </summary>
    [Theory]
    [InlineData("m1-wall1.0", 1, 1.0, new[] { 0, 0.4, 0.8 }, 6, 30, 0.01, 40_000, Estimator.Naive, 0.3)]
    [InlineData("m1-wall1.4", 1, 1.4, new[] { 0, 0.4 }, 6, 36, 0.01, 20_000, Estimator.Naive, 0.4)]
    [InlineData("m0.1-nowall", 0.1, null, new[] { 0, 1, 1.5 }, 9.6, 12.1, 0.002, 20_000, Estimator.Lognormal, 0.03)]
    public void PapersBiasesGiveTheExactDensity(
        string name, double mass, double? wall,
        double[] amplitudes, double low, double high, double step, int paths, Estimator estimator,
        double shift)
    {
        var binning = new RunOptions { Range = new(low, high), Bins = 30, Estimator = estimator };
        var options = binning with { Bias = Bias.Amplitudes(amplitudes), TimeStep = step, Paths = paths };
        var density = Run(Quadratic(mass, wall), options);

        // The table checks the step in the bins where the run itself could not.
        Bin[] bins = [.. density.Bins.Where(bin => bin.Reliable || bin.Flag == "step-unchecked")];
        Assert.True(bins.Length >= 20, $"{bins.Length} bins have sound weights.");
        Agreement.Follows(bins, new ReferenceTable("quadratic-" + name).LogDensity, shift);
    }

    /// <summary>
    /// At weak noise Euler's error is a delay of the noiseless path, by (h/2) ln(φ_in/φ_end) for dφ/dN = −2/φ.
    /// With the paper's h = 2e-5 that is 0.006 standard deviations. Here it is ten times as much, and must be seen.
    /// </summary>
    [Fact]
    public void WeakNoiseAgreesOnceTheStepsKnownDelayIsAllowedFor()
    {
        const double Step = 2e-4;
        var binning = new RunOptions { Range = new(9.996, 10.018), Bins = 15, Estimator = Estimator.Lognormal };
        var options = binning with { Bias = Bias.Amplitudes(0, 1, 2), TimeStep = Step, Paths = 6000 };
        var density = Run(Quadratic(0.001, 1), options);
        var (table, delay) = (new ReferenceTable("quadratic-m0.001-wall1.0"), Step / 2 * Math.Log(Math.Sqrt(21)));
        Agreement.Follows(density.Bins, efolds => table.LogDensity(efolds - delay), -delay);
    }

    [Fact]
    public void DriftingAndOrnsteinUhlenbeckFollowTheirClosedForms()
    {
        var options = new RunOptions { Range = new(0.2, 12), Bins = 20, TimeStep = 0.002, Paths = 20_000 };
        Agreement.Follows(
            Run(Problem.Create("-1", "1", 1, 0), options with { Bias = Bias.Amplitudes(0, 1) }).Bins,
            t => -(Math.Log(2 * Math.PI * t * t * t) + ((1 - t) * (1 - t) / t)) / 2,
            0.1);
        Agreement.Follows(
            Run(Problem.Create("-x", "1", 1, 0), options with { Bias = Bias.Amplitudes(0, 0.7, 1.2) }).Bins,
            t => (-Math.Log(2 * Math.PI) - (3 * Math.Log(Math.Sinh(t))) + t - (Math.Exp(-t) / Math.Sinh(t))) / 2,
            0.1);
    }

    private static Problem Quadratic(double mass, double? wall)
    {
        var reflect = wall is { } at ? (Formula)(at * Math.Sqrt(42)) : null;
        return SlowRoll.Create("m^2 * phi^2 / 2", Math.Sqrt(42), Math.Sqrt(2), reflect, Symbols.Empty.With("m", mass));
    }

    private static Density Run(Problem problem, RunOptions options) =>
        Simulate(problem, options with { Scheme = Scheme.Euler, Seed = 1 });
}
