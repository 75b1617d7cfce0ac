using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

public class AbundanceTests
{
    // The median of the flat well's passage time, in units of μ².
    private static readonly double WellMedian =
        MathNet.Numerics.FindRoots.OfFunction(t => Log10WellSurvival(t) - Math.Log10(0.5), 0.1, 1, 1e-13);

    [Theory]
    [InlineData(0.05, 1, Reference.Mean)]
    [InlineData(0.002, 1, Reference.Mean)]
    [InlineData(3, 0, Reference.Mean)]
    [InlineData(0.5, 0.3, Reference.Median)]
    [InlineData(0.05, 0, Reference.Median)]
    public void SolvedFlatWellFollowsItsClosedForm(double mu2, double threshold, Reference reference)
    {
        var result = Compute(Well(mu2), threshold, reference);
        Assert.Equal(AbundanceMethod.Solve, result.Method);
        Assert.Equal(Log10WellBeta(mu2, threshold, reference), result.Log10Beta!.Value, 1e-4);
        Near(mu2 * mu2 / 6, result.Variance!.Value, 1e-6);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData(0.2, 1, Reference.Mean)]
    [InlineData(0.5, 0.3, Reference.Median)]
    public void SampledFlatWellReachesItsPrecision(double mu2, double threshold, Reference reference)
    {
        var result = Sample(Well(mu2), threshold, reference, new() { Precision = 0.03, Seed = 1 });
        Assert.True(result is { Reliable: true, ReachedPrecision: true, RelativeError: <= 0.03 }, result.ToString());
        var log10Error = result.RelativeError!.Value / Math.Log(10);
        Assert.Equal(Log10WellBeta(mu2, threshold, reference), result.Log10Beta!.Value, 4 * log10Error);
    }

    /// <summary>Eight standard deviations out, the error of the centre is a large part of that of β.</summary>
    [Theory]
    [InlineData(Reference.Mean)]
    [InlineData(Reference.Median)]
    public void ErrorIncludesThatOfTheCentre(Reference reference)
    {
        var problem = Problem.Create("-1", "0.05", 1, 0);
        var exact = Compute(problem, 0.4, reference);
        var points = Solver.Solve(problem, [exact.Centre + 0.4], null, TestContext.Current.CancellationToken).Points;
        var hazard = Math.Pow(10, points[0].Log10Density!.Value - points[0].Log10Survival!.Value);
        var options = new RunOptions { Paths = 2000, Bias = Bias.Amplitudes(5.7) };
        Abundance Run(int seed) => Sample(problem, 0.4, reference, options with { Seed = seed });
        var runs = Enumerable.Range(0, 30).Select(Run).ToArray();
        double Miss(Abundance run) => (run.Log10Beta - exact.Log10Beta)!.Value * Math.Log(10);
        double[] Scores(Func<Abundance, double> error) => [.. runs.Select(run => Miss(run) / error(run))];

        Assert.True(Agreement.Holds(Scores(run => run.RelativeError!.Value)));
        Assert.False(Agreement.Holds(Scores(run => run.RelativeError!.Value - (0.8 * hazard * run.CentreError))));
        Assert.True(Agreement.Holds([.. runs.Select(run => (run.Centre - exact.Centre) / run.CentreError)]));
    }

    [Fact]
    public void InfiniteMeanIsRefusedOrMarkedAndTheMedianServes()
    {
        var free = Problem.Create("0", "1", 1, 0);
        AssertRefused("median", () => Compute(free, 1, Reference.Mean));
        var sampled = Sample(free, 1, Reference.Mean, new() { Paths = 2000, Seed = 1, Bias = Bias.Amplitudes(0) });
        Assert.False(sampled.Reliable);
        Assert.Contains(sampled.Warnings, warning => warning.Code == "unreliable-mean");

        var result = Compute(free, 100, Reference.Median);
        Near(2.198109338, result.Centre, 1e-4);
        var beta = MathNet.Numerics.SpecialFunctions.Erf(1 / Math.Sqrt(2 * 102.198109338));
        Assert.Equal(Math.Log10(beta), result.Log10Beta!.Value, 1e-4);
        Assert.Null(result.Log10Gaussian);
    }

    [Fact]
    public void ThresholdThatNoPathReachesGivesNoNumber()
    {
        var result = Sample(Well(0.05), 1, Reference.Mean, new() { Paths = 1000, Seed = 1, Bias = Bias.Amplitudes(0) });
        Assert.True(result is { Log10Beta: null, Reliable: false });
        Assert.Contains(result.Warnings, warning => warning.Code == "no-paths");
    }

    [Fact]
    public void StepThatIsTooLongIsNamedAsTheCause()
    {
        var problem = SlowRoll.Create("0.1^2 * phi^2 / 2", "sqrt(42)");
        var coarse = new RunOptions { Scheme = Scheme.Euler, TimeStep = 0.1, Paths = 20_000, Seed = 1 };
        var result = Sample(problem, 0.5, Reference.Mean, coarse with { Bias = Bias.Amplitudes(0.7) });
        Assert.False(result.Reliable);
        Assert.Contains(result.Warnings, warning => warning.Code == "step-bias");
    }

    [Fact]
    public void ThresholdFarBeyondSamplingGivesTheGaussianAlone()
    {
        var result = Sample(Problem.Create("-1", "1e-5", 1, 0), 1, Reference.Mean, new() { Seed = 1 });
        Assert.True(result is { Log10Beta: null, ReachedPrecision: false, Paths: < 10_000 });
        Assert.Equal("no-paths", Assert.Single(result.Warnings).Code);
        Near(-1e10 / 2 / Math.Log(10), result.Log10Gaussian!.Value, 4 * Math.Sqrt(2.0 / result.Paths));
    }

    [Theory]
    [InlineData(0, -0.30102999566)]
    [InlineData(10, -23.11805340549)]
    [InlineData(40, -349.43700645935)]
    public void GaussianTailSurvivesUnderflow(double z, double expected) =>
        Assert.Equal(expected, BlackHoles.Log10NormalTail(z), 1e-8);

    private static Problem Well(double mu2) => SlowRoll.Create(24 * Math.PI * Math.PI * 1e-4 / mu2, 0.01, 0, 0.01);

    private static Abundance Compute(Problem problem, double threshold, Reference reference) =>
        BlackHoles.Compute(problem, threshold, new() { Reference = reference }, null, Token);

    private static Abundance Sample(Problem problem, double threshold, Reference reference, RunOptions run)
    {
        var options = new AbundanceOptions { Method = AbundanceMethod.Sample, Reference = reference, Sampling = run };
        return BlackHoles.Compute(problem, threshold, options, null, Token);
    }

    private static double Log10WellBeta(double mu2, double threshold, Reference reference) =>
        Log10WellSurvival((reference == Reference.Mean ? 0.5 : WellMedian) + (threshold / mu2));

    private static double Log10WellSurvival(double t)
    {
        // The lowest mode's decay is taken out of the sum, which would otherwise underflow.
        double Term(int n) => Math.Pow(-1, n) / ((2 * n) + 1) * Math.Exp(-Math.PI * Math.PI * n * (n + 1) * t);
        var log10Decay = -Math.PI * Math.PI * t / 4 / Math.Log(10);
        return log10Decay + Math.Log10(4 / Math.PI * Enumerable.Range(0, 50).Sum(Term));
    }
}
