using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;

namespace FirstPassage.Tests.Running;

/// <summary>Paths that share their noise, on a drift of 1 over a distance of 1 at weak noise.</summary>
public sealed class CohortTests
{
    private const double Noise = 0.05;

    private static readonly Problem OnLine = Problem.Create(-1, Noise, 1, 0);

    private static readonly RunOptions Fine = new() { Range = new(0.8, 1.5), Bins = 14, Precision = 0.01, Seed = 1 };

    [Fact]
    public void TheyReachAPrecisionWithFarFewerPaths()
    {
        var shared = Simulate(OnLine, Fine);
        var apart = Simulate(OnLine, Fine with { Sampler = SamplerKind.Independent });
        Truth.Agrees(shared, Exact, new() { Resolves = 0.03 });
        Assert.True(shared.ReachedPrecision);
        Assert.InRange(shared.Paths, 1, apart.Paths / 2);
    }

    [Fact]
    public void TheyWorkWithSeveralNoises()
    {
        Formula[][] noise = [[0.6 * Noise, 0], [0, 0.8 * Noise]];
        var sum = Problem.Create(["x", "y"], [-0.5, -0.5], noise, [0.5, 0.5], ["x + y <= 0"]);
        var plan = (PathPlan)Planner.Make(sum, Fine with { Range = new(0.9, 1.2), Bins = 8 }, Token);
        Assert.True(plan.Pilot.HasCohorts);
        Truth.Agrees(Sampler.RunPlan(plan, cancellation: Token), Exact, new() { Resolves = 0.04 });
    }

    [Fact]
    public void TheirErrorBarsCover()
    {
        var plan = Planner.Make(OnLine, Fine with { Precision = 0.02 }, Token);
        IEnumerable<double> Scores(int seed)
        {
            var reseeded = plan with { Options = plan.Options with { Seed = seed } };
            var density = Sampler.RunPlan(reseeded, cancellation: Token);
            return density.Bins.Zip(Truth.Averages(density, Exact), ZScores.Of);
        }

        double[] scores = [.. Enumerable.Range(100, 25).SelectMany(Scores)];
        ZScores.AssertStandard(scores);
        Assert.False(ZScores.AreStandard(Array.ConvertAll(scores, z => 1.5 * z)));

        // The errors of independent paths would give 0.3. The mean of 350 squares scatters by 0.08.
        Assert.True(scores.Average(z => z * z) > 0.7);
    }

    [Fact]
    public void TheSurvivalInTheTailIsAsPreciseAsTheBinsAndItsErrorHolds()
    {
        var plan = Planner.Make(OnLine, Fine with { Precision = 0.02 }, Token);
        double Score(int seed)
        {
            var reseeded = plan with { Options = plan.Options with { Seed = seed } };
            var bin = Sampler.RunPlan(reseeded, cancellation: Token).Bins[8];
            var exact = MathNet.Numerics.Integrate.GaussLegendre(Exact, bin.High, 2, 128);
            Assert.InRange(bin.SurvivalError!.Value, 0, 0.02);
            return ((Math.Log(10) * bin.Log10Survival!.Value) - Math.Log(exact)) / bin.SurvivalError.Value;
        }

        double[] scores = [.. Enumerable.Range(200, 30).Select(Score)];
        ZScores.AssertStandard(scores);
        Assert.False(ZScores.AreStandard(Array.ConvertAll(scores, z => 2.5 * z)));
    }

    [Fact]
    public void TheirSumsMergeAndAreStoredExactly()
    {
        var plan = Planner.Make(OnLine, Fine, Token);
        var blocks = Enumerable.Range(0, 6).Select(index => plan.RunBlock(index, index % 3, 700, Token)).ToList();
        var (whole, merged) = (plan.EmptyTally(), plan.EmptyTally());
        blocks.ForEach(whole.Add);
        foreach (var block in Enumerable.Reverse(blocks))
        {
            using var bytes = new MemoryStream();
            using var writer = new BinaryWriter(bytes);
            using var reader = new BinaryReader(bytes);
            var part = plan.EmptyTally();
            part.Add(block);
            part.Write(writer);
            bytes.Position = 0;
            merged.Merge(Tally.Read(reader));
        }

        Assert.True(((Tally)merged).HasCohorts);
        Assert.Equal(plan.Estimate(whole).Bins, plan.Estimate(merged).Bins);
    }

    [Fact]
    public void SamplesAndCountsOfPathsStayIndependent()
    {
        bool HasCohorts(RunOptions options) => ((PathPlan)Planner.Make(OnLine, options, Token)).Pilot.HasCohorts;
        Assert.False(HasCohorts(Fine.ForSamples()));
        Assert.False(HasCohorts(Fine with { Precision = null, Paths = 100_000 }));
    }

    private static double Exact(double t) =>
        Math.Exp(-Math.Pow((1 - t) / Noise, 2) / (2 * t)) / (Noise * Math.Sqrt(2 * Math.PI * t * t * t));
}
