using FirstPassage.Formulas;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

public class SlowRollTests
{
    // Unlike the full bump, this one leaves no minimum.
    private const string LowBumpPotential =
        "7.9e-11 * phi^2 / (0.25 + phi^2) * (1 + 1e-3 * exp(-(phi - 2.18812)^2 / (2 * 0.0159^2)))";

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void QuadraticPotentialEndsAtRootTwoRollingEitherWay(int side)
    {
        var problem = SlowRoll.Create("0.01 * phi^2 / 2", side * 6.0);
        var (lower, upper) = (problem.Interval!.Lower, problem.Interval.Upper);
        var (end, open) = side > 0 ? (lower, upper) : (upper, lower);
        Assert.Equal(side * Math.Sqrt(2), end!.At(0), 1e-14);
        Assert.Null(open);
        Near(-2 / (side * 3.0), new Evaluator(problem.Drift).At(side * 3.0), 1e-14);
        Near(Math.Sqrt(0.045 / 3) / (2 * Math.PI), new Evaluator(problem.Diffusion[0]).At(side * 3.0), 1e-14);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-6)]
    public void HilltopEndsOnBothSides(double start)
    {
        var interval = SlowRoll.Create("1e-6 * (1 + cos(phi / 7))", start).Interval!;
        var end = 14 * Math.Atan(7 * Math.Sqrt(2));
        Assert.Equal(-end, interval.Lower!.At(0), 1e-9);
        Assert.Equal(end, interval.Upper!.At(0), 1e-9);
    }

    [Theory]
    [InlineData("1e-10 * phi^2", 15, null)]
    [InlineData("1e-10 * phi^4", 22, null)]
    [InlineData("1e-10 * (1 - exp(-sqrt(2 / 3) * phi))^2", 5.5, null)]
    [InlineData("1e-14 * (1 - (phi / 0.5)^4)", 0.01, null)]
    [InlineData("1e-10 * (1 + 0.01 * phi + 1e-4 * abs(phi - 2))", 3, 1.0)]
    [InlineData("0.5", 0.01, 0.0)]
    public void OrdinarySlowRollHasNoWarning(string potential, double start, double? end) =>
        Assert.Empty(SlowRoll.Create(potential, start, end is { } given ? given : null).Notes);

    [Theory]
    [InlineData(LowBumpPotential, 3, null, "near phi = 2.2")]
    [InlineData(KinkPotential, 1.09, 0.99, "near phi = 1")]
    [InlineData(KinkPotential, 1.09, null, "near phi = 1")]
    public void BrokenSlowRollPointsToPhaseSpace(string potential, double start, double? end, string place)
    {
        var warning = Assert.Single(SlowRoll.Create(potential, start, end is { } given ? given : null).Notes);
        Assert.Equal("slow-roll-broken", warning.Code);
        Assert.Contains(place, warning.Message, StringComparison.Ordinal);
        Assert.Contains("phase-space", warning.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("-phi^2", 3, null, "negative (-9) at phi = 3")]
    [InlineData("1e-10 * (phi - 1)", 9, 0.0, "negative at phi = 1")]
    [InlineData("1e-10 * phi^2", 9, 0.0, "0 at phi = 0")]
    [InlineData("1e-10 * phi^2", 1, null, "does not inflate at phi = 1")]
    [InlineData("1e-10 * exp(2 * phi)", 3, 1.0, "does not inflate at phi = 3")]
    [InlineData("1e-10 * (1 + 0.1 * (phi - 2)^2)", 3, null, "traps the field at phi = 2")]
    [InlineData("1e-10 * (1 + 0.1 * (phi - 2)^2)", 3, 1.0, "traps the field at phi = 2")]
    [InlineData(BumpPotential, 3, null, "traps the field at phi = 2.205")]
    [InlineData(BumpPotential, 3, null, "phase-space")]
    [InlineData("1e-10 * phi^2", 3, 5.0, "rises from phi = 3")]
    [InlineData("1e-10", 3, null, "never ends")]
    [InlineData("1e-10 * exp(-0.1 * phi)", 3, null, "never ends")]
    [InlineData("1e-10 * (1 + exp(-phi))", 3, null, "never ends")]
    public void UnusablePotentialSaysWhere(string potential, double start, double? end, string message) =>
        AssertRefused(message, () => SlowRoll.Create(potential, start, end is { } given ? given : null));

    [Fact]
    public void ShallowMinimumIsLeftByDiffusion() =>
        Assert.Equal("potential-barrier", Assert.Single(SlowRoll.Create("1 + 0.03 * phi^2", 0.5, -1, 0.5).Notes).Code);

    [Fact]
    public void SeveralFieldsEndWhereEpsilonIsOne()
    {
        var problem = SlowRoll.Create(["phi", "chi"], "0.01 * (phi^2 + chi^2) / 2", [4, 5]);
        Assert.Empty(problem.Notes);
        Assert.Equal(0, new Evaluator(problem.Absorbers).At([1, 1], 0), 1e-14);
        var drift = new Evaluator(problem.Drift).Evaluate([3, 4], 0);
        Assert.Equal([-6 / 25.0, -8 / 25.0], drift, (a, b) => Math.Abs(a - b) < 1e-15);
        Assert.True(problem.Diffusion[0][1].IsZero);
    }

    [Theory]
    [InlineData("1e-10 * (1 + 0.1 * ((phi - 2)^2 + 2 * chi^2))", "traps the field at phi = 2, chi = 0")]
    [InlineData("1e-10 * (phi - 4 + chi^2 / 100)", "negative")]
    [InlineData("1e-10 * exp(phi + 2 * chi)", "does not inflate at phi = 3, chi = 1")]
    public void UnusablePotentialOfSeveralFieldsSaysWhere(string potential, string message) =>
        AssertRefused(message, () => SlowRoll.Create(["phi", "chi"], potential, [3, 1], ["phi <= 0"]));

    [Fact]
    public void SaddleThatNoiseLeavesIsNoTrap()
    {
        const string Saddle = "1e-10 * (1 + 0.1 * (phi^2 - chi^2))";
        Assert.Empty(SlowRoll.Create(["phi", "chi"], Saddle, [1, 0], ["chi^2 >= 1"]).Notes);
    }

    [Fact]
    public void BrokenSlowRollOfSeveralFieldsIsWarnedOf()
    {
        var problem = SlowRoll.Create(["phi", "chi"], LowBumpPotential + " + 1e-14 * chi^2", [3, 0.1]);
        Assert.Equal("slow-roll-broken", Assert.Single(problem.Notes).Code);
    }
}
