using System.Numerics;
using FirstPassage.Formulas;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

public class PhaseSpaceTests
{
    [Theory]
    [InlineData(1, 41.149771, 2.203345046, 2.20145405,
        new[] { 8.77e-7, 2.44e-7, 1.086e-6, 3.87e-7, 1.107e-6, 4.18e-7, 1.151e-6, 4.87e-7, 1.258e-6, 6.62e-7 })]
    [InlineData(0.5, 41.842919, 2.203135755, 2.20057077,
        new[] { 1.082e-6, 3.70e-7, 1.392e-6, 5.04e-7, 1.441e-6, 5.61e-7, 1.548e-6, 6.96e-7, 1.827e-6, 1.081e-6 })]
    [InlineData(0.1, 43.452398, 2.203080373, 2.19122447,
        new[] { 1.897e-6, 6.80e-7, 2.516e-6, 9.62e-7, 2.753e-6, 1.194e-6, 3.347e-6, 1.848e-6, 5.43e-6, 4.83e-6 })]
    [InlineData(0.01, 45.758310, 2.202981552, 2.07070249,
        new[] { 4.42e-6, 1.716e-6, 6.35e-6, 2.83e-6, 8.29e-6, 4.82e-6, 1.598e-5, 1.582e-5, 1.71e-4, 3.93e-4 })]
    public void BumpHasThePublishedNoise(double sigma, double passage, double start, double stop, double[] noise)
    {
        var model = PhaseSpace.Create(Bump(), new() { Sigma = sigma, Modes = BumpModes });
        var problem = model.Problem;
        Assert.Equal(passage, model.PassageTime, 2e-6);
        Assert.Equal(start, problem.Start[0], 2e-9);
        Assert.Equal(0, new Evaluator(problem.Absorbers).At([stop, 0], 0), 1e-6);
        Assert.Empty(problem.Notes);
        var (diffusion, length) = (new Evaluator(problem.Column(0)), model.NoiseWindow.High - model.NoiseWindow.Low);
        for (var i = 0; i < 10; i++)
        {
            var time = problem.StartTime + ((length - 1e-9) * (i / 2) / 4);
            Near(noise[i], diffusion.Evaluate(problem.Start, time)[i % 2], 0.005);
        }

        Assert.Equal([0, 0], diffusion.Evaluate(problem.Start, problem.StartTime + length + 1e-9));
    }

    [Theory]
    [InlineData(1, PhaseSpaceNoise.RankOne)]
    [InlineData(0.01, PhaseSpaceNoise.RankOne)]
    [InlineData(0.01, PhaseSpaceNoise.Full)]
    public void KinkHasItsExactNoise(double sigma, PhaseSpaceNoise kind)
    {
        var background = Kink();
        var noise = PhaseSpace.Create(background, new() { Sigma = sigma, Modes = KinkModes, Noise = kind }).Noise;
        foreach (var (time, row) in noise.Times.Zip(noise.Rows))
        {
            Near(1.557201e-7 * KinkGain(sigma * Math.Exp(time - background.UltraSlowRoll[0].Low)), row[0], 1e-3);
            Assert.InRange(row[1], -1e-10, 1e-10);
        }
    }

    [Fact]
    public void KinksFastRingingIsSmoothedAwayAndItsPowerKept()
    {
        var model = PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = KinkModes });
        var diffusion = new Formulas.Evaluator(model.Problem.Diffusion[0][0]);
        double[] raw = [.. model.Noise.Rows.SkipLast(1).Select(row => row[0])];
        double Used(double time) => diffusion.At(model.Problem.Start, time - model.PassageTime);
        double[] used = [.. model.Noise.Times.SkipLast(1).Select(Used)];
        static double Travel(double[] values) => values.Zip(values.Skip(1), (a, b) => Math.Abs(a - b)).Sum();

        Near(raw.Sum(value => value * value), used.Sum(value => value * value), 3e-4);
        Assert.True(Travel(used) < 0.7 * Travel(raw));
    }

    // Constant roll has ν² = 9/4 − 3V″/V, so these hold ν at 2, 1, 1/2, 0 and an imaginary value.
    [Theory]
    [InlineData(4)]
    [InlineData(1)]
    [InlineData(0.25)]
    [InlineData(0)]
    [InlineData(-1)]
    public void NoiseIsThatOfTheModeWhereNuIsWholeOrImaginary(double nuSquared)
    {
        const double Sigma = 1e-3;
        var mode = BesselMode(nuSquared, Sigma);
        var one = BesselMatching.RankOne(mode, nuSquared, 1, Sigma);
        var full = BesselMatching.Full(mode, nuSquared, 1, Sigma);
        Near(mode.Field.Magnitude, double.Hypot(full[0], full[1]), 1e-3);
        Near(mode.Velocity.Magnitude, double.Hypot(full[1], full[2]), 1e-3);

        // For imaginary ν the mode turns in phase space, and one direction holds most of it, not all.
        var size = double.Hypot(mode.Field.Magnitude, mode.Velocity.Magnitude);
        Near(size, double.Hypot(one[0], one[1]), nuSquared < 0 ? 0.05 : 0.01);
    }

    [Theory]
    [InlineData(PhaseSpaceNoise.RankOne)]
    [InlineData(PhaseSpaceNoise.Full)]
    public void NoiseCarriesTheSpectrumsVarianceThroughWholeAndImaginaryNu(PhaseSpaceNoise kind)
    {
        var background = Bump();
        var model = PhaseSpace.Create(background, new() { Modes = new(38, 42), Noise = kind });
        Assert.Contains(model.Noise.Times, time => background.At(time).NuSquared < 0);
        Near(model.LinearVariance, LinearResponse.Variance(background, model.Noise, model.PassageTime), 0.02);
    }

    [Fact]
    public void CoarseGrainingBeforeTheFeatureIsWarnedOf()
    {
        var model = PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = new(24, 26) });
        Assert.Equal("noise-mismatch", Assert.Single(model.Problem.Notes).Code);
    }

    [Fact]
    public void BandIsChosenAroundThePeakAndReported()
    {
        var model = PhaseSpace.Create(Bump());
        Assert.InRange(model.Modes.Low, 29, 30);
        Assert.InRange(model.Modes.High, 37.5, 39.2);
        var band = $"[{Words.Number(model.Modes.Low)}, {Words.Number(model.Modes.High)}]";
        AssertWarns([Assert.Single(model.Problem.Notes)], "modes-chosen", band);
    }

    [Theory]
    [InlineData(0.01, 31, 52, "modes")]
    [InlineData(0.01, 31, 80, "modes")]
    [InlineData(0.01, 35, 31, "modes")]
    [InlineData(2, 31, 35, "sigma")]
    [InlineData(0, 31, 35, "sigma")]
    public void BadOptionsNameTheirKey(double sigma, double low, double high, string key)
    {
        var error = RefusalOf(() => PhaseSpace.Create(Bump(), new() { Sigma = sigma, Modes = new(low, high) }));
        Assert.Equal(key, error.Key);
    }

    // δφ = x^(3/2) H_ν(x) in de Sitter space.
    // H_ν(x) is proportional to ∫ exp(ix cosh s − νs) ds along s = r + i(π/2) tanh r.
    private static Mode BesselMode(double nuSquared, double x)
    {
        Complex nu = Complex.Sqrt(nuSquared), value = 0, slope = 0, i = new(0, 1);
        for (var r = -14.0; r < 14; r += 0.01)
        {
            var s = r + (i * Math.PI / 2 * Math.Tanh(r));
            var tangent = 1 + (i * Math.PI / 2 / Math.Pow(Math.Cosh(r), 2));
            var term = Complex.Exp((i * x * Complex.Cosh(s)) - (nu * s)) * tangent;
            (value, slope) = (value + term, slope + (i * x * Complex.Cosh(s) * term));
        }

        return new(value, (-1.5 * value) - slope);
    }
}
