using MathNet.Numerics;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

public class SpectrumTests
{
    [Fact]
    public void BumpHasThePublishedSpectrum()
    {
        var spectrum = new PowerSpectrum(Bump());
        Near(1.59446062e-9, spectrum.At(7), 2e-5);
        double[] exits = [25, 29.84178346, 31.13831633, 31.4, 33, 35, 37];
        double[] powers = [5.046e-10, 3.313e-4, 4.804e-3, 5.089e-3, 2.152e-3, 5.262e-4, 1.198e-4];
        Assert.All(powers.Zip(exits), row => Near(row.First, spectrum.At(row.Second), 5e-4));
        Near(0.101042, Math.Sqrt(spectrum.Variance(BumpModes)), 1e-4);
    }

    [Fact]
    public void KinkFollowsItsClosedFormEvenWhereTheModeMeetsItDeepInsideTheHorizon()
    {
        var background = Kink();
        var (spectrum, kink) = (new PowerSpectrum(background), background.UltraSlowRoll[0].Low);
        foreach (var kappa in (double[])[0.01, 0.2, 1, 3.139, 10, 50, 200, 917])
        {
            // The closed form takes H to be constant, which it is to 1e-5 per e-fold.
            Near(2e-3 * Math.Pow(KinkGain(kappa), 2), spectrum.At(kink + Math.Log(kappa)), kappa < 1 ? 2e-3 : 1e-4);
        }

        Near(0.121899, Math.Sqrt(spectrum.Variance(KinkModes)), 2e-4);
    }

    /// <summary>Power-law inflation, cut short so that the later modes have not quite frozen.</summary>
    [Theory]
    [InlineData(4)]
    [InlineData(12)]
    [InlineData(15)]
    [InlineData(17)]
    public void ErrorOfAModeBoundsItsMiss(double exit)
    {
        var spectrum = new PowerSpectrum(Background.Solve("1e-10 * exp(0.3 * phi)", 3, end: -3));
        var nu = 1.5 + (0.045 / 0.955);
        var gammas = SpecialFunctions.Gamma(nu) / SpecialFunctions.Gamma(1.5);
        var factor = Math.Pow(2, nu - 1.5) * gammas * Math.Pow(0.955, nu - 0.5);
        var exact = Math.Pow(factor * spectrum.Background.At(exit).Hubble / (2 * Math.PI * 0.3), 2);
        var miss = Math.Abs((spectrum.At(exit) / exact) - 1);
        Assert.InRange(spectrum.RelativeError(exit), miss, (10 * miss) + 1e-4);
    }

    [Fact]
    public void PowerLawInflationHasItsExactAmplitude()
    {
        var background = Background.Solve("1e-10 * exp(0.6 * phi)", 3, end: -40);
        var (point, nu) = (background.At(20), 1.5 + (0.18 / 0.82));
        var gammaRatio = SpecialFunctions.Gamma(nu) / SpecialFunctions.Gamma(1.5);
        var factor = Math.Pow(2, nu - 1.5) * gammaRatio * Math.Pow(0.82, nu - 0.5);
        Near(Math.Pow(factor * point.Hubble / (2 * Math.PI * 0.6), 2), new PowerSpectrum(background).At(20), 2e-5);
    }
}
