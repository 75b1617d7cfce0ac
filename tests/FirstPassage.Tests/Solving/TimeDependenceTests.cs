using System.Numerics;
using FirstPassage.Solving;
using FirstPassage.Solving.Forward;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Tests.Solving;

public class TimeDependenceTests
{
    [Fact]
    public void AChangeOfClockGivesTheInverseGaussian()
    {
        var quickening = Problem.Create("-2 * t", "sqrt(2 * t)", 1, 0);
        Known.Agrees(quickening, [0.1, 1, 3, 30], t => Math.Log(2 * t) + Known.InverseGaussian(t * t));
        Known.Agrees(
            Problem.Create("-(1 + 0.9 * sin(5 * t))", "sqrt(1 + 0.9 * sin(5 * t))", 1, 0),
            [0.05, 1, 3, 40],
            t => Math.Log(1 + (0.9 * Math.Sin(5 * t))) + Known.InverseGaussian(t + (0.18 * (1 - Math.Cos(5 * t)))));
    }

    [Fact]
    public void AJumpInTimeIsSeenFromBothSides() => Known.Agrees(
        Problem.Create("if(t <= 1, -1, -4)", "if(t <= 1, 1, 2)", 1, 0),
        [0.5, 1, 1.0001, 5],
        t => t <= 1 ? Known.InverseGaussian(t) : Math.Log(4) + Known.InverseGaussian((4 * t) - 3));

    [Fact]
    public void ANarrowPulseIsNotSteppedOver()
    {
        const string Pulse = "50 * exp(-((t - 1) / 0.005)^2)";
        var area = 0.25 * Math.Sqrt(Math.PI);
        var problem = Problem.Create($"-1 - {Pulse}", $"sqrt(1 + {Pulse})", 1, 0);
        Known.Agrees(problem, [3], t => Known.InverseGaussian(t + area));
    }

    [Fact]
    public void DanielsBoundaryMatchesItsImages()
    {
        // Images of weight 1/2 at 1 and at 2 cancel the free density on this curve.
        static double Density(double t)
        {
            var b = 0.5 - (t * Math.Log((1 + Math.Sqrt(1 + (8 * Math.Exp(-1 / t)))) / 4));
            double Free(double x) => Math.Exp(-x * x / (2 * t)) / Math.Sqrt(2 * Math.PI * t);
            double Term(double centre) => (b - centre) / t * Free(b - centre);
            return Math.Log((Term(0) - (Term(1) / 2) - (Term(2) / 2)) / 2);
        }

        const string Boundary = "0.5 - t * log((1 + sqrt(1 + 8 * exp(-1 / t))) / 4)";
        Known.Agrees(Problem.Create("0", "1", 0, Boundary), [0.001, 0.1, 1, 2, 1000], Density);
    }

    [Fact]
    public void AShakenFrameChangesNothingAtAnyScale()
    {
        var shaken = Problem.Create("-1 + 3 * cos(3 * t)", "1", 1, "sin(3 * t)");
        var tiny = Problem.Create("1e-6 * (3 * cos(3 * t) - 1)", "1e-6", "1 + 1e-6", "1 + 1e-6 * sin(3 * t)");
        var huge = Problem.Create("1e20 * (3e-10 * t - 1)", "1e25", 1e30, "1.5e10 * t^2");
        var quiet = Problem.Create("2 * t - 1", "0.001", 1, "t^2");
        Known.Agrees(shaken, [0.01, 1, 20], t => Known.InverseGaussian(t));
        Known.Agrees(tiny, [0.1, 1, 5], t => Known.InverseGaussian(t));
        Known.Agrees(huge, [1e9, 1e10, 1e11], t => Known.InverseGaussian(t / 1e10) - Math.Log(1e10));
        Known.Agrees(quiet, [0.97, 1, 1.03], t => Known.InverseGaussian(t, 1000, 1000));
    }

    [Fact]
    public void OrnsteinUhlenbeckMeetsAnExponentialBoundary()
    {
        var problem = Problem.Create("-x", "1", 0, "exp(-t)");
        Known.Agrees(problem, [0.02, 1, 10, 200], Known.OrnsteinUhlenbeck, Known.OrnsteinUhlenbeckSurvival);
    }

    [Theory]
    [InlineData("-2 / x", "x / 15", 6.5, 1.4, 6.5, new[] { 3.0, 10, 60 })]
    [InlineData("-2 / x", "x / 150", 6.5, 1.4, null, new[] { 9.0, 10, 17 })]
    [InlineData("-0.1 * x", "0.5 * x", 1, 2, null, new[] { 0.05, 1, 500 })]
    [InlineData("0.3 - x", "sqrt(x)", 1, 3, null, new[] { 0.1, 1, 300 })]
    [InlineData("0.1 - x", "sqrt(x)", 1, 0, null, new[] { 0.1, 1, 30 })]
    [InlineData("if(x < 0.5, -2, -0.5)", "1", 1, 0, null, new[] { 0.1, 1, 10 })]
    [InlineData("-1 + 2 * sin(5 * x)", "0.7", 3, 0, null, new[] { 1.0, 3, 20 })]
    public void TheTwoRoutesAgreeOnASteadyProblem(
        string drift, string diffusion, double start, double absorb, double? reflect, double[] times)
    {
        var wall = reflect is { } place ? (Formula)place : null;
        var line = Line.Of(Problem.Create(drift, diffusion, start, absorb, wall), null);
        var forward = new ForwardMethod(line, 2.3e-4).Solve(times, new(4e8, Token));
        var laplace = new LaplaceMethod(line, 2.3e-4).Solve(times, new(4e8, Token));
        foreach (var (one, other) in forward.Zip(laplace))
        {
            Assert.InRange(one.DistanceTo(other), 0, Math.Min(1e-4, one.Error + other.Error));
        }
    }

    [Fact]
    public void OneExitOfTwoHasItsOwnSurvival()
    {
        var shaken = Problem.Create("1 + cos(t)", "1", 0, "sin(t) - 1", alsoAbsorb: "sin(t) + 1");
        var steady = Problem.Create("1", "1", 0, -1, alsoAbsorb: 1);
        double[] times = [0.1, 1, 20];
        var exact = Solver.Solve(steady, times, 0, Token).Points.ToDictionary(point => point.Time);
        static double Ln(double? log10) => log10!.Value * Math.Log(10);
        Known.Agrees(shaken, times, t => Ln(exact[t].Log10Density), t => Ln(exact[t].Log10Survival), exit: 0);
        Assert.Equal(0.880797, Math.Pow(10, Solver.Moments(shaken, 1, Token).Log10Probability!.Value), 1e-5);
    }

    [Fact]
    public void MomentsAndTheCharacteristicFunctionFollowTheWholeCurve()
    {
        var problem = Problem.Create("2 * t - 1", "1", 1, "t^2");
        var moments = Solver.Moments(problem, null, Token);
        Assert.Empty(moments.Warnings);
        Assert.Equal(1, moments.Mean!.Value, 2e-5);
        Assert.Equal(1, moments.Variance!.Value, 2e-5);
        Assert.Equal(3, moments.Skewness!.Value, 3 * 2e-5);
        Assert.Equal(15, moments.ExcessKurtosis!.Value, 15 * 2e-5);
        var found = Solver.CharacteristicFunction(problem, [-2], null, Token)[0];
        var exact = Complex.Exp(1 - Complex.Sqrt(new(1, 4)));
        Assert.InRange((found.Value - exact).Magnitude, 0, Math.Min(1e-5, found.Error));
    }

    [Fact]
    public void ManyTimesAreInterpolated()
    {
        double[] times = [.. Enumerable.Range(1, 2000).Select(k => 0.05 + (k / 200.0))];
        Known.Agrees(Problem.Create("2 * t - 1", "1", 1, "t^2"), times, t => Known.InverseGaussian(t));
    }

    [Fact]
    public void NoPathOutlivesBoundariesThatMeet()
    {
        var closing = Problem.Create("0", "1", 0, "t / 2 - 1", alsoAbsorb: "1 - t / 2");
        var solution = Solver.Solve(closing, [1.9, 3], null, Token);
        Assert.Empty(solution.Warnings);
        Assert.NotNull(solution.Points[0].Log10Density);
        Assert.Null(solution.Points[1].Log10Density);
    }

    [Theory]
    [InlineData("-1 + t / 10", "if(x < 0.5, 1, 2)", "0", "diffusion jumps at x = 0.5")]
    [InlineData("-1", "if(t < 0.5, 1, 0)", "0", "noise dies out")]
    [InlineData("-sqrt(1.5 - t)", "1", "0", "stops being a number")]
    public void WhatCannotBeFollowedIsSaidAndLeftEmpty(string drift, string diffusion, string absorb, string reason)
    {
        var solution = Solver.Solve(Problem.Create(drift, diffusion, 1, absorb), [2], null, Token);
        Assert.Null(solution.Points[0].Log10Density);
        Assert.False(solution.Points[0].Reliable);
        AssertWarns(solution.Warnings, "solver-stopped", reason);
    }

    [Fact]
    public void FunctionsAreSolvedAndTheirHiddenJumpsFound()
    {
        Known.Agrees(Problem.FromFunctions((x, _) => -x, (_, _) => 1, 1, 0), [0.1, 1, 10], Known.OrnsteinUhlenbeck);
        var geometric = Problem.FromFunctions((x, t) => -0.2 * t * x, (x, t) => 0.5 * x * Math.Sqrt(2 * t), 1, 2);
        Known.Agrees(geometric, [0.3, 2], t => Math.Log(2 * t) + Known.InverseGaussian(t * t, 2 * Math.Log(2), -0.45));
        foreach (var jump in (double[])[0.5, 0.37])
        {
            var problem = Problem.FromFunctions((_, t) => -1 - t, (x, _) => x < jump ? 1 : 1.01, 1, 0);
            AssertWarns(Solver.Solve(problem, [1], null, Token).Warnings, "solver-stopped");
        }
    }

    [Fact]
    public void TheRangeReachesTheDepth()
    {
        var range = Solver.Span(Problem.Create("2 * t - 1", "1", 1, "t^2"), 40, null, Token);
        Assert.InRange(Known.InverseGaussian(range.High) / Math.Log(10), -44, -39.5);
        Assert.InRange(range.Low, 0.02, 0.06);
    }
}
