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
        (double Exit, double Power)[] rows = [(25, 5.046e-10), (29.84178346, 3.313e-4), (31.13831633, 4.804e-3), (31.4, 5.089e-3), (33, 2.152e-3), (35, 5.262e-4), (37, 1.198e-4)];
        Assert.All(rows, row => Near(row.Power, spectrum.At(row.Exit), 5e-4));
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

    [Fact]
    public void PowerLawInflationHasItsExactAmplitude()
    {
        var background = Background.Solve("1e-10 * exp(0.6 * phi)", 3, end: -40);
        var (point, nu) = (background.At(20), 1.5 + (0.18 / 0.82));
        var factor = Math.Pow(2, nu - 1.5) * SpecialFunctions.Gamma(nu) / SpecialFunctions.Gamma(1.5) * Math.Pow(0.82, nu - 0.5);
        Near(Math.Pow(factor * point.Hubble / (2 * Math.PI * 0.6), 2), new PowerSpectrum(background).At(20), 2e-5);
    }
}
