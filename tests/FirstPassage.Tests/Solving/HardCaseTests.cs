using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

public class HardCaseTests
{
    [Fact]
    public void PowerLawTailsAreFollowedAndHaveNoMean()
    {
        static double LogSurvival(double t) => Math.Log(SpecialFunctions.Erf(1 / Math.Sqrt(2 * t)));
        Known.Agrees(Problem.Create("0", "1", 1, 0), [1e-4, 1, 1e6, 1e20], t => Known.Bessel(t, 0.5), LogSurvival);
        Known.Agrees(Problem.Create("0.25 / x", "1", 1, 0), [0.01, 1, 1e12], t => Known.Bessel(t, 0.25));
        var moments = Solver.Moments(Problem.Create("-2 / x", "1", 1, 0), null, Token);
        Assert.Equal(1.0 / 3, moments.Mean!.Value, 1e-6);
        Assert.Equal(2.0 / 9, moments.Variance!.Value, 1e-5);
        Assert.Null(moments.Skewness);
        Assert.Equal("infinite-moments", Assert.Single(moments.Warnings).Code);
    }

    [Fact]
    public void ATimeFarPastTheOthersGetsItsOwnContour()
    {
        static double LowestMode(double t) => Math.Log(Math.PI / 2) - (Math.PI * Math.PI * t / 8);
        Known.Agrees(Problem.Create("0", "1", 1, 0, reflect: 1), [10, 200, 5000], LowestMode);
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-7)]
    public void WeakNoiseKeepsItsTails(double noise)
    {
        double[] times = [1 - (30 * noise), 1, 1 + (30 * noise)];
        Known.Agrees(Problem.Create("-1", noise, 1, 0), times, t => Known.InverseGaussian(t, 1 / noise, 1 / noise));
    }

    [Fact]
    public void TheRangeHugsANarrowPeak()
    {
        var problem = Problem.Create("-1 / (exp(x) - 1)", "1e-6", 4, 1);
        var (moments, range) = (Solver.Moments(problem, null, Token), Solver.Span(problem, null, null, Token));
        double Score(double t) => (t - moments.Mean!.Value) / Math.Sqrt(moments.Variance!.Value);
        Assert.InRange(Score(range.Low), -5.5, -3);
        Assert.InRange(Score(range.High), 6, 9);
    }

    [Fact]
    public void ScalesAndOffsetsChangeNothing()
    {
        Known.Agrees(Problem.Create("-1", "1", "1e9 + 1", 1e9), [0.1, 1, 100], t => Known.InverseGaussian(t));
        Known.Agrees(Problem.Create("-1", "1", 1e-12, 0), [1e-25, 1e-10, 100], t => Known.InverseGaussian(t, 1e-12));
        var slow = Problem.Create("1e-70", "1e-50", -1e-30, 0);
        Known.Agrees(slow, [1e39, 1e40, 1e42], t => Known.InverseGaussian(t / 1e40) - Math.Log(1e40));
    }

    [Fact]
    public void PathsThatEscapeStayInTheSurvival()
    {
        var problem = Problem.Create("1", "1", 1, 0);
        Known.Agrees(problem, [300], t => Known.InverseGaussian(t, 1, -1), _ => Math.Log(1 - Math.Exp(-2)));
        var moments = Solver.Moments(problem, null, Token);
        Assert.Equal(-2 / Math.Log(10), moments.Log10Probability!.Value, 1e-9);
        Assert.Equal("defective", Assert.Single(moments.Warnings).Code);
    }

    [Theory]
    [InlineData(Calculus.Ito, -0.225)]
    [InlineData(Calculus.Stratonovich, -0.1)]
    public void GeometricMotionIsBrownianInItsLogarithm(Calculus calculus, double logDrift)
    {
        var problem = Problem.Create("-0.1 * x", "0.5 * x", 1, 2, calculus: calculus);
        Known.Agrees(problem, [0.05, 1, 300], t => Known.InverseGaussian(t, 2 * Math.Log(2), 2 * logDrift));
        Assert.Equal(1, Solver.Moments(problem, null, Token).Mean!.Value * -logDrift / Math.Log(2), 1e-6);
    }

    [Fact]
    public void NoiseMayVanishAtBothAbsorbers()
    {
        var problem = Problem.Create("0", "sqrt(x * (1 - x))", 0.3, 0, alsoAbsorb: 1);
        Known.Agrees(problem, [30, 200], t => Math.Log(3 * 0.3 * 0.7) - t, exit: 1);
        var mean = -2 * ((0.3 * Math.Log(0.3)) + (0.7 * Math.Log(0.7)));
        Assert.Equal(mean, Solver.Moments(problem, null, Token).Mean!.Value, 1e-6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ASingularWallHoldsItsPathsWhereverItLies(double at)
    {
        // A squared Bessel process of dimension 0.6, whose mean time is the distance over the drift.
        var problem = Problem.Create("0.15", FormattableString.Invariant($"sqrt(x - {at})"), at + 1, at + 2);
        var moments = Solver.Moments(problem, null, Token);
        Assert.Equal(1, moments.Mean!.Value * 0.15, 1e-6);
        Assert.Equal("singular-end", Assert.Single(moments.Warnings).Code);
    }

    [Fact]
    public void AStretchWithoutNoiseIsADelay()
    {
        var problem = Problem.Create("-1", "if(x < 0.5, 0, 1)", 1, 0);
        Known.Agrees(problem, [0.6, 30], t => Known.InverseGaussian(t - 0.5, 0.5));
        Assert.Equal(new(0.4, null, 0, 0), Solver.Solve(problem, [0.4], null, Token).Points[0]);
    }

    [Fact]
    public void AFormulaThatEndsWherePathsGoSpoilsThoseTimesOnly()
    {
        var solution = Solver.Solve(Problem.Create("-1 + 0.1 * sqrt(3 - x)", "1", 1, 0), [0.05, 20], null, Token);
        Assert.Equal([true, false], solution.Points.Select(point => point.Reliable));
        Assert.Contains(solution.Warnings, warning => warning.Code == "undefined-region");
    }

    [Fact]
    public void AnOpenLineHasOnlyThePolesThatExist()
    {
        var poles = Solver.Poles(Problem.Create("-x", "1", 1, 0), 4, null, Token).Poles;
        Assert.Equal([1, 3, 5, 7], poles.Select(pole => pole.Rate), (a, b) => Math.Abs(a - b) < 1e-7);
        var continuum = Solver.Poles(Problem.Create("-1", "1", 1, 0), 3, null, Token);
        Assert.Empty(continuum.Poles);
        Assert.Equal("fewer-poles", Assert.Single(continuum.Warnings).Code);
    }

    [Theory]
    [InlineData("-1", "0", "diffusion is zero")]
    [InlineData("-1", "1e-14", "rounding")]
    [InlineData("0", "x", "No path ever reaches")]
    [InlineData("-sqrt(x - 0.5)", "1", "not a number")]
    public void WhatHasNoDensityIsRefused(string drift, string diffusion, string cause) =>
        AssertRefused(cause, () => Solver.Solve(Problem.Create(drift, diffusion, 1, 0), [1], null, Token));
}
