using System.Numerics;

namespace FirstPassage.Inflation.Tests.Analytics;

public sealed class QuadraticInflationTests
{
    private static readonly double Start = Math.Sqrt(42);

    // From mpmath's hyp1f1 in up to 600 digits.
    [Theory]
    [InlineData(1, null, 0.5, 0.016665025170539, -0.50778814284508)]
    [InlineData(1, null, 8, 7.1376740228028e-9, -4.4522893674504e-9)]
    [InlineData(1, 1.0, 2, -0.017302641294358, 0.0083164915886805)]
    [InlineData(1, 1.4, 2, -0.012179341572649, 0.003199100953856)]
    [InlineData(10, null, 0.3, 0.40954930932664, 0.53883014612601)]
    [InlineData(0.1, null, 5, 0.42400021216376, -0.13081439132455)]
    [InlineData(0.1, 1.0, 5, 0.41978818429762, -0.15087977458635)]
    public void CharacteristicFunctionMatchesKummerFunctions(double m, double? wall, double t, double re, double im)
    {
        var ratio = Model(m, wall).CharacteristicFunction(t) / new Complex(re, im);
        Assert.InRange((ratio - 1).Magnitude, 0, 1e-11);
    }

    [Fact]
    public void CharacteristicFunctionGivesTheMomentsAtWeakNoise()
    {
        Complex log = Complex.Log(Model(0.001, 1).CharacteristicFunction(0.25));
        Assert.Equal(9.99999930, log.Imaginary / 0.25, 1e-8);
        Assert.Equal(6.515512e-6, -2 * log.Real / 0.0625, 2e-12);
    }

    [Theory]
    [InlineData(1.0, 0, 0.65282320230358, 213.84256475678)]
    [InlineData(1.0, 1, 1.0978389599494, -11707.607801188)]
    [InlineData(1.0, 2, 1.5570022130067, 315890.19291801)]
    [InlineData(1.2, 0, 0.37978709973747, 6.2001848261385)]
    [InlineData(1.2, 2, 1.0229140881007, -5788.2096522076)]
    [InlineData(1.4, 0, 0.24584566661197, 0.24147559179512)]
    [InlineData(1.4, 2, 0.73519416679761, 116.42369032108)]
    public void PolesMatchTheReference(double wall, int index, double rate, double residue)
    {
        (double Rate, double Residue) pole = Model(1, wall).Poles(3)[index];
        Assert.Equal(1, pole.Rate / rate, 1e-12);
        Assert.Equal(1, pole.Residue / residue, 1e-11);
    }

    [Theory]
    [InlineData("quadratic-m1-wall1.0", 1.0)]
    [InlineData("quadratic-m1-wall1.4", 1.4)]
    [InlineData("quadratic-m1-nowall", null)]
    public void DensityMatchesTheReferenceOrIsRefused(string name, double? wall)
    {
        QuadraticInflation model = Model(1, wall);
        foreach ((double time, double log10Pdf) in new ReferenceTable(name).Rows)
        {
            try
            {
                Assert.Equal(log10Pdf, model.Log10Density(time), 2e-5);
            }
            catch (InputException) when (time < 5)
            {
                // Left of the peak the terms cancel.
            }
        }
    }

    [Fact]
    public void CancellationIsRefused()
    {
        Assert.Throws<InputException>(() => Model(1, 1).Log10Density(2.5));
        Assert.Throws<InputException>(() => Model(0.1, null).Log10Density(12));
        Assert.Throws<InputException>(() => Model(0.001, 1).Poles(1));
    }

    [Fact]
    public void FarTailIsTheLimitOfTheCutIntegral()
    {
        QuadraticInflation model = Model(1, null);
        Assert.Equal(model.Log10FarTail(1e9), model.Log10Density(1e9), 1e-5);
        Assert.NotEqual(model.Log10FarTail(100), model.Log10Density(100), 0.1);
    }

    [Fact]
    public void PolesApproachTheDistantWallSpacing()
    {
        double branchPoint = 1 / (192 * Math.PI * Math.PI);
        Assert.InRange(Miss(Model(1, 1e90)), 0, Math.Min(0.03, Miss(Model(1, 1e20)) / 3));

        double Miss(QuadraticInflation model) =>
            Math.Abs(((model.Poles(2)[1].Rate - branchPoint) / (model.DistantWallRate(2) - branchPoint)) - 1);
    }

    // Printed by PyFPT (Jacks0nJ/PyFPT).
    [Theory]
    [InlineData(15, 3.50351e-2, 3.79490e-2)]
    [InlineData(30, 1.45147e-4, 1.64150e-4)]
    [InlineData(60, 1.35388e-6, 1.65919e-6)]
    public void NearTailMatchesPublishedValues(double efolds, double closedForm, double integral)
    {
        Assert.Equal(1, Model(1, null).NearTail(efolds) / closedForm, 4e-6);
        Assert.Equal(1, Model(1, null).NearTailIntegral(efolds) / integral, 4e-6);
    }

    [Fact]
    public void BadInputIsRefused()
    {
        Assert.Equal(double.NaN, Model(1, null).NearTail(8.5));
        Assert.Equal("reflect", Assert.Throws<InputException>(() => Model(1, 0.5)).Key);
        Assert.Equal("mass", Assert.Throws<InputException>(() => Model(double.NaN, 1)).Key);
        Assert.Equal("reflect", Assert.Throws<InputException>(() => Model(1, null).Poles(1)).Key);
    }

    private static QuadraticInflation Model(double m, double? wall) =>
        QuadraticInflation.Create(m, Start, reflect: wall * Start);
}
