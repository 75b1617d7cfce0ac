using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Problems;
using FirstPassage.Proposals;

namespace FirstPassage.Tests.Simulation;

/// <summary>Jumps, cliffs and poles in the drift, where a step's error need not shrink with the step.</summary>
public sealed class RoughDriftTests
{
    // A coarse step that ignores the jump's size and the bridge is out by 10 to 40% in the late bins.
    [Theory]
    [InlineData("if(x < 0.5, -3, -0.3)", 0.3, 40)]
    [InlineData("if(x < 0.5, -0.3, -3)", 0.1, 8)]
    [InlineData("if(x > 1, -0.7, 0.7)", 1, 90)]
    public void ACoarseStepIsAlreadyRightAtAJump(string drift, double noise, double end)
    {
        var problem = Problem.Create(drift, noise, 1.01, 0);
        var options = new RunOptions { Range = new(1.5, end), Bins = 6, Precision = 0.2, Seed = 1 };
        var plan = (PathPlan)Planner.Make(problem, options.ForSamples(), Token);
        long[] paths = [.. Allocation.Shares(plan.Pilot).Select(share => (long)(4e4 * share))];
        var pilot = new Pilot(problem, plan.Options with { Seed = 2 }, Token);
        Truth.Agrees(pilot.Run(plan.Ladder, plan.Edges, paths, 0.15, plan.Stepping).Estimate(), problem);
    }

    [Theory]
    [InlineData("-1.65 + 1.35 * (x - 0.5) / abs(x - 0.5)")]
    [InlineData("-1.65 + 1.35 * tanh((x - 0.5) / 1e-5)")]
    public void AJumpWithoutAConditionIsFoundByRefinement(string drift)
    {
        var options = new RunOptions { Range = new(0.3, 80), Bins = 16, Precision = 0.03, Seed = 1 };
        var jump = Problem.Create("if(x < 0.5, -3, -0.3)", 0.3, 1, 0);
        Truth.Agrees(Simulate(Problem.Create(drift, 0.3, 1, 0), options), jump);
    }

    // The distance from the centre of a ball, alone and beside a variable that does not matter.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void NoPathTunnelsThroughAPole(int variables)
    {
        var problem = variables == 1
            ? Problem.Create("1 / x", 1, 0.5, 1)
            : Problem.Create(["r", "y"], ["1 / r", "-y"], [[1, 0], [0, 1]], [0.5, 0], ["r >= 1"]);
        var end = variables == 1 ? 8 : 2;
        var options = new RunOptions { Range = new(0.2, end), Bins = 10, Precision = 0.08, Seed = 1 };
        static double Mode(double k, double t) => -2 * Math.Cos(k) * k * Math.Sin(0.5 * k) * Math.Exp(-0.5 * k * k * t);
        Truth.Agrees(Simulate(problem, options), t => Enumerable.Range(1, 20).Sum(n => Mode(n * Math.PI, t)));
    }

    [Theory]
    [InlineData("0.3 / x", 2, 0.0)]
    [InlineData("-0.2 / (x + 3) - x", 2, -3.0)]
    [InlineData("1 / tan(x)", 0.1, Math.PI)]
    [InlineData("1 / x^3", 2, 0.0)]
    [InlineData("-1 / x", 2, null)]
    [InlineData("1 / x", 0.1, null)]
    [InlineData("sin(x) / x + x / abs(x)", 2, null)]
    [InlineData("1 / (1 + x^2)", 2, null)]
    public void OnlyAPoleThatTurnsPathsBackGetsAWall(string drift, double absorb, double? expected)
    {
        var line = DriftPoles.Walled(Problem.Create(drift, 1, 0.5, absorb)).Interval!;
        Assert.Equal(expected ?? double.NaN, (absorb > 0.5 ? line.Lower : line.Upper)?.At(0) ?? double.NaN, 1e-14);
    }
}
