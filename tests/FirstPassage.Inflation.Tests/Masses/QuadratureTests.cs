using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests.Masses;

/// <summary>The Gaussian and the local mass function.</summary>
public sealed class QuadratureTests
{
    [Theory]
    [InlineData(0, 2411, 4.9e-13, 36.60, 1272, 273.2, 9.395e-12)]
    [InlineData(1, 1.270e6, 4.1e-13, 4.285e4, 8.781e5, 8.178e4, 4.257e-9)]
    public void ALogNormalPeakHasItsKnownMassFunction(
        double epsilon2, double fraction, double peak, double light, double middle, double heavy, double probability)
    {
        MassOptions options = new() { Masses = [1e-13, 3e-13, 1e-12], Radii = [1e13, 5e12, 2.5e12] };
        var result = Spectra.LogNormal(epsilon2).Masses(options);
        Near(fraction, Math.Pow(10, result.Log10Fraction!.Value), 1e-3);
        Near(peak, result.PeakMass!.Value, 0.013);
        Assert.All(result.Points.Zip([light, middle, heavy]), pair =>
            Near(pair.Second, Math.Pow(10, pair.First.Log10Density!.Value), 1e-3));
        Assert.All(result.Radii.Zip([0.077176, 0.115494, 0.092674]), pair => Near(pair.Second, pair.First.Sigma, 1e-5));
        Near(probability, Math.Pow(10, result.Radii[1].Log10TypeOne!.Value), 1e-3);
        Assert.True(result.Reliable);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData("narrow", -5.06242)]
    [InlineData("box", 1.41695)]
    [InlineData("broken", 4.15324)]
    [InlineData("negative", 0.62186)]
    [InlineData("steep", 10.74747)]
    public void OtherShapesMatchPlainQuadratureAndTheirPointsAddUp(string name, double log10Fraction)
    {
        var result = Spectra.Named(name).Masses();
        Assert.Equal(log10Fraction, result.Log10Fraction!.Value, 1e-4);
        var spacing = Math.Log(result.Points[1].Mass / result.Points[0].Mass);
        var sum = result.Points.Sum(point => Math.Pow(10, point.Log10Density ?? double.NegativeInfinity));
        Assert.Equal(log10Fraction, Math.Log10(sum * spacing), 2e-3);
    }

    [Fact]
    public void TheAmplitudeFactorGivesAllTheDarkMatter()
    {
        Near(0.014983 / 0.02, Spectra.LogNormal().Masses().AmplitudeFactor!.Value, 1e-4);
        var factor = Spectra.LogNormal(1, variance: 1e-5).Masses().AmplitudeFactor!.Value;
        Assert.Equal(0, Spectra.LogNormal(1, 1e-5 * factor).Masses().Log10Fraction!.Value, 1e-3);
    }

    [Fact]
    public void AFlatSpectrumHasItsKnownVariance() =>
        Near(1.0607e-3, Math.Pow(Spectra.Named("flat").Masses(new() { Radii = [1e13] }).Radii[0].Sigma, 2), 1e-4);

    [Fact]
    public void WithoutTheTransferFunctionFarMoreCollapses()
    {
        var undamped = Spectra.LogNormal().Masses(new() { Transfer = false });
        Near(1.8e4, Math.Pow(10, undamped.Log10Fraction!.Value) / 2411, 0.03);
    }

    [Fact]
    public void WithoutCriticalScalingEachRadiusMakesOneMass()
    {
        // Then df/d ln M is Q·K times the probability of type I at the radius whose horizon holds M/K.
        const double Wavenumber = 5e12, Prefactor = 0.2;
        var horizon = 14.015 * Math.Pow(Wavenumber / 1e6, -2);
        MassOptions options = new() { MassPrefactor = Prefactor, MassExponent = 0, Masses = [Prefactor * horizon] };
        var expected = 3.761e8 / Math.Sqrt(horizon) * Prefactor * 9.395e-12;
        Near(expected, Math.Pow(10, Spectra.LogNormal().Masses(options).Points[0].Log10Density!.Value), 1e-3);
    }

    [Theory]
    [InlineData(0.1, 0.41561)]
    [InlineData(1, 0.48919)]
    [InlineData(3, 0.55316)]
    [InlineData(10, 0.61519)]
    public void TheThresholdFollowsTheShape(double q, double threshold) =>
        Assert.Equal(threshold, MassFunction.ThresholdOfShape(q), 1e-5);

    [Fact]
    public void ASingleWaveCollapsesAtItsKnownAmplitude()
    {
        SphereKernel[] wave = [.. Enumerable.Range(0, 1000).Select(i => SphereKernel.At(0.005 * i, transfer: false))];
        Assert.Equal(0.6153, CollapseThreshold.OfProfile(wave, 0).Amplitude, 1e-4);
        var narrow = Spectra.LogNormal(width: 0.002).Masses(new() { Threshold = null });
        Assert.Equal(0.5869, narrow.Options.Threshold!.Value, 1e-4);
    }

    [Fact]
    public void TheBumpHasItsKnownAbundances()
    {
        var bump = Spectra.Bump();
        double[] radii = [.. Enumerable.Range(30, 4).Select(exit => bump.Scales!.Wavenumber(exit))];
        var gaussian = bump.Masses(new() { Method = MassMethod.Gaussian, Radii = radii });
        Assert.Equal(-15.46, gaussian.Log10Fraction!.Value, 0.006);
        Assert.All(gaussian.Radii.Zip([0.05942, 0.06804, 0.05231, 0.03721]), pair =>
            Near(pair.Second, pair.First.Sigma, 3e-4));

        var local = bump.Masses(new() { Epsilon2 = 0.75 });
        Assert.Equal(-9.09, local.Log10Fraction!.Value, 0.006);
        Near(8.6e-11, local.PeakMass!.Value, 0.02);
        Assert.Empty(local.Warnings);
        AssertWarns(bump.Masses().Warnings, "varying-epsilon2", "0.82");
    }

    [Fact]
    public void TheKinkRingsAndItsPlateauHasNoPeak()
    {
        var kink = Spectra.Kink();
        double[] radii = [.. Enumerable.Range(25, 4).Select(exit => kink.Scales!.Wavenumber(exit))];
        var result = kink.Masses(new() { Radii = radii });
        Assert.True(result is { Reliable: true, AmplitudeFactor: null });
        Assert.All(result.Radii.Zip([0.01700, 0.05734, 0.05095, 0.04668]), pair =>
            Near(pair.Second, pair.First.Sigma, 5e-4));

        // At a low threshold the plateau's smallest radii outweigh the peak.
        var plateau = kink.Masses(new() { Threshold = 0.2 });
        AssertWarns(plateau.Warnings, "no-peak", "last modes");
        Assert.False(plateau.Reliable);
        Assert.True(kink.Masses(new() { Threshold = 0.2, Range = new(radii[0], radii[^1]) }).Reliable);
    }

    [Fact]
    public void AFaintBackgroundOfShortModesAddsNothingToTheLocalMethod()
    {
        const string Peak = "0.04 * exp(-2 * log(k/1e13)^2)";
        var alone = CurvatureSpectrum.FromFormula(Peak, new(1e11, 1e15), 1.5).Masses();
        var withBackground = CurvatureSpectrum.FromFormula(Peak + " + 2e-9", new(1e11, 1e30), 1.5).Masses();
        Assert.Equal(alone.Log10Fraction!.Value, withBackground.Log10Fraction!.Value, 1e-3);
        Assert.True(withBackground.Reliable);
    }

    [Theory]
    [InlineData("0.3", 1e12, 1e14, 0, "diffusion-dominates", false)]
    [InlineData("0.05 / (1 + k/1e13)", 1e12, 1e25, 1.5, "near-hilltop", false)]
    [InlineData("0.01 * (1 + sin(k))", 1e12, 1e14, 0, "rough-spectrum", false)]
    [InlineData("0.05", 1e12, 3e12, 30, "type-two", true)]
    [InlineData("0.01", 1e5, 1e6, 0, "heavy-horizons", true)]
    [InlineData("0.01", 1e18, 1e19, 0, "evaporated", true)]
    public void AFailedAssumptionIsNamed(
        string power, double low, double high, double epsilon2, string code, bool isReliable)
    {
        var result = CurvatureSpectrum.FromFormula(power, new(low, high), epsilon2).Masses();
        AssertWarns(result.Warnings, code);
        Assert.Equal(isReliable, result.Reliable);
    }

    [Fact]
    public void BadSpectraAndOptionsAreRefused()
    {
        AssertRefused("negative", () => CurvatureSpectrum.FromFormula("log(k / 1e13)", new(1e12, 1e14)));
        AssertRefused("NaN", () => CurvatureSpectrum.FromFormula("sqrt(k - 1e13)", new(1e12, 1e14)));
        AssertRefused("around the peak", () => CurvatureSpectrum.FromFormula("exp(-k)", new(1e12, 1e14)));
        AssertRefused("rising", () => CurvatureSpectrum.FromFormula(0.01, new(1e14, 1e12)));
        var spectrum = Spectra.LogNormal();
        AssertRefused("2/3", () => spectrum.Masses(new() { Threshold = 1 }));
        AssertRefused("above 0", () => spectrum.Masses(new() { Masses = [0] }));
        AssertRefused("far from the spectrum", () => spectrum.Masses(new() { Range = new(1, 10) }));
    }
}
