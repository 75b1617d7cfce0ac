using System.Globalization;
using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Planning;
using FirstPassage.Proposals;
using FirstPassage.Proposals.HTransform;
using FirstPassage.Running;
using FirstPassage.Solving;
using FirstPassage.Testing;
using MathNet.Numerics;

namespace FirstPassage.Tests.Planning;

public sealed class TiltedBiasTests
{
    private const int Bins = 20;
    private const double Precision = 0.06;

    [Theory]
    [InlineData("1", true, 6, 50, 3)]
    [InlineData("0.1", false, 9.5, 14.5, 5)]
    [InlineData("0.001", true, 9.995, 10.036, 5)]
    [InlineData("0.1", false, 10, 20, 14)]
    [InlineData("1", false, 6, 100, 3)]
    public void ReachesTheReferenceTailsAtNearlyFlatCost(string mass, bool wall, double low, double high, double waste)
    {
        var table = new ReferenceTable($"quadratic-m{mass}-{(wall ? "wall1.0" : "nowall")}");
        var problem = Solving.Known.Quadratic(double.Parse(mass, CultureInfo.InvariantCulture), wall ? 1 : null);
        var density = Run(problem, new() { Range = new(low, high) }, waste);
        Truth.Agrees(density, Averages(density, table.LogDensity));
    }

    [Fact]
    public void SteepBinsFarBelowTheSmallestDoubleAreFilled()
    {
        var density = Run(Problem.Create("-1", "1", 1, 0), new() { Range = new(1, 2001) }, 4);
        Truth.Agrees(density, Averages(density, t => LogInverseGaussian(t, 1)));
        Assert.True(density.Bins[^1].Log10Density < -400);
    }

    // With drift −c′(t) and noise σ√c′(t), the process is a drifting Brownian motion on the clock c(t).
    [Theory]
    [InlineData("1 + 0.8 * sin(3 * t)", 1, 0.1, 20)]
    [InlineData("2 * t", 0.05, 0.8, 1.4)]
    [InlineData("2 * t", 1e-6, 0.999998, 1.000004)]
    public void FollowsAChangeOfClock(string speed, double noise, double low, double high)
    {
        var periodic = speed.Contains("sin", StringComparison.Ordinal);
        var problem = Problem.Create($"-({speed})", FormattableString.Invariant($"{noise} * sqrt({speed})"), 1, 0);
        var density = Run(problem, new() { Range = new(low, high) }, 8);
        double Speed(double t) => periodic ? 1 + (0.8 * Math.Sin(3 * t)) : 2 * t;
        double Elapsed(double t) => periodic ? t + (0.8 * (1 - Math.Cos(3 * t)) / 3) : t * t;
        Truth.Agrees(density, Averages(density, t => Math.Log(Speed(t)) + LogInverseGaussian(Elapsed(t), noise)));
    }

    [Fact]
    public void FollowsGeometricMotionDownToTinyValues()
    {
        // ln x is a Brownian motion, and the late paths have been below 1e-12.
        var problem = Problem.Create("0.5 * x", "x", 1, "exp(1)");
        var density = Run(problem, new() { Range = new(0.1, 1000), LogBins = true }, 5);
        Truth.Agrees(density, Averages(density, t => (-0.5 * Math.Log(2 * Math.PI * t * t * t)) - (0.5 / t)));
    }

    [Theory]
    [InlineData("20", "1", "-1", "1", 0, 0.005, 0.5)]
    [InlineData("1", "1", "-1", "1", null, 0.02, 6)]
    [InlineData("x + 1", "0.25", "-2", "2.5", null, 1, 12)]
    [InlineData("-1 + 40 * exp(-((t - 2.3) / 0.03)^2)", "0.4", "-1", null, null, 0.5, 8)]
    [InlineData("if(x < 0.1, -1, -0.05)", "0.1", "-0.9", null, null, 0.6, 12)]
    [InlineData("0", "1", "t / 4 - 1", "1 - t / 4", 1, 0.05, 3)]
    [InlineData("-2 + 6 * exp(-4 * (x - 1.5)^2)", "0.5", "-1", null, null, 0.1, 20)]
    [InlineData("-x + 0.6 * sin(2 * t)", "0.35", "0.8", null, null, 1, 8)]
    public void AgreesWithTheSolverOnExitsTrapsAndForcing(
        string drift, string noise, string absorb, string? other, int? exit, double low, double high)
    {
        var problem = Problem.Create(drift, noise, 0, absorb, alsoAbsorb: other is null ? null : (Formula)other);
        var density = Run(problem, new() { Range = new(low, high), Exit = exit }, 16);
        Truth.Agrees(density, ReferenceDensity.Of(problem, Truth.Edges(density), exit, 1e9, 5e-3)!.BinLog10Densities);
    }

    [Fact]
    public void SurvivalCountsThePathsThatNeverReturn()
    {
        // Past x = 4 the drift points away, and the few paths that get there outweigh all that pass after t = 20.
        var problem = Problem.Create("if(x < 4, -2, 2)", "1", 1, 0);
        var last = Run(problem, new() { Range = new(0.1, 20) }, 8).Bins[^1];

        // By the scale function, whose slope is exp(4x) up to 4 and falls as fast beyond.
        var escape = (Math.Exp(4) - 1) / ((2 * Math.Exp(16)) - 1);
        Assert.True(last.SurvivalReliable);
        var miss = (last.Log10Survival!.Value * Math.Log(10)) - Math.Log(escape);
        Assert.InRange(miss / last.SurvivalError!.Value, -4, 4);
        Assert.True(last.Log10Density < Math.Log10(escape) - 5);
    }

    /// <summary>Paths that were merely counted would need 1/error² for each bin.</summary>
    [Fact]
    public void ALongRunAimsPathsAtSingleBinsAndItsErrorBarsCover()
    {
        RunOptions options = new() { Range = new(0.2, 10.2), Bins = 20, Precision = 0.015, Seed = 1, Threads = 1 };
        var plan = Planner.Make(Problem.Create(-1, 1, 1, 0), options, Token);
        IEnumerable<double> Scores(int seed)
        {
            var reseeded = plan with { Options = plan.Options with { Seed = seed } };
            var density = Sampler.RunPlan(reseeded, cancellation: Token);
            Assert.InRange(density.Paths, 1, 0.6 * 20 / (0.015 * 0.015));
            return density.Bins.Zip(Averages(density, t => LogInverseGaussian(t, 1)), ZScores.Of);
        }

        double[] scores = [.. Enumerable.Range(100, 12).SelectMany(Scores)];
        ZScores.AssertStandard(scores);
        Assert.False(ZScores.AreStandard(Array.ConvertAll(scores, z => 1.4 * z)));
    }

    [Fact]
    public void AWrongHCostsVarianceAndNothingElse()
    {
        var problem = Problem.Create("-1", "0.3", 1, 0);
        var wrong = Problem.Create("-1.15 - 0.25 * sin(6 * x)", "0.3", 1, 0);
        double[] edges = [.. Enumerable.Range(0, Bins + 1).Select(i => 0.4 + (0.2 * i))];
        Density With(Problem model)
        {
            var options = new RunOptions { Paths = 80_000, Seed = 3, Threads = 1 };
            var pilot = new Pilot(model, options, default) { Span = edges[^1] };
            var ladder = TiltedBias.Design(model, edges, null, pilot, default);
            return new Pilot(problem, options, default).Run(ladder, edges, 80_000, 0.1).Estimate();
        }

        var (right, misled) = (With(problem), With(wrong));
        Truth.Agrees(misled, Averages(misled, t => LogInverseGaussian(t, 0.3)));
        Assert.True(misled.Bins.Max(bin => bin.RelativeError) > 1.3 * right.Bins.Max(bin => bin.RelativeError));

        // Weights taken from h would have given the wrong model's density, which is far from this.
        var other = Truth.Averages(misled, wrong);
        Assert.Contains(misled.Bins.Zip(other, ZScores.Of), z => Math.Abs(z) > 20);
    }

    [Fact]
    public void TiltsAndWindowsHaveTheExactMoments()
    {
        var frame = new NormalizedCoordinate(Problem.Create("-1", "0.2", 1, 0), null);
        var mesh = new GradedMesh(frame, TruncatedDomain.Of(frame, 5, 60), 0.5, 5);

        // The tilt by exp(λT) of a drifting Brownian motion is another, with the speed √(1 − 2λσ²).
        var (lambda, speed) = (8.0, 0.6);
        var tilt = new Riccati(mesh, 5).Solve(lambda)!;
        Assert.Equal(1 / speed, tilt.Mean, 2e-3);
        Assert.Equal(0.2 / Math.Pow(speed, 1.5), tilt.Deviation, 2e-3);
        Assert.Null(new Riccati(mesh, 5).Solve(14));

        var reward = new Reward(3, 3, 0.5, 11);
        double Rewarded(double t) => Math.Exp(reward.Log(t) + LogInverseGaussian(t, 0.2));
        double Moment(int power) => Integrate.GaussLegendre(t => Math.Pow(t, power) * Rewarded(t), 0.2, 6, 128);
        var window = new BackwardEquation(mesh, 5).Solve(reward, 3)!;
        var mean = Moment(1) / Moment(0);
        Assert.Equal(mean, window.Mean, 0.1);
        Assert.Equal(Math.Sqrt((Moment(2) / Moment(0)) - (mean * mean)), window.Deviation, 0.05);
    }

    // An eighth of the paths should leave by the lower exit. Early ones choose on a sharp ridge at the start, and the
    // earliest go further than a late range would need the mesh to reach.
    [Theory]
    [InlineData(0.04, 0.1)]
    [InlineData(0.005, 0.01)]
    public void EarlyPathsTakeBothExitsInProportion(double low, double high)
    {
        var problem = Problem.Create(1, 1, start: 0, absorb: -1, alsoAbsorb: 1);
        var options = new RunOptions { Range = new(low, high), Bins = Bins, Precision = 0.03, Seed = 1 };
        var plan = (PathPlan)Planner.Make(problem, options, Token);
        var exits = plan.RunBlock(0, 1, 4000, Token).Ends.Where(end => end.Exit >= 0).ToList();
        Assert.Equal(0, Math.Log(exits.Count(end => end.Exit == 0) * (1 + Math.Exp(2)) / exits.Count), 0.6);
        Truth.Agrees(Sampler.RunPlan(plan, cancellation: Token), problem);
    }

    // A perfectly flat run needs Bins / Precision² paths.
    // This one may take `waste` times as many, since a steep bin wastes most of its own.
    private static Density Run(Problem problem, RunOptions options, double waste)
    {
        options = options with { Bins = Bins, Precision = Precision, Seed = 11, Threads = 1, MaxSteps = 2e8 };
        var density = Simulate(problem, options);
        Assert.All(density.Bins, bin => Assert.True(bin.Reliable && bin.RelativeError <= Precision, $"{bin}"));
        Assert.InRange(density.Paths * Precision * Precision / Bins, 0, waste);
        return density;
    }

    private static double LogInverseGaussian(double t, double noise) =>
        (-0.5 * Math.Log(2 * Math.PI * noise * noise * t * t * t)) - ((1 - t) * (1 - t) / (2 * noise * noise * t));

    private static double[] Averages(Density density, Func<double, double> log) => [.. density.Bins.Select(bin =>
    {
        const int Points = 4000;
        var times = Enumerable.Range(0, Points).Select(i => double.Lerp(bin.Low, bin.High, (i + 0.5) / Points));
        var sum = times.Select(log).Aggregate(LogSpace.Add);
        return (sum - Math.Log(Points)) / Math.Log(10);
    })];
}
