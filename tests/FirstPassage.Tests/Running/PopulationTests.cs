using FirstPassage.Planning;
using FirstPassage.Running;
using FirstPassage.Simulation.Populations;
using FirstPassage.Tests.Solving;

namespace FirstPassage.Tests.Running;

public class PopulationTests
{
    private static readonly Problem Relaxing = Problem.Create("-x", 1, 1, 0);

    private static readonly RunOptions Small = new()
    {
        Sampler = SamplerKind.Population,
        Range = new(0.5, 8),
        Bins = 5,
        Precision = 0.1,
        Seed = 1,
        Threads = 1,
    };

    [Fact]
    public void ALongWaitFollowsItsClosedFormTo1eMinus20()
    {
        var density = Sampler.Run(Relaxing, Small with { Range = new(1, 46), Bins = 9, Precision = 0.04 }, null, Token);
        Assert.Equal(SamplerKind.Population, density.Plan!.Sampler);
        Assert.True(density.Bins[^1].Log10Density < -18);
        Truth.Agrees(density, RelaxingDensity, new() { IndependentBins = 2, Resolves = 0.25 });
    }

    [Fact]
    public void ErrorBarsCoverUnderOneGuide()
    {
        var plan = Planner.Make(Relaxing, Small with { Paths = 4000, Precision = null }, Token);
        double Score(int seed)
        {
            var reseeded = plan with { Options = plan.Options with { Seed = 100 + seed } };
            var tally = plan.EmptyTally();
            for (var index = 0; index < 40; index++)
            {
                tally.Add(reseeded.RunBlock(index, 0, 128, Token));
            }

            var density = reseeded.Estimate(tally);
            return ZScores.Of(density.Bins[^1], Truth.Averages(density, RelaxingDensity)[^1]);
        }

        double[] scores = [.. Enumerable.Range(0, 50).Select(Score)];
        ZScores.AssertStandard(scores);
        Assert.False(ZScores.AreStandard(Array.ConvertAll(scores, z => 2 * z)));
    }

    [Fact]
    public void ThreadsAndShardsGiveTheSameBits()
    {
        var options = Small with { Paths = 6000, Precision = null };
        var (plan, whole) = (Planner.Make(Relaxing, options, Token), Sampler.Run(Relaxing, options, null, Token));
        Assert.Equal(6000, whole.Paths);
        Assert.Equal(whole.Bins, Sampler.Run(Relaxing, options with { Threads = 2 }, null, Token).Bins);

        var merged = plan.EmptyTally();
        foreach (var index in (int[])[2, 0, 1])
        {
            var shard = RunLoop.Begin(plan, new(index, 3));
            new RunLoop(plan, shard).Run(Token);
            merged.Merge(shard.Tally);
        }

        Assert.Equal(whole.Bins, plan.Estimate(merged).Bins);
    }

    [Theory]
    [InlineData(SamplerKind.Population)]
    [InlineData(SamplerKind.Independent)]
    public void ARandomStartGivesTheMeanOfItsDistances(SamplerKind sampler)
    {
        var problem = Problem.Create(2, 1, 0, 1.2).WithStart(StartLaw.Uniform(0, 0.5));
        var options = Small with { Sampler = sampler, Range = new(0, 10), Bins = 50, Precision = null };
        var moments = Sampler.Run(problem, options with { Paths = 60_000 }, null, Token).Moments!;
        Assert.InRange((moments.Mean - 0.475) / moments.MeanError, -4, 4);
        Assert.True(Math.Abs(moments.Mean - 0.5) > 4 * moments.MeanError);
    }

    /// <summary>A push towards one of two mirror-image exits has even weights, and finds half of the density.</summary>
    [Fact]
    public void PathsThatMissARouteAreFlagged()
    {
        var problem = Problem.Create(["x", "y"], [0, "-y"], [[1, 0], [0, 1]], [0, 0], ["x >= 1", "x <= -1"]);
        var options = Small with { Range = new(0.03, 0.05), Bins = 4, Sampler = SamplerKind.Auto };
        var oneSided = (PathPlan)Planner.Make(problem, options with { Bias = Bias.Formulas(25, 0) }, Token);
        var check = new PopulationSampler(new(problem, options, Token)).Check(oneSided, 1e8);
        Assert.All(Sampler.RunPlan(oneSided, cancellation: Token).Bins, bin => Assert.True(bin.Reliable));

        var flagged = Sampler.RunPlan(oneSided with { Check = check }, cancellation: Token);
        AssertWarns(flagged.Warnings, "samplers-disagree", "miss a route");
        Assert.All(flagged.Bins, bin => Assert.False(bin.Reliable));

        var blind = check with { Logs = Array.ConvertAll(check.Logs, _ => double.NaN) };
        var unverified = Sampler.RunPlan(oneSided with { Check = blind }, cancellation: Token);
        AssertWarns(unverified.Warnings, "route-unchecked", "did not get this far");
        Assert.All(unverified.Bins, bin => Assert.False(bin.Reliable));
    }

    /// <summary>Only a large survey finds both exits at 1e-24, and training must not let either go.</summary>
    [Theory]
    [InlineData(1, "y >= 1", "y <= -1")]
    [InlineData(3, "y >= 1", "y <= -1")]
    [InlineData(1, "y^2 >= 1")]
    [InlineData(1, "x >= 1", "y >= 1", "y <= -1")]
    public void MirrorImagesDeepInTheEarlyTailAreBothKept(int seed, params string[] absorbers)
    {
        var problem = Problem.Create(["x", "y"], [1, 0], [[0.05, 0], [0, 0.15]], [0, 0], absorbers);
        var options = Small with { Range = new(0.38, 0.42), Bins = 8, Precision = 0.1, Seed = seed };
        static double Exact(double t) => 2 / 0.15 / Math.Sqrt(2 * Math.PI * t * t * t) * Math.Exp(-0.5 / 0.0225 / t);
        Truth.Agrees(Sampler.Run(problem, options, null, Token), Exact, new() { IndependentBins = 1, Resolves = 0.4 });
    }

    /// <summary>Where drift dominates, the check is given a fifth of the work.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AtWeakNoiseTheCheckTellsOneRouteFromTwo(bool hasMirrorImage)
    {
        string[] absorbers = ["x >= 1", "y >= 1", hasMirrorImage ? "y <= -1" : "y <= -2"];
        var problem = Problem.Create(["x", "y"], [1, 0], [[0.05, 0], [0, 0.15]], [0, 0], absorbers);
        var options = Small with { Range = new(0.38, 0.42), Bins = 8, Sampler = SamplerKind.Auto };
        var oneSided = (PathPlan)Planner.Make(problem, options with { Bias = Bias.Formulas(0, 2.5) }, Token);
        var check = new PopulationSampler(new(problem, options, Token)).Check(oneSided, 2e7);
        var warnings = Sampler.RunPlan(oneSided with { Check = check }, cancellation: Token).Warnings;
        Assert.Equal(hasMirrorImage, warnings.Any(warning => warning.Code == "samplers-disagree"));
        Assert.DoesNotContain(warnings, warning => warning.Code == "route-unchecked");
    }

    [Fact]
    public void AGuideForOtherFeaturesIsRefused()
    {
        var plan = (PopulationPlan)Planner.Make(Relaxing, Small, Token);
        var foreign = plan with { Guide = plan.Guide with { Slices = [new(8, ImportanceTree.Level(40))] } };
        var error = Assert.Throws<InputException>(() => foreign.RunBlock(0, 0, 64, Token));
        Assert.Contains("Plan again", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void FewPopulationsAreNotTrusted()
    {
        var density = Sampler.Run(Relaxing, Small with { Paths = 200, Precision = null }, null, Token);
        AssertWarns(density.Warnings, "few-populations", "too few populations");
        Assert.All(density.Bins, bin => Assert.False(bin.Reliable));
    }

    /// <summary>The plan is given one slice for the whole range and a step as long as the well's own time.</summary>
    [Fact]
    public void ARunWhoseStepProvesTooLongGoesOnAtAFinerOne()
    {
        var planned = (PopulationPlan)Planner.Make(Relaxing, Small with { Range = new(1, 4), Bins = 2 }, Token);
        var plan = planned with
        {
            Options = planned.Options with { Precision = 0.005 },
            Guide = planned.Guide with { Slices = [new(4, null)] },
            Step = 1.2,
        };
        var density = Sampler.RunPlan(plan, cancellation: Token);
        Assert.Equal(0.4, density.Plan!.StepFraction!.Value, 1e-12);
        Assert.Equal(3, density.Rungs.Count);
        Truth.Agrees(density, RelaxingDensity, new() { IndependentBins = 1, Resolves = 0.05 });
    }

    [Fact]
    public void WithoutCoarsePopulationsTheStepIsUnchecked()
    {
        var plan = Planner.Make(Relaxing, Small, Token);
        var tally = plan.EmptyTally();
        Enumerable.Range(0, 60).ToList().ForEach(index => tally.Add(plan.RunBlock(index, 0, 256, Token)));
        var density = plan.Estimate(tally);
        AssertWarns(density.Warnings, "step-unchecked", "could not be assessed");
        Assert.All(density.Bins, bin => Assert.False(bin.Reliable));
    }

    [Fact]
    public void WhatOnlyIndependentPathsHaveIsRefused()
    {
        AssertRefused("no samples", () => Sampler.RunWithSamples(Relaxing, Small, _ => { }, null, Token));
        AssertRefused("a bias given by hand", () => Sampler.Run(Relaxing, Small with { Bias = Bias.Amplitudes(1) }));
    }

    [Fact]
    public void APowerLawGetsLogBinsByItself()
    {
        var accelerated = Problem.Create(["x", "v"], ["v", 0], [[0], [1]], [1, 0], ["x <= 0"]);
        var edges = Planner.Make(accelerated, new() { Precision = 0.3, Seed = 1, Threads = 1 }, Token).Edges;
        Assert.InRange(edges[0], 0.2, 1);
        Assert.True(edges[^1] > 1e5);
        Assert.Equal(edges[1] / edges[0], edges[^1] / edges[^2], 1e-9);
    }

    private static double RelaxingDensity(double t) => Math.Exp(Known.OrnsteinUhlenbeck(t));
}
