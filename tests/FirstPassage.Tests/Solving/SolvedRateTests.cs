using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

public class SolvedRateTests
{
    [Theory]
    [InlineData("-x", "5", 5)]
    [InlineData("-x", "30", 30)]
    [InlineData("-x + sin(t) + cos(t)", "5 + sin(t)", 5)]
    [InlineData("-x + exp(-t)", "5 + t * exp(-t)", 5)]
    public void ALongWaitMatchesSiegertsIntegral(string drift, string absorber, double barrier)
    {
        // The mean is √π ∫exp(y²)(1 + erf y) dy up to the barrier, and the rate is its inverse.
        double Scaled(double y) => Math.Exp((y - barrier) * (y + barrier)) * (1 + SpecialFunctions.Erf(y));
        var integral = Math.Sqrt(Math.PI) * Integrate.GaussLegendre(Scaled, 0, barrier, 400);
        var log10 = (Math.Log(integral) + (barrier * barrier)) / Math.Log(10);
        var found = Of(drift, absorber);
        Assert.True(found.Reliable, found.ToString());
        Assert.Equal(log10, found.Log10Mean!.Value, 1e-4);
        Assert.Equal(-log10, found.Log10Rate!.Value, 1e-4);
    }

    [Fact]
    public void ASteadyDriftHasTheRateOfItsContinuum()
    {
        var found = Of("2", "1");
        Assert.Equal(0.5, found.Mean!.Value, 1e-7);
        Assert.Equal(2, found.Rate!.Value, 1e-6);
        AssertWarns(found.Warnings, "rate-with-power");
    }

    [Fact]
    public void WhatDoesNotExistIsSaid()
    {
        var free = Of("0", "1");
        Assert.True(free is { Log10Mean: null, Log10Rate: null, Reliable: true });
        AssertWarns(free.Warnings, "no-mean", "infinite");
        AssertWarns(free.Warnings, "no-rate", "more slowly");
        AssertWarns(Of("-1", "1").Warnings, "no-mean", "0.1353353");
        AssertWarns(Of("t", "1").Warnings, "no-rate", "faster");
        var closing = Problem.Create("1", "1", 0, "-exp(-t)", alsoAbsorb: "exp(-t)");
        AssertWarns(EscapeRate.Of(closing, null, Token).Warnings, "no-rate", "faster");
    }

    [Fact]
    public void WhatIsNotFoundIsNotReliable()
    {
        var found = Of("sqrt(1 - t)", "1");
        Assert.False(found.Reliable);
        AssertWarns(found.Warnings, "unsettled-rate", "stops being a number");
    }

    private static EscapeRate Of(string drift, string absorber) =>
        EscapeRate.Of(Problem.Create(drift, "1", 0, absorber), null, Token);
}
