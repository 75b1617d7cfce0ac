using FirstPassage.Formulas;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>Inflation that stops and starts again, and where it is taken to end.</summary>
public class PauseTests
{
    private const string Quadratic = "1e-11 * phi^2";

    /// <summary>A cliff at φ = 14, on which ε₁ passes 1, with many e-folds on either side.</summary>
    private const string Cliff = "1e-11 * phi^2 * (1 + 0.6 * tanh((phi - 14) / 0.2))";

    [Fact]
    public void NonMinimalModelPausesAndEndsWhereItShould()
    {
        var background = NonMinimal();
        var pause = Assert.Single(background.Pauses);
        Assert.Equal(2.59257, background.At(pause.Low).Phi, 1e-5);
        Assert.Equal(0.96495, background.At(pause.High).Phi, 1e-5);
        Assert.Equal(0.32514, background.At(background.Efolds).Phi, 1e-5);
        Assert.Equal(5.397, background.Efolds - pause.Low, 5e-4);
    }

    /// <summary>The powers are from SciPy's DOP853 on the equation for ℛ, written in φ itself.</summary>
    [Theory]
    [InlineData(8, 0.030028)]
    [InlineData(3.6, 3.0694)]
    [InlineData(2, 4.9963e-4)]
    public void ModesAreFollowedThroughAPause(double efoldsLeft, double power)
    {
        var background = NonMinimal();
        Near(power, new PowerSpectrum(background).At(background.Efolds - efoldsLeft), 1e-3);
    }

    [Fact]
    public void ModeThatExitsTwiceHasOnePower()
    {
        var background = NonMinimal();
        var (spectrum, again) = (new PowerSpectrum(background), background.Pauses[0].High + 0.3);
        var first = background.TimeOfRate(background.StateAt(again).LogComovingRate)!.Value;
        Assert.True(first < background.Pauses[0].Low);
        Near(spectrum.At(first), spectrum.At(again), 1e-6);
    }

    [Fact]
    public void PeakInTheLastEfoldsIsShownWhole()
    {
        var spectrum = new PowerSpectrum(NonMinimal());
        var powers = Array.ConvertAll(ModeGrid.Resolving(spectrum, spectrum.Range), spectrum.At);
        Assert.True(powers.Max() > 3 && powers[^1] < 1e-3);
    }

    [Fact]
    public void NoNoiseComesUntilTheHorizonHasShrunkAgain()
    {
        var background = Background.Solve(Cliff, 17);
        var pause = Assert.Single(background.Pauses);
        var model = PhaseSpace.Create(background, new() { Modes = new(pause.Low - 7, pause.Low - 2) });
        var noise = new Evaluator(model.Problem.Diffusion[0][0]);
        var during = ((pause.Low + pause.High) / 2) - model.PassageTime;
        Assert.Equal(0, noise.At(model.Problem.Start, during), 1e-12);
        Near(model.LinearVariance, LinearResponse.Variance(background, model.Noise, model.PassageTime), 0.1);
    }

    [Theory]
    [InlineData(1.5, true)]
    [InlineData(0.6, true)]
    [InlineData(0.2, true)]
    [InlineData(3, false)]
    public void EndIsHonouredWhereverEpsilonStands(double end, bool passesPause)
    {
        var background = NonMinimal(end);
        Assert.Equal(end, background.At(background.Efolds).Phi, 1e-12);
        Assert.Equal(passesPause, background.States.Any(state => state.Epsilon1 >= 1));
        Assert.Empty(background.Warnings());
    }

    [Fact]
    public void EndThatTheFieldCannotReachIsWarnedOf()
    {
        var background = Background.Solve(Quadratic, 10, end: -5);
        Assert.Equal(Background.Solve(Quadratic, 10).Efolds, background.Efolds);
        AssertWarns(new PowerSpectrum(background).Warnings([10]), "end-not-reached", "phi = 1.009");
    }

    // ε₁ falls below 1 at each turning point of an oscillation, and never does on a steep runaway.
    [Theory]
    [InlineData("1e-11 * (phi^2 + 1e-4)", 10)]
    [InlineData("1e-11 * exp(-phi^2 / 20)", 0.5)]
    [InlineData("1e-11 * (1 + cos(phi / 7))", 5)]
    public void WhatFollowsTheLastEndIsLeftOut(string potential, double start)
    {
        var background = Background.Solve(potential, start);
        Assert.Empty(background.Pauses);
        Assert.Equal(1, background.At(background.Efolds).Epsilon1, 1e-9);
    }

    [Fact]
    public void MinimumThatHoldsTheFieldAfterAPauseIsRefused() =>
        AssertRefused("traps the field", () => NonMinimal(xi: 0.13));

    [Fact]
    public void SlowRollIsFollowedToItsLastEnd()
    {
        var problem = SlowRoll.Create(Cliff, 17);
        Assert.Equal(Math.Sqrt(2), problem.Interval!.Lower!.At(0), 1e-9);
        AssertWarns(problem.Notes, "slow-roll-broken");
    }

    [Fact]
    public void SlowRollThatCannotGetPastAPauseSaysSo() => AssertWarns(
        SlowRoll.CreateNonCanonical(NonMinimalPotential, NonMinimalKinetic, 31, symbols: NonMinimalSymbols()).Notes,
        "slow-roll-broken",
        "only pauses");
}
