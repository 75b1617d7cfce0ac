using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests.Masses;

/// <summary>The mass function from paths.</summary>
public sealed class PathTests
{
    private static readonly MassOptions Paths = new() { Method = MassMethod.Paths, Seed = 1, Threads = 1 };

    /// <summary>The expected values were sampled by another program, to about 1%.</summary>
    [Theory]
    [InlineData(0, ProfileRule.Replay, 9.21e-12, 2.47e-11, 6.53e3)]
    [InlineData(1, ProfileRule.Replay, 4.21e-9, 6.71e-9, 2.42e6)]
    [InlineData(1, ProfileRule.KickSum, 4.05e-8, 7.14e-8, 2.55e7)]
    public void ConstantRollMatchesAnotherProgram(
        double epsilon2, ProfileRule rule, double atOneRadius, double atAnyRadius, double fraction)
    {
        var result = Spectra.LogNormal(epsilon2).Masses(Paths with { Rule = rule, Precision = 0.02, Radii = [5e12] });
        double[] Scores(double factor) =>
        [
            Score(result.Radii[0].Log10TypeOne, result.Radii[0].RelativeError, factor * atOneRadius, 0.01),
            Score(result.Odds.Log10TypeOne, result.Odds.RelativeError, factor * atAnyRadius, 0.01),
            Score(result.Log10Fraction, result.RelativeError, factor * fraction, 0.01),
        ];

        ZScores.AssertStandard(Scores(1), independent: 2);
        Assert.False(ZScores.AreStandard(Scores(1.12), independent: 2));
        Assert.True(result is { Reliable: true, ReachedPrecision: true, RelativeError: <= 0.02, Warnings: [] });
    }

    [Theory]
    [InlineData("log-normal")]
    [InlineData("box")]
    [InlineData("broken")]
    [InlineData("negative")]
    public void AtOneRadiusPathsAgreeWithTheClosedForm(string name)
    {
        var spectrum = Spectra.Named(name);
        double[] radii = [2e12, 3e12, 4e12, 5e12, 7e12, 1e13];
        var exact = spectrum.Masses(new() { Radii = radii }).Radii;
        var sampled = spectrum.Masses(Paths with { Radii = radii, Precision = 0.03 }).Radii;
        double[] Scores(double factor) => [.. sampled.Zip(exact, (odds, truth) =>
            Score(odds.Log10TypeOne, odds.RelativeError, factor * Math.Pow(10, truth.Log10TypeOne!.Value)))];

        ZScores.AssertStandard(Scores(1));
        Assert.False(ZScores.AreStandard(Scores(1.1)));
    }

    [Fact]
    public void ErrorsMatchTheScatterBetweenSeeds()
    {
        // Near f_PBH = 1 the amplitude factor needs no paths of its own, which keeps this quick.
        var spectrum = Spectra.LogNormal(1, variance: 0.0108);
        var best = spectrum.Masses(Paths with { Precision = 0.01, Masses = [4e-13] });
        var options = Paths with { Paths = 4000, Masses = [4e-13] };
        var runs = Enumerable.Range(2, 16).Select(seed => spectrum.Masses(options with { Seed = seed })).ToArray();
        double[] Scores(Func<MassFunction, (double? Log10, double? Error)> of, double errorFactor) => [.. runs.Select(
            run => Score(of(run).Log10, errorFactor * of(run).Error, Math.Pow(10, of(best).Log10!.Value)))];

        ZScores.AssertStandard(Scores(run => (run.Log10Fraction, run.RelativeError), 1));
        ZScores.AssertStandard(Scores(run => (run.Points[0].Log10Density, run.Points[0].RelativeError), 1));
        Assert.False(ZScores.AreStandard(Scores(run => (run.Log10Fraction, run.RelativeError), 0.4)));
    }

    [Fact]
    public void TheAmplitudeFactorGivesAllTheDarkMatter()
    {
        var first = Spectra.LogNormal(1).Masses(Paths);
        var scaled = Spectra.LogNormal(1, 0.02 * first.AmplitudeFactor!.Value).Masses(Paths with { Seed = 2 });
        Assert.InRange(first.AmplitudeFactorError!.Value, 1e-4, 0.01);
        Assert.Equal(1, scaled.AmplitudeFactor!.Value, 4 * first.AmplitudeFactorError.Value);
        Assert.Equal(0, scaled.Log10Fraction!.Value, 0.2);
    }

    [Fact]
    public void ThreadsChangeNothingAndTheBinsAddUp()
    {
        var options = Paths with { Paths = 3000 };
        var one = Spectra.LogNormal().Masses(options);
        var three = Spectra.LogNormal().Masses(options with { Threads = 3 });
        Assert.Equal(3000, one.Paths);
        Assert.Equal(one.Points, three.Points);
        Assert.Equal(one.AmplitudeFactor, three.AmplitudeFactor);
        var sum = one.Points.Sum(point => Math.Pow(10, point.Log10Density ?? double.NegativeInfinity));
        var width = Math.Log(one.Points[1].Mass / one.Points[0].Mass);
        Assert.Equal(one.Log10Fraction!.Value, Math.Log10(sum * width), 1e-9);
    }

    /// <summary>Another program replayed the full equations at the radius that exits at 30.7, to 8%.</summary>
    [Fact]
    public void TheFullEquationsMatchAnotherProgram()
    {
        var bump = Spectra.Bump();
        var result = bump.Masses(Paths with { Precision = 0.1, Radii = [bump.Scales!.Wavenumber(30.7)] });
        var odds = result.Radii[0];
        Near(0.0698, odds.Sigma, 1e-3);
        ZScores.AssertStandard([Score(odds.Log10TypeOne, odds.RelativeError, 6.8e-23, 0.08)]);
        Assert.False(ZScores.AreStandard([Score(odds.Log10TypeOne, odds.RelativeError, 3e-23, 0.08)]));
        Assert.True(result.Reliable);
        AssertWarns(result.Warnings, "sigma-dependent", "at sigma = 1");
    }

    [Fact]
    public void EvolvedModesMatchThatProgramToo()
    {
        var bump = Spectra.Bump();
        var model = PhaseSpace.Create(Bump(), new() { Modes = new(29, 34), Noise = PhaseSpaceNoise.Evolved });
        var response = PhaseSpaceResponse.Create(model, shellWidth: 0.1, bump.Scales!.LogOffset);
        var scale = Math.Log(bump.Scales.Wavenumber(30.7));
        var profile = new CompactionProfile(response, [scale], ProfileRule.Replay, transfer: true);
        var law = new CollapseLaw(0.55, 4, 0.36);
        var sampler = new PathSampler(profile, ShiftMixture.Design(profile, law, 1, false, Token)!, law, 1, Paths, 0);
        sampler.RunTo(precision: 0.03, null, Token);
        var odds = sampler.Tally.Odds(new());
        ZScores.AssertStandard([Score(odds.Log10TypeOne, odds.RelativeError, 5.0e-23, 0.08)]);

        // The control is frozen noise, as our own paths give it.
        Assert.False(ZScores.AreStandard([Score(odds.Log10TypeOne, odds.RelativeError, 7.2e-23, 0.03)]));
    }

    /// <summary>The kicks begin before the kink, so each run crosses it at a time of its own.</summary>
    [Fact]
    public void SmallKicksGiveTheVarianceOfLinearTheoryAcrossAKink()
    {
        var model = PhaseSpace.Create(Kink(), new() { Sigma = 1, Modes = new(24, 29) });
        var response = PhaseSpaceResponse.Create(model, shellWidth: 0.025);
        var none = new double[response.LogK.Length];
        var delay = new double[1];
        response.Replay([none], [none], delay);
        Assert.Equal(0, delay[0], 1e-4);
        var gradient = response.Gradient(none);
        var variance = LinearResponse.Variance(model.Background, model.Noise, model.PassageTime);
        Near(variance, Kicks.Dot(gradient, gradient), 0.01);
    }

    [Fact]
    public void AKickBackOverTheHilltopNeverEnds()
    {
        var response = PhaseSpaceResponse.Create(PhaseSpace.Create(Bump(), new() { Modes = new(30, 33) }), 0.1);
        var late = Kicks.Direction(response.Gradient(new double[response.LogK.Length]));
        var delays = new double[2];
        response.Replay([Kicks.Scaled(late, 5), Kicks.Scaled(late, 60)], [[.. late.Select(_ => 1.0)]], delays);
        Assert.InRange(delays[0], 0.3, 1);
        Assert.Equal(double.PositiveInfinity, delays[1]);
    }

    [Fact]
    public void WhatPathsCannotGiveIsSaid()
    {
        var faint = Spectra.LogNormal(variance: 1e-5).Masses(Paths);
        AssertWarns(faint.Warnings, "not-sampled", "times higher");
        Assert.True(faint is { Log10Fraction: null, Reliable: false });

        var diffusing = Spectra.LogNormal(variance: 1).Masses(Paths);
        AssertWarns(diffusing.Warnings, "diffusion-dominates");
        Assert.True(diffusing is { Log10Fraction: null, Paths: 0 });

        var few = Spectra.LogNormal().Masses(Paths with { Paths = 100 });
        AssertWarns(few.Warnings, "unreliable-masses", "few paths");
        Assert.False(few.Reliable);

        var trapped = Spectra.LogNormal(epsilon2: 8).Masses(Paths);
        AssertWarns(trapped.Warnings, "unreliable-masses", "never stop inflating");
        Assert.True(trapped is { Reliable: false, Paths: PathSampler.FirstRound });

        var hopeless = Spectra.LogNormal().Masses(Paths with { Precision = 1e-5 });
        AssertWarns(hopeless.Warnings, "imprecise-masses");
        Assert.False(hopeless.ReachedPrecision);

        AssertWarns(Spectra.LogNormal().Masses(Paths with { Transfer = false }).Warnings, "undamped-profiles");
        AssertRefused("Raise sigma", () => Spectra.Bump(new() { Sigma = 1e-10 }).Masses(Paths));
    }

    [Fact]
    public void MassesThatLargerRadiiWouldAlsoMakeAreFlagged()
    {
        var options = Paths with { Transfer = false, Paths = 50_000, Masses = [1e-12, 1.2e-11] };
        var points = Spectra.LogNormal().Masses(options).Points;
        Assert.All(points, point => Assert.InRange(point.RelativeError!.Value, 0, 0.3));
        Assert.Equal([true, false], points.Select(point => point.Reliable));
    }

    private static double Score(double? log10, double? error, double truth, double truthError = 0) =>
        ((log10!.Value * Math.Log(10)) - Math.Log(truth)) / double.Hypot(error!.Value, truthError);
}
