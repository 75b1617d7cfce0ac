using FirstPassage.Numerics;
using FirstPassage.Solving;

namespace FirstPassage.Tests.Solving.Grid;

/// <summary>The grid against closed forms, and against the solver in one variable.</summary>
public sealed class GridSolverTests
{
    private const double Tolerance = 0.01;

    private static readonly Formula[][] UnitNoise = [[1, 0], [0, 1]];

    private static WorkBudget Work => new(1e9, Token);

    // The lowest mode of a disc decays at j₀²/2, and the mean from the centre is 1/2.
    [Fact]
    public void ADiscHasItsRateAndItsMoments()
    {
        var method = MethodFor(Plane([0, 0], UnitNoise, [0, 0], "x^2 + y^2 >= 1"));
        var moments = method.Moments(Work);
        Assert.Equal(Math.Log(2.404825558 * 2.404825558 / 2), ((ILongTimeMethod)method).FinalDecay(Work).LogRate, 1e-3);
        Assert.Equal(0.5, moments.Mean!.Value, 1e-3);
        Assert.Equal(0.125, moments.Variance!.Value, 1e-3);
        Assert.Empty(moments.Warnings);
    }

    // The angle of exit from a wedge is harmonic. The survival falls as t^(−π/2α), which for α = 3π/4 is t^(−2/3).
    [Fact]
    public void AWedgeHasItsSharesAndNoMean()
    {
        var method = MethodFor(Plane([0, 0], UnitNoise, [1, 1], "y <= 0", "x + y <= 0"));
        var shares = ((ILongTimeMethod)method).ExitProbabilities(Work);
        Assert.Equal(Math.Log(2.0 / 3), shares[0].Log, Tolerance);
        Assert.Equal(Math.Log(1.0 / 3), shares[1].Log, Tolerance);
        AssertWarns(method.Moments(Work).Warnings, "infinite-moments", "mean");
        Assert.True(((ILongTimeMethod)method).FinalDecay(Work).IsAbsent);
    }

    [Fact]
    public void ABarrierOf25KTHasTheMeanOfItsOwnVariable()
    {
        Formula[][] noise = [["sqrt(0.02)", 0], [0, "sqrt(0.02)"]];
        var method = MethodFor(Plane(["x - x^3", "(x + 1) / 4 - y"], noise, [-1, 0], "x >= 0.8"));
        var exact = Solver.Moments(Problem.Create("x - x^3", "sqrt(0.02)", -1, 0.8), null, Token).Mean!.Value;
        Assert.Equal(-Math.Log(exact), ((ILongTimeMethod)method).FinalDecay(Work).LogRate, Tolerance);
        Assert.Equal(Math.Log(exact), Math.Log(method.Moments(Work).Mean!.Value), Tolerance);
    }

    // McKean's law for the random-acceleration process, averaged over two bins. No noise crosses the absorber.
    [Fact]
    public void NoiseOnTheVelocityAloneGivesMcKeansLaw()
    {
        double[] edges = [0.970697728228, 2.09389795464, 4.51675997268], exact = [-0.647114155, -1.124301031];
        var bins = MethodFor(Plane(["y", 0], [[0], [1]], [1, 0], "x <= 0")).Integrate(edges, Work);
        Assert.All(exact.Index(), bin => Assert.Equal(
            bin.Item * Math.Log(10),
            bins.Logs[bin.Index] - Math.Log(edges[bin.Index + 1] - edges[bin.Index]),
            Tolerance));
    }

    [Theory]
    [InlineData("if(t > 1 and t < 1.05, 6, 0) - x", "1", "1")]
    [InlineData("3 * exp(-100 * (t - 1)^2) - x", "1", "1")]
    [InlineData("if(x > 0.3, 1, -0.5)", "1", "1")]
    [InlineData("0.2 - x", "sqrt(x + 0.5)", "1")]
    [InlineData("0.3", "1", "1 + 0.3 * sin(2 * t)")]
    public void ASecondVariableThatDoesNotMatterChangesNothing(string drift, string noise, string absorber)
    {
        double[] times = [0.3, 1.2, 3];
        var plane = Plane([drift, "x - y"], [[noise, 0], [0, 1]], [0, 0], $"x >= {absorber}");
        AssertSame(Problem.Create(drift, noise, 0, absorber), plane, times, exit: null);
    }

    [Fact]
    public void OneExitHasItsOwnDensityAndSurvival()
    {
        var plane = Plane([0.5, "-y"], UnitNoise, [0, 0], "x <= -1", "x >= 1");
        AssertSame(Problem.Create(0.5, 1, 0, 1, alsoAbsorb: -1), plane, [0.2, 1, 6], exit: 0);
    }

    [Fact]
    public void PathsThatNeverArriveSurvive()
    {
        var plane = Plane([-0.5, "-y"], UnitNoise, [0, 0], "x >= 1");
        AssertSame(Problem.Create(-0.5, 1, 0, 1), plane, [0.5, 5, 30], exit: null);
        Assert.Equal(-1 / Math.Log(10), MethodFor(plane).Moments(Work).Log10Probability!.Value, 4e-3);
    }

    // The mean is the mean distance over the drift.
    [Fact]
    public void ARandomStartIsAveragedOver()
    {
        var plane = Plane([2, "-y"], UnitNoise, [0, 0], "x >= 1.2");
        var moments = MethodFor(plane.WithStart(StartLaw.Uniform(0, 0.5), StartLaw.Normal(0, 1))).Moments(Work);
        Assert.Equal(0.475, moments.Mean!.Value, 1e-3);
        Assert.Equal((0.95 / 8) + (0.25 / 12 / 4), moments.Variance!.Value, 1e-3);
    }

    [Fact]
    public void AHopelessTimeDoesNotSpoilTheOthers()
    {
        var values = MethodFor(Plane([1, "-y"], UnitNoise, [0, 0], "x >= 1")).Solve([1e-4, 1], new(2e8, Token));
        Assert.False(values[0].Error < 1, $"{values[0]}");
        Assert.Equal(-Math.Log(2 * Math.PI) / 2, values[1].Density, values[1].Error);
        Assert.InRange(values[1].Error, 0, Tolerance);
    }

    [Theory]
    [InlineData("1", "1e-4", "x >= 1", "too weak")]
    [InlineData("-x", "0.01", "x >= 1", "too weak")]
    [InlineData("0", "if(x > 0.5, 2, 1)", "x >= 1", "does not jump")]
    [InlineData("0", "1", "x >= if(t < 0.5, 1, 0.5)", "cannot follow")]
    public void WhatTheGridCannotHoldIsRefused(string drift, string noise, string absorber, string cause)
    {
        var plane = Plane([drift, "-y"], [[noise, 0], [0, 1]], [0, 0], absorber);
        AssertRefused(cause, () => Solver.Solve(plane, [1, 2], null, Token));
    }

    private static Problem Plane(Formula[] drift, Formula[][] noise, Formula[] start, params string[] absorb) =>
        Problem.Create(["x", "y"], drift, noise, start, absorb);

    private static IDensityMethod MethodFor(Problem problem, int? exit = null) =>
        DensitySolvers.For(problem)!.MethodFor(problem, exit, Tolerance);

    private static void AssertSame(Problem line, Problem plane, double[] times, int? exit)
    {
        var exact = DensitySolvers.For(line)!.MethodFor(line, exit, 1e-4).Solve(times, Work);
        Assert.All(MethodFor(plane, exit).Solve(times, Work).Zip(exact), pair =>
        {
            var (found, truth) = pair;
            Assert.InRange(found.Error, 0, Tolerance);
            Assert.Equal(truth.Density, found.Density, 3 * found.Error);
            Assert.Equal(truth.Survival, found.Survival, 3 * found.Error);
            Assert.Equal(truth.Cumulative, found.Cumulative, 3 * found.Error);
        });
    }
}
