using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>The expected values come from a separate script, or from the code named.</summary>
public class ScalesTests
{
    [Fact]
    public void RadiationEraHasItsConstants()
    {
        Near(14.015, PhysicalScales.HorizonMass(1e6), 1e-4);
        Near(1e6, RadiationEra.Wavenumber(14.015), 1e-4);
        Near(3.761e8 / 2, RadiationEra.AbundanceFactor(4), 2e-4);
        Near(1.5463e-15, RadiationEra.Frequency(1), 1e-4);
        Near(1.617e-5, RadiationEra.WaveDilution, 4e-4);
    }

    [Fact]
    public void InstantReheatingPlacesTheBumpsPivotAndPeak()
    {
        var background = Bump();
        var scales = PhysicalScales.Create(new(background));
        Assert.Equal(55.441, background.Efolds - scales.Pivot!.Exit, 5e-4);
        Near(1.974e-9, scales.Pivot.Amplitude, 5e-4);
        Near(2.63e-3, scales.Pivot.TensorRatio, 2e-3);
        Near(5.069e11, scales.Wavenumber(31.4), 2e-4);
        Near(5.454e-11, PhysicalScales.HorizonMass(scales.Wavenumber(31.4)), 2e-4);
        Assert.Equal(31.4, scales.Exit(scales.Wavenumber(31.4))!.Value, 1e-9);
    }

    [Fact]
    public void PivotNearTheStartIsThatOfALongerRun()
    {
        var early = PhysicalScales.Create(new(Bump())).Pivot!;
        var deep = PhysicalScales.Create(new(Background.Solve(BumpPotential, 3.3))).Pivot!;
        Assert.True(early.Exit < 1.5 && deep.Exit > 15);
        Near(deep.Amplitude, early.Amplitude, 2e-4);
        Assert.Equal(deep.Tilt, early.Tilt, 2e-4);
    }

    [Fact]
    public void MishraSahniBumpHasThePivotOfPbhSpec()
    {
        const string Potential =
            "7.2e-11 * phi^2 / (phi^2 + 0.25) * (1 + 1.7373e-3 * exp(-(phi - 2)^2 / (2 * 0.0181^2)))";
        var pivot = PhysicalScales.Create(new(Background.Solve(Potential, 3.5)), new() { Efolds = 56 }).Pivot!;
        Near(2.113e-9, pivot.Amplitude, 3e-4);
        Assert.Equal(0.96779, pivot.Tilt, 1e-5);
    }

    // N* changes by (1 − 3w)/(3 + 3w) for each e-fold of the temperature, so not at all for radiation.
    [Theory]
    [InlineData(0, -1.0 / 3)]
    [InlineData(1.0 / 3, 0)]
    [InlineData(1, 1.0 / 3)]
    public void ReheatingShiftsTheScalesByItsEquationOfState(double w, double shift)
    {
        var spectrum = new PowerSpectrum(Bump());
        var late = PhysicalScales.Create(spectrum, new() { ReheatingTemperature = 2.519e15 / Math.E, ReheatingW = w });
        Assert.Equal(shift, Math.Log(late.Wavenumber(30) / PhysicalScales.Create(spectrum).Wavenumber(30)), 2e-4);
    }

    [Fact]
    public void PeakThatReentersDuringReheatingIsWarnedOf()
    {
        var scales = PhysicalScales.Create(new(Bump()), new() { ReheatingTemperature = 10 });
        Assert.Equal("late-reheating", Assert.Single(scales.Warnings(1e9)).Code);
        Assert.Empty(scales.Warnings(1e7));
    }

    [Fact]
    public void InflationWithoutAnEndNeedsThePivotsExit()
    {
        var spectrum = new PowerSpectrum(Kink());
        Assert.Equal("pivot_exit", Assert.Throws<InputException>(() => PhysicalScales.Create(spectrum)).Key);
        Near(0.05 * Math.Exp(16), PhysicalScales.Create(spectrum, new() { PivotExit = 10 }).Wavenumber(26), 2e-4);
    }

    [Theory]
    [InlineData(57.0, null, null, null, "efolds")]
    [InlineData(null, -1.0, null, null, "pivot_exit")]
    [InlineData(50.0, 5.0, null, null, "pivot_exit")]
    [InlineData(50.0, null, 1e9, null, "reheating_temperature")]
    [InlineData(null, null, 1e16, null, "reheating_temperature")]
    [InlineData(null, null, 0.0, null, "reheating_temperature")]
    [InlineData(null, null, 1e9, -0.5, "reheating_w")]
    [InlineData(null, null, null, 0.0, "reheating_w")]
    public void BadCosmologyNamesItsKey(double? efolds, double? exit, double? temperature, double? w, string key)
    {
        var given = new Cosmology { Efolds = efolds, PivotExit = exit, ReheatingTemperature = temperature };
        given = given with { ReheatingW = w };
        Assert.Equal(key, Assert.Throws<InputException>(() => PhysicalScales.Create(new(Bump()), given)).Key);
    }
}
