namespace FirstPassage.Inflation.Tests.Analytics;

/// <summary>
/// The expected values for quadratic inflation were printed by PyFPT (Jacks0nJ/PyFPT), with its He₄ corrected.
/// </summary>
public sealed class LowDiffusionTests
{
    private static readonly double Start = Math.Sqrt(42);
    private static readonly double End = Math.Sqrt(2);

    [Theory]
    [InlineData(0.001, 10.0000002, 6.51551652e-6, 2.18371482e-11, 1.27356012e-10,
        1.31302394e-3, 3.42032697e-6, 10.0383833)]
    [InlineData(0.1, 10.0023219, 0.0653067961, 2.19742674e-3, 0.0129401324,
        0.131666969, 0.0340446261, 10.9276172)]
    [InlineData(1, 10.2321944, 8.03197525, 35.5504268, 338.737447,
        1.56174915, 2.2507155, 17.9246239)]
    public void MomentsMatchPublishedValuesInBothDirections(
        double m, double mean, double variance, double third, double fourth,
        double skewness, double kurtosis, double departure)
    {
        foreach (LowDiffusion moments in new[] { Quadratic(m, Start, End), Quadratic(m, -Start, -End) })
        {
            Near(mean, moments.Mean);
            Near(variance, moments.Variance);
            Near(third, moments.ThirdCentralMoment);
            Near(fourth, moments.FourthCentralMoment);
            Near(skewness, moments.Skewness);
            Near(kurtosis, moments.ExcessKurtosis);
            Near(departure, moments.Expansion.Departure());
        }

        Near(0.132984054 * m * m, LowDiffusion.Classicality(x => m * m * x * x / 2, x => m * m * x, _ => m * m, Start));
    }

    [Fact]
    public void DensitiesMatchPublishedValues()
    {
        Edgeworth expansion = Quadratic(0.1, Start, End).Expansion;
        Near(7.65281471e-4, expansion.Gaussian(11));
        Near(1.85796176e-3, expansion.Density(11));
        Near(-1085.73620475813 - 0.399089934179058, new Edgeworth(0, 1).Log10Density(Math.Sqrt(5000)));
    }

    [Fact]
    public void ExpansionBeatsTheGaussianAgainstTheExactDensity()
    {
        var exact = new ReferenceTable("quadratic-m0.1-nowall");
        Edgeworth expansion = Quadratic(0.1, Start, End).Expansion;
        Assert.Equal(exact.LogDensity(10.75), Math.Log(expansion.Density(10.75)), 0.01);
        Assert.NotEqual(exact.LogDensity(10.75), Math.Log(expansion.Gaussian(10.75)), 0.2);
    }

    [Fact]
    public void RealisticMassKeepsItsDigits() =>
        Near(3.42032697e-6 * 1e-10, Quadratic(1e-8, Start, End).ExcessKurtosis, 1e-6);

    [Theory]
    [InlineData(11, 1.23873385)]
    [InlineData(12, 2.21610333)]
    public void AmplitudeMatchesPublishedValues(double target, double amplitude)
    {
        static double Noise(double x) => 0.1 * x / (2 * Math.PI * Math.Sqrt(6));
        Near(amplitude, BiasedMean.ClassicalAmplitude(x => -2 / x, Noise, Start, End, target));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(10)]
    [InlineData(60)]
    public void AmplitudeReachesDistantTargets(double target)
    {
        // dφ/dN = −2/φ + Aφ takes ln((2 − 2A)/(2 − 42A))/(2A).
        double a = BiasedMean.ClassicalAmplitude(x => -2 / x, x => x, Start, End, target);
        Near(target, Math.Abs(a) < 1e-12 ? 10 : Math.Log((2 - (2 * a)) / (2 - (42 * a))) / (2 * a));
    }

    [Fact]
    public void ImpossibleRequestsAreRefused()
    {
        Assert.Throws<InputException>(() => Quadratic(1, End, Start));
        RefusalOf(() => LowDiffusion.Of(x => 9 + Math.Pow(x, 3), x => 3 * x * x, x => 6 * x, 1.2345, -1));
        Assert.Throws<InputException>(() => BiasedMean.ClassicalAmplitude(x => -1, x => 0, 1, 0, 2));
        Assert.Throws<InputException>(() => BiasedMean.ClassicalAmplitude(x => 1, x => 1, 1, 0, 2));
        Assert.Throws<InputException>(() => new Edgeworth(0, 1).Departure());
        Assert.Throws<InputException>(() => new Edgeworth(0, -1));
    }

    private static LowDiffusion Quadratic(double m, double start, double end) =>
        LowDiffusion.Of(x => m * m * x * x / 2, x => m * m * x, _ => m * m, start, end);

    private static void Near(double expected, double actual, double relative = 2e-8) =>
        Assert.Equal(expected, actual, relative * Math.Abs(expected));
}
