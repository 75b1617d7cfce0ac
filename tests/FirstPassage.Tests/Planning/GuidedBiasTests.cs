using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Proposals.Learned;
using FirstPassage.Testing;
using MathNet.Numerics;

namespace FirstPassage.Tests.Planning;

public class GuidedBiasTests
{
    private static readonly Formula[][] TwoNoises = [[1, 0], [0, 1]];

    private static Problem Corner => Problem.Create(["x", "y"], ["-x", -1], TwoNoises, [1, 1], ["x <= 0", "y <= 0"]);

    private static Problem OneNoise => Problem.Create(["x", "y"], [-0.25, -0.75], [[0.6], [0.4]], [0.5, 0.5], ["x + y <= 0"]);

    [Fact]
    public void TwoFieldsFollowTheirTableTo1eMinus30()
    {
        const string Noise = "0.1 * sqrt((a^2 + b^2) / 6) / (2 * pi)";
        var problem = Problem.Create(["a", "b"], ["-2 * a / (a^2 + b^2)", "-2 * b / (a^2 + b^2)"], [[Noise, 0], [0, Noise]], [4, "sqrt(26)"], ["a^2 + b^2 <= 2"]);
        var (density, table) = (Run(problem, 9.5, 14, 0.03, 50), new ReferenceTable("two-fields-m0.1"));
        Truth.Agrees(density, t => Math.Exp(table.LogDensity(t)));
        Assert.InRange(density.Paths, 50_000, 250_000);
    }

    [Fact]
    public void OneNoiseFollowsItsClosedFormTo1eMinus20() => Truth.Agrees(Run(OneNoise, 0.1, 80, 0.05), Drifting);

    // A coarse precision buys few trial paths, and a quadratic fitted to so few can spoil every later rung.
    [Theory]
    [InlineData(21)]
    [InlineData(26)]
    public void ShortTrainingStillReachesTheEnd(int seed)
    {
        var plan = (PathPlan)Planner.Make(OneNoise, new() { Sampler = SamplerKind.Independent, Range = new(0.1, 80), Bins = 25, Precision = 0.08, Seed = seed }, TestContext.Current.CancellationToken);
        Assert.Empty(plan.Warnings);
        Assert.InRange(plan.Ladder.Rungs.Length, 5, 16);
    }

    [Fact]
    public void TheCornerFollowsItsClosedForm() => Truth.Agrees(Run(Corner, 0.1, 14), CornerDensity);

    // 0.6x + 0.8y relaxes at unit rate with unit noise, whatever the rest does.
    [Fact]
    public void CoupledDriftWithCorrelatedNoiseMeetsAnObliqueSurface() => Truth.Agrees(
        Run(Problem.Create(["x", "y"], ["-1.4 * x + 0.8 * y", "0.3 * x - 1.6 * y"], [[0.6, 0.4], [0.3, 0.7]], [0.6, 0.8], ["0.6 * x + 0.8 * y <= 0"]), 0.1, 20), Relaxing);

    // y + sin(x) − t/2 is a Brownian motion with drift −1.
    [Fact]
    public void ACurvedSurfaceMayMove() => Truth.Agrees(
        Run(Problem.Create(["x", "y"], ["-x", "x * cos(x) + sin(x) / 2 - 0.5"], [[1, 0], ["-cos(x)", 1]], [0, 1], ["y + sin(x) <= t / 2"]), 0.1, 12), Drifting);

    // The gap has no slope at the start, and every direction is as likely as any other.
    [Fact]
    public void ABallIsLeftFromItsCentre() => Truth.Agrees(
        Run(Problem.Create(["x", "y", "z"], [0, 0, 0], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], [0, 0, 0], ["x^2 + y^2 + z^2 >= 1"]), 0.03, 3),
        t => Enumerable.Range(1, 60).Sum(n => (n % 2 == 1 ? 1 : -1) * Math.Pow(n * Math.PI, 2) * Math.Exp(-Math.Pow(n * Math.PI, 2) * t / 2)));

    // The drift carries paths out fast, so a push beside the circle that is slightly off would throw them away. Their radius has a solver.
    [Fact]
    public void AHilltopIsLeftLateInEveryDirection()
    {
        var density = Run(Problem.Create(["x", "y"], ["x", "y"], [[0.3, 0], [0, 0.3]], [0.5, 0], ["x^2 + y^2 >= 4"]), 0.5, 12, 0.04, 30);
        Truth.Agrees(density, Problem.Create("x + 0.045 / x", 0.3, 0.5, 2, reflect: 0));
        Assert.All(density.Bins, bin => Assert.InRange(bin.LogWeightSpread!.Value, 0, 2.5));
    }

    // ln(x/y) is a Brownian motion with drift −1, and so are asinh(x) and √x in the next test, with half the noise.
    [Theory]
    [InlineData(Calculus.Ito, "-0.5 * x", "0.2 * y")]
    [InlineData(Calculus.Stratonovich, "-0.7 * x", "0.3 * y")]
    public void TheRatioOfTwoPricesIsFollowedFarOut(Calculus calculus, string first, string second) => Truth.Agrees(
        Run(Problem.Create(["x", "y"], [first, second], [["x", 0], ["0.2 * y", "0.6 * y"]], ["2 * exp(1)", 1], ["x <= 2 * y"], calculus: calculus), 0.1, 60), Drifting);

    [Theory]
    [InlineData("x / 8 - sqrt(1 + x^2)", "sqrt(1 + x^2) / 2", "sinh(1)", 0)]
    [InlineData("0.25 - 2 * sqrt(x)", "sqrt(x)", "4", 1)]
    public void NoiseMayGrowAlongTheWay(string drift, string noise, string start, double end) => Truth.Agrees(
        Run(Problem.Create(["x", "y"], [drift, "-y"], [[noise, 0], [0.3, 1]], [start, 0], [$"x <= {end}"]), 0.1, 16, 0.05), Problem.Create(-1, 0.5, 1, 0));

    [Fact]
    public void AnObliqueWallReflects() => Truth.Agrees(
        Run(Problem.Create(["x", "y"], ["y - x", "x - y"], [[0.6, 0], [0, 0.8]], [0.5, 0.5], ["x + y <= 0"], ["x + y >= 1"]), 0.05, 8),
        t => Enumerable.Range(0, 60).Sum(n => (n % 2 == 0 ? 1 : -1) * Math.PI * (n + 0.5) * Math.Exp(-Math.Pow(Math.PI * (n + 0.5), 2) * t / 2)));

    // The sum of the variables has drift −1 and unit noise.
    [Fact]
    public void EightVariablesShareThreeNoises()
    {
        string[] names = [.. Enumerable.Range(0, 8).Select(i => $"x{i}")];
        var problem = Problem.Create(
            names,
            [.. names.Select((name, i) => (Formula)$"0.3 * ({names[(i + 1) % 8]} - {name}) - 1 / 8")],
            [.. names.Select((_, i) => (Formula[])["0.6 / 8", i < 4 ? 0.2 : 0, i % 2 == 0 ? 0.5 : -0.5])],
            [.. names.Select(_ => (Formula)0.125)],
            [string.Join(" + ", names) + " <= 0"]);
        Truth.Agrees(Run(problem, 0.1, 30), Drifting);
    }

    [Fact]
    public void AnInertialParticleAgreesWithADirectRun()
    {
        var problem = Problem.Create(["x", "v"], ["v", "-x - v"], [[0], [1]], [1, 0], ["x <= 0"]);
        var (guided, direct) = (Run(problem, 1, 16, 0.05, 10), Run(problem, 1, 16, 0.05, 10, Bias.Amplitudes(0)));
        Truth.Agrees(
            guided with { Bins = [.. guided.Bins.Zip(direct.Bins, (a, b) => a with { RelativeError = double.Hypot(a.RelativeError!.Value, b.RelativeError!.Value) })] },
            direct.Bins.Select(bin => bin.Log10Density!.Value).ToArray());
        Assert.True(guided.Paths < direct.Paths / 3);
    }

    // Either route alone would give half the density, with an error as small.
    [Theory]
    [InlineData("x^2 >= 1")]
    [InlineData("x >= 1", "x <= -1")]
    public void EquallyLikelyRoutesAreBothFollowed(params string[] absorbers) => Truth.Agrees(
        Run(Problem.Create(["x", "y"], [0, "-y"], TwoNoises, [0, 0], absorbers), 0.01, 0.05), t => 2 * Math.Exp(-0.5 / t) / Math.Sqrt(2 * Math.PI * t * t * t));

    // The drift turns away for a while, and the density falls between its two peaks. The solver knows the answer, since y is a spectator.
    [Fact]
    public void AValleyBetweenTwoPeaksIsFilled()
    {
        const string Drift = "-0.3 - 1.1 * cos(1.6 * t)";
        Truth.Agrees(Run(Problem.Create(["x", "y"], [Drift, "x - y"], [[0.2, 0], [0, 1]], [1, 0], ["x <= 0"]), 0.6, 4.6), Problem.Create(Drift, 0.2, 1, 0));
    }

    [Fact]
    public void OneExitHasItsOwnDensity() => Truth.Agrees(
        Sampler.Run(Corner, Options(0.02, 6) with { Exit = 1 }, null, TestContext.Current.CancellationToken), t => Drifting(t) * RelaxingSurvival(t));

    [Fact]
    public void DepthSetsTheRange()
    {
        var plan = Planner.Make(OneNoise, Options(0, 1) with { Range = null, Depth = 12 }, TestContext.Current.CancellationToken);
        Assert.InRange(Math.Log10(Drifting(plan.Edges[^1])), -12.6, -11.7);
    }

    // After t = 1 the noise is off and the drift leads away, so nothing arrives.
    [Fact]
    public void TimesThatNoBiasReachesAreReported()
    {
        var problem = Problem.Create(["x", "y"], ["if(t < 1, -1, 1)", "-y"], [["if(t < 1, 1, 0)", 0], [0, 1]], [1, 0], ["x <= 0"]);
        var density = Sampler.Run(problem, Options(0.2, 4) with { Precision = null, Paths = 2000 }, null, TestContext.Current.CancellationToken);
        Assert.Contains("after t = ", density.Warnings.Single(warning => warning.Code == GuidedBias.WeakBias).Message, StringComparison.Ordinal);
        Assert.False(density.Bins[^1].Reliable);
    }

    [Fact]
    public void ErrorBarsCover()
    {
        var plan = (PathPlan)Planner.Make(Corner, Options(0.05, 6), TestContext.Current.CancellationToken);
        var scores = Enumerable.Range(0, 40).SelectMany(seed =>
        {
            var (tally, reseeded) = (new Tally(plan.Edges, plan.Ladder.Rungs.Length, null), plan with { Options = plan.Options with { Seed = 100 + seed } });
            for (var rung = 0; rung < tally.Rungs; rung++)
            {
                tally.Add(reseeded.RunBlock(rung, rung, 1200, TestContext.Current.CancellationToken));
            }

            var density = tally.Estimate();
            return density.Bins.Zip(Truth.Averages(density, CornerDensity)).Where(pair => pair.First.Reliable)
                .Select(pair => Math.Abs(pair.First.Log10Density!.Value - pair.Second) * Math.Log(10) / pair.First.RelativeError!.Value);
        }).ToArray();

        // Within four standard errors of a count. As a control, bars that are 30% too short must fail.
        bool Covers(double factor, double bars, double expected) =>
            Math.Abs(scores.Count(z => z < factor * bars) - (expected * scores.Length)) < 4 * Math.Sqrt(scores.Length * expected * (1 - expected));
        Assert.True(scores.Length > 600 && Covers(1, 1, 0.6827) && Covers(1, 2, 0.9545));
        Assert.False(Covers(0.7, 1, 0.6827));
    }

    [Fact]
    public void ThePlanDoesNotDependOnTheThreads()
    {
        PathPlan Make(int threads) => (PathPlan)Planner.Make(OneNoise, Options(0.1, 8) with { Threads = threads }, TestContext.Current.CancellationToken);
        var (one, two) = (Make(1), Make(2));
        Assert.Equal(one.Ladder.Shift, two.Ladder.Shift);
        Assert.Equal(one.Ladder.Rungs, two.Ladder.Rungs);
    }

    [Fact]
    public void WrongShapesAndStartsNameTheirKeyAndRemedy()
    {
        static string Refusal(Formula[][] diffusion, double y) =>
            Assert.Throws<InputException>(() => Problem.Create(["x", "y"], [0, 0], diffusion, [1, y], ["x + y <= 0"], ["y >= 2"])).Message;
        Assert.Contains("diffusion has 1 row for 2 variables", Refusal([[1, 0]], 1), StringComparison.Ordinal);
        Assert.Contains("rows of diffusion have 2, 1 entries", Refusal([[1, 0], [1]], 1), StringComparison.Ordinal);
        Assert.Contains("x = 1, y = -3, is outside the region", Refusal(TwoNoises, -3), StringComparison.Ordinal);
        Assert.Contains("behind wall 1", Refusal(TwoNoises, 3), StringComparison.Ordinal);
    }

    private static RunOptions Options(double low, double high, double precision = 0.08, int bins = 20) =>
        new() { Range = new(low, high), Bins = bins, Precision = precision, Seed = 5, Threads = 1, Sampler = SamplerKind.Independent };

    private static Density Run(Problem problem, double low, double high, double precision = 0.08, int bins = 20, Bias? bias = null)
    {
        var density = Sampler.Run(problem, Options(low, high, precision, bins) with { Bias = bias ?? Bias.Auto }, null, TestContext.Current.CancellationToken);
        Assert.True(density.ReachedPrecision && density.Warnings.All(warning => warning.Code != GuidedBias.WeakBias), string.Join(" ", density.Warnings));
        return density;
    }

    private static double Drifting(double t) => Math.Exp(Solving.Known.InverseGaussian(t));

    private static double Relaxing(double t) => Math.Exp(Solving.Known.OrnsteinUhlenbeck(t));

    private static double RelaxingSurvival(double t) => SpecialFunctions.Erf(1 / Math.Sqrt(Math.Exp(2 * t) - 1));

    private static double CornerDensity(double t) => (Drifting(t) * RelaxingSurvival(t))
        + (0.5 * Relaxing(t) * (SpecialFunctions.Erfc((t - 1) / Math.Sqrt(2 * t)) - (Math.Exp(2) * SpecialFunctions.Erfc((t + 1) / Math.Sqrt(2 * t)))));
}
