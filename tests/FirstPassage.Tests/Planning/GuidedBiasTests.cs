using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Testing;
using MathNet.Numerics;

namespace FirstPassage.Tests.Planning;

public class GuidedBiasTests
{
    private static readonly Formula[][] TwoNoises = [[1, 0], [0, 1]];

    private static Problem Corner => Problem.Create(["x", "y"], ["-x", -1], TwoNoises, [1, 1], ["x <= 0", "y <= 0"]);

    private static Problem OneNoise =>
        Problem.Create(["x", "y"], [-0.25, -0.75], [[0.6], [0.4]], [0.5, 0.5], ["x + y <= 0"]);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void TwoFieldsFollowTheirTableTo1eMinus30()
    {
        const string Noise = "0.1 * sqrt((a^2 + b^2) / 6) / (2 * pi)";
        Formula[] drift = ["-2 * a / (a^2 + b^2)", "-2 * b / (a^2 + b^2)"];
        var problem = Problem.Create(["a", "b"], drift, [[Noise, 0], [0, Noise]], [4, "sqrt(26)"], ["a^2 + b^2 <= 2"]);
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
        var plan = (PathPlan)Planner.Make(OneNoise, Options(0.1, 80, bins: 25) with { Seed = seed }, Cancellation);
        Assert.Empty(plan.Warnings);
        Assert.InRange(plan.Ladder.Rungs.Length, 5, 16);
    }

    [Fact]
    public void TheCornerFollowsItsClosedForm() => Truth.Agrees(Run(Corner, 0.1, 14), CornerDensity);

    // 0.6x + 0.8y relaxes at unit rate with unit noise, whatever the rest does.
    [Fact]
    public void CoupledDriftWithCorrelatedNoiseMeetsAnObliqueSurface()
    {
        Formula[] drift = ["-1.4 * x + 0.8 * y", "0.3 * x - 1.6 * y"];
        Formula[][] noise = [[0.6, 0.4], [0.3, 0.7]];
        var problem = Problem.Create(["x", "y"], drift, noise, [0.6, 0.8], ["0.6 * x + 0.8 * y <= 0"]);
        Truth.Agrees(Run(problem, 0.1, 20), Relaxing);
    }

    // y + sin(x) − t/2 is a Brownian motion with drift −1.
    [Fact]
    public void ACurvedSurfaceMayMove()
    {
        Formula[] drift = ["-x", "x * cos(x) + sin(x) / 2 - 0.5"];
        var problem = Problem.Create(["x", "y"], drift, [[1, 0], ["-cos(x)", 1]], [0, 1], ["y + sin(x) <= t / 2"]);
        Truth.Agrees(Run(problem, 0.1, 12), Drifting);
    }

    // The gap has no slope at the start, and every direction is as likely as any other.
    [Fact]
    public void ABallIsLeftFromItsCentre()
    {
        Formula[][] noise = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
        var problem = Problem.Create(["x", "y", "z"], [0, 0, 0], noise, [0, 0, 0], ["x^2 + y^2 + z^2 >= 1"]);
        static double Mode(double k, double t) => k * k * Math.Exp(-k * k * t / 2);
        Truth.Agrees(Run(problem, 0.03, 3), t => Alternating(n => Mode((n + 1) * Math.PI, t)));
    }

    // The drift carries paths out fast, so a push beside the circle that is slightly off would throw them away.
    // Their radius has a solver.
    [Fact]
    public void AHilltopIsLeftLateInEveryDirection()
    {
        var problem = Problem.Create(["x", "y"], ["x", "y"], [[0.3, 0], [0, 0.3]], [0.5, 0], ["x^2 + y^2 >= 4"]);
        var density = Run(problem, 0.5, 12, 0.04, 30);
        Truth.Agrees(density, Problem.Create("x + 0.045 / x", 0.3, 0.5, 2, reflect: 0));
        Assert.All(density.Bins, bin => Assert.InRange(bin.LogWeightSpread!.Value, 0, 2.5));
    }

    // ln(x/y) is a Brownian motion with drift −1, and so are asinh(x) and √x in the next test, with half the noise.
    [Theory]
    [InlineData(Calculus.Ito, "-0.5 * x", "0.2 * y")]
    [InlineData(Calculus.Stratonovich, "-0.7 * x", "0.3 * y")]
    public void TheRatioOfTwoPricesIsFollowedFarOut(Calculus calculus, string first, string second)
    {
        Formula[][] noise = [["x", 0], ["0.2 * y", "0.6 * y"]];
        Formula[] drift = [first, second], start = ["2 * exp(1)", 1];
        var problem = Problem.Create(["x", "y"], drift, noise, start, ["x <= 2 * y"], calculus: calculus);
        Truth.Agrees(Run(problem, 0.1, 60), Drifting);
    }

    [Theory]
    [InlineData("x / 8 - sqrt(1 + x^2)", "sqrt(1 + x^2) / 2", "sinh(1)", 0)]
    [InlineData("0.25 - 2 * sqrt(x)", "sqrt(x)", "4", 1)]
    public void NoiseMayGrowAlongTheWay(string drift, string noise, string start, double end)
    {
        var problem = Problem.Create(["x", "y"], [drift, "-y"], [[noise, 0], [0.3, 1]], [start, 0], [$"x <= {end}"]);
        Truth.Agrees(Run(problem, 0.1, 16, 0.05), Problem.Create(-1, 0.5, 1, 0));
    }

    [Fact]
    public void AnObliqueWallReflects()
    {
        Formula[][] noise = [[0.6, 0], [0, 0.8]];
        var problem = Problem.Create(["x", "y"], ["y - x", "x - y"], noise, [0.5, 0.5], ["x + y <= 0"], ["x + y >= 1"]);
        static double Mode(double k, double t) => k * Math.Exp(-k * k * t / 2);
        Truth.Agrees(Run(problem, 0.05, 8), t => Alternating(n => Mode((n + 0.5) * Math.PI, t)));
    }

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
        static Bin WithBothErrors(Bin own, Bin other) =>
            own with { RelativeError = double.Hypot(own.RelativeError!.Value, other.RelativeError!.Value) };
        Truth.Agrees(
            guided with { Bins = [.. guided.Bins.Zip(direct.Bins, WithBothErrors)] },
            direct.Bins.Select(bin => bin.Log10Density!.Value).ToArray());
        Assert.True(guided.Paths < direct.Paths / 3);
    }

    // Either route alone would give half the density, with an error as small.
    [Theory]
    [InlineData("x^2 >= 1")]
    [InlineData("x >= 1", "x <= -1")]
    public void EquallyLikelyRoutesAreBothFollowed(params string[] absorbers) => Truth.Agrees(
        Run(Problem.Create(["x", "y"], [0, "-y"], TwoNoises, [0, 0], absorbers), 0.01, 0.05),
        t => 2 * Math.Exp(-0.5 / t) / Math.Sqrt(2 * Math.PI * t * t * t));

    // The drift turns away for a while, and the density falls between its two peaks. The solver knows the answer,
    // since y is a spectator.
    [Fact]
    public void AValleyBetweenTwoPeaksIsFilled()
    {
        const string Drift = "-0.3 - 1.1 * cos(1.6 * t)";
        var problem = Problem.Create(["x", "y"], [Drift, "x - y"], [[0.2, 0], [0, 1]], [1, 0], ["x <= 0"]);
        Truth.Agrees(RunAutomatic(problem, 0.6, 4.6), Problem.Create(Drift, 0.2, 1, 0), Correlated);
    }

    [Fact]
    public void OneExitHasItsOwnDensity() => Truth.Agrees(
        Sampler.Run(Corner, Options(0.02, 6) with { Exit = 1 }, null, Cancellation),
        t => Drifting(t) * RelaxingSurvival(t));

    [Fact]
    public void DepthSetsTheRange()
    {
        var plan = Planner.Make(OneNoise, Options(0, 1) with { Range = null, Depth = 12 }, Cancellation);
        Assert.InRange(Math.Log10(Drifting(plan.Edges[^1])), -12.6, -11.7);
    }

    // After t = 1 the noise is off and the drift leads away, so nothing arrives.
    [Fact]
    public void TimesThatNoBiasReachesAreReported()
    {
        Formula[][] noise = [["if(t < 1, 1, 0)", 0], [0, 1]];
        var problem = Problem.Create(["x", "y"], ["if(t < 1, -1, 1)", "-y"], noise, [1, 0], ["x <= 0"]);
        var density = Sampler.Run(problem, Options(0.2, 4) with { Precision = null, Paths = 2000 }, null, Cancellation);
        var weak = density.Warnings.Single(warning => warning.Code == "weak-bias");
        Assert.Contains("after t = ", weak.Message, StringComparison.Ordinal);
        Assert.False(density.Bins[^1].Reliable);
    }

    [Fact]
    public void ErrorBarsCover()
    {
        var plan = (PathPlan)Planner.Make(Corner, Options(0.05, 6), Cancellation);
        var scores = Enumerable.Range(0, 40).SelectMany(seed =>
        {
            var tally = new Tally(plan.Edges, plan.Ladder.Rungs.Length, null);
            var reseeded = plan with { Options = plan.Options with { Seed = 100 + seed } };
            for (var rung = 0; rung < tally.Rungs; rung++)
            {
                tally.Add(reseeded.RunBlock(rung, rung, 1200, Cancellation));
            }

            var density = tally.Estimate();
            return density.Bins.Zip(Truth.Averages(density, CornerDensity)).Where(pair => pair.First.Reliable)
                .Select(pair => Math.Abs(ZScores.Of(pair.First, pair.Second)));
        }).ToArray();

        // Within four standard errors of a count. As a control, bars that are 30% too short must fail.
        bool Covers(double factor, double bars, double share)
        {
            var (count, expected) = (scores.Count(z => z < factor * bars), share * scores.Length);
            return Math.Abs(count - expected) < 4 * Math.Sqrt(expected * (1 - share));
        }

        Assert.True(scores.Length > 600 && Covers(1, 1, 0.6827) && Covers(1, 2, 0.9545));
        Assert.False(Covers(0.7, 1, 0.6827));
    }

    [Fact]
    public void ThePlanDoesNotDependOnTheThreads()
    {
        PathPlan Make(int threads) =>
            (PathPlan)Planner.Make(OneNoise, Options(0.1, 8) with { Threads = threads }, Cancellation);
        var (one, two) = (Make(1), Make(2));
        Assert.Equal(one.Ladder.Shift, two.Ladder.Shift);
        Assert.Equal(one.Ladder.Rungs, two.Ladder.Rungs);
    }

    [Fact]
    public void WrongShapesAndStartsNameTheirKeyAndRemedy()
    {
        static Problem Make(Formula[][] diffusion, double y) =>
            Problem.Create(["x", "y"], [0, 0], diffusion, [1, y], ["x + y <= 0"], ["y >= 2"]);
        static string Refusal(Formula[][] diffusion, double y) =>
            Assert.Throws<InputException>(() => Make(diffusion, y)).Message;
        Assert.Contains("diffusion has 1 row for 2 variables", Refusal([[1, 0]], 1), StringComparison.Ordinal);
        Assert.Contains("rows of diffusion have 2, 1 entries", Refusal([[1, 0], [1]], 1), StringComparison.Ordinal);
        Assert.Contains("x = 1, y = -3, is outside the region", Refusal(TwoNoises, -3), StringComparison.Ordinal);
        Assert.Contains("behind wall 1", Refusal(TwoNoises, 3), StringComparison.Ordinal);
    }

    [Fact]
    public void AnUnknownSamplerIsRefused()
    {
        var options = Options(0.1, 8) with { Sampler = (SamplerKind)7 };
        var refusal = Assert.Throws<InputException>(() => Sampler.Run(OneNoise, options, null, Cancellation));
        Assert.Equal("sampler", refusal.Key);
    }

    // Neighbouring bins of a population share their particles' pasts.
    private static Demands Correlated => new() { IndependentBins = 3 };

    private static RunOptions Options(double low, double high, double precision = 0.08, int bins = 20) => new()
    {
        Range = new(low, high),
        Bins = bins,
        Precision = precision,
        Seed = 5,
        Threads = 1,
        Sampler = SamplerKind.Independent,
    };

    private static Density Run(
        Problem problem, double low, double high, double precision = 0.08, int bins = 20, Bias? bias = null) =>
        Finished(problem, Options(low, high, precision, bins) with { Bias = bias ?? Bias.Auto });

    // Correlated bins need a finer precision to resolve the same bias.
    private static Density RunAutomatic(Problem problem, double low, double high) =>
        Finished(problem, Options(low, high, 0.03) with { Sampler = SamplerKind.Auto });

    private static Density Finished(Problem problem, RunOptions options)
    {
        var density = Sampler.Run(problem, options, null, Cancellation);
        var isWeak = density.Warnings.Any(warning => warning.Code == "weak-bias");
        Assert.True(density.ReachedPrecision && !isWeak, string.Join(" ", density.Warnings));
        return density;
    }

    private static double Alternating(Func<int, double> term) =>
        Enumerable.Range(0, 60).Sum(n => n % 2 == 0 ? term(n) : -term(n));

    private static double Drifting(double t) => Math.Exp(Solving.Known.InverseGaussian(t));

    private static double Relaxing(double t) => Math.Exp(Solving.Known.OrnsteinUhlenbeck(t));

    private static double RelaxingSurvival(double t) => SpecialFunctions.Erf(1 / Math.Sqrt(Math.Exp(2 * t) - 1));

    private static double DriftingSurvival(double t)
    {
        double Tail(double distance) => 0.5 * SpecialFunctions.Erfc(distance / Math.Sqrt(2 * t));
        return Tail(t - 1) - (Math.Exp(2) * Tail(t + 1));
    }

    private static double CornerDensity(double t) =>
        (Drifting(t) * RelaxingSurvival(t)) + (Relaxing(t) * DriftingSurvival(t));
}
