using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation.Populations;
using FirstPassage.Tests.Solving;

namespace FirstPassage.Tests.Running;

/// <summary>
/// The chance of a crossing within a particle's step. A long wait magnifies its error, and here every step is as long
/// as a slice, so a plain Brownian bridge would be many errors out in the last bins.
/// </summary>
public sealed class BridgeTests
{
    private static readonly Demands Correlated = new() { IndependentBins = 1, Resolves = 0.1 };

    [Fact]
    public void ItAllowsForTheSlopeOfTheDrift()
    {
        var density = WithLongSteps(Problem.Create("-x", 1, 1, 0), end: 48, step: 0.3);
        Truth.Agrees(density, t => Math.Exp(Known.OrnsteinUhlenbeck(t)), Correlated);
    }

    [Theory]
    [InlineData("1 - 2 * x", "1", 1.5, 1)]
    [InlineData("2 * (1 - x)", "0.5 * sqrt(x)", 1, 2)]
    public void ItAllowsForAccelerationOnTheAbsorber(string drift, string noise, double start, double absorb)
    {
        var problem = Problem.Create(drift, noise, start, absorb);
        Truth.Agrees(WithLongSteps(problem, end: 12, step: 0.12), problem, Correlated);
    }

    [Fact]
    public void ItFollowsASphere()
    {
        Formula[][] noise = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
        var ball = Problem.Create(["x", "y", "z"], [0, 0, 0], noise, [0, 0, 0], ["x^2 + y^2 + z^2 >= 1"]);
        static double Mode(int n, double t) => -Math.Pow(-1, n) * Math.Pow(n * Math.PI, 2)
            * Math.Exp(-0.5 * Math.Pow(n * Math.PI, 2) * t);
        var density = WithLongSteps(ball, end: 6, step: 0.04);
        Truth.Agrees(density, t => Enumerable.Range(1, 6).Sum(n => Mode(n, t)), Correlated);
    }

    // The slices keep their importance, and are made even. Only the estimate's own rung is run.
    private static Density WithLongSteps(Problem problem, double end, double step)
    {
        RunOptions options = new() { Sampler = SamplerKind.Population, Range = new(end / 2, end), Bins = 2, Seed = 1 };
        var planned = (PopulationPlan)Planner.Make(problem, options with { Precision = 0.2, Threads = 1 }, Token);
        Slice Even(double time) => new(time, planned.Guide.Slices.MinBy(own => Math.Abs(own.End - time))!.Importance);
        var count = (int)Math.Round(end / step);
        Slice[] slices = [.. Enumerable.Range(1, count).Select(index => Even(end * index / count))];
        var plan = planned with { Guide = planned.Guide with { Slices = slices }, Step = 0.75 };
        var tally = (PopulationTally)plan.EmptyTally();
        for (var index = 0; index < 100; index++)
        {
            tally.Add(plan.RunBlock(index, 0, 640, Token));
        }

        return new PopulationEstimator(tally, 0, null).Estimate();
    }
}
