using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests.Masses;

public sealed class WaveTests
{
    /// <summary>Ωh² today for each unit of Ω in the radiation era.</summary>
    private const double Dilution = 1.617e-5;

    [Theory]
    [InlineData("flat", 1e13, 0.822244e-6 * Dilution)]
    [InlineData("log-normal", 1e12, 0.010185 * 4e-4 * Dilution)]
    [InlineData("log-normal", 1e13, 0.29964 * 4e-4 * Dilution)]
    [InlineData("log-normal", 2e13, 0.098273 * 4e-4 * Dilution)]
    [InlineData("narrow", 1e11, 8.4723e-13)]
    [InlineData("narrow", 1.15e13, 3.8001e-9)]
    [InlineData("narrow", 1.9e13, 3.7202e-13)]
    [InlineData("box", 3e12, 6.4895e-10)]
    [InlineData("broken", 3e14, 2.5287e-13)]
    public void TheWavesMatchPlainQuadrature(string name, double wavenumber, double omega) =>
        Near(omega, new InducedWaves(Spectra.Named(name)).OmegaH2(wavenumber), 1e-3);

    [Fact]
    public void NoWaveIsShorterThanTwoModesCanMake()
    {
        var waves = new InducedWaves(Spectra.Named("box"));
        Assert.True(waves.OmegaH2(1.99e14) > 0);
        Assert.Equal(0, waves.OmegaH2(2.01e14));
        Near(1.5463e-2, InducedWaves.Frequency(1e13), 1e-4);
    }

    [Fact]
    public void FailedAssumptionsAreNamed()
    {
        var warnings = new InducedWaves(CurvatureSpectrum.FromFormula(0.3, new(1e5, 1e6))).Warnings;
        AssertWarns(warnings, "heavy-horizons");
        AssertWarns(warnings, "diffusion-dominates");
    }
}
