using MathNet.Numerics;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>The closed forms against the values in PyFPT's tests and against an independent recomputation.</summary>
public class ExactResultTests
{
    [Theory]
    [InlineData(1, new[] { 0.026447, 0.16349, 0.15746, 0.024558, 3.3956e-3, 1.7026e-4, 2.2164e-5, 1.641e-6 })]
    [InlineData(2, new[] { 0.022187, 0.15094, 0.15707, 0.028365, 4.3696e-3, 2.5636e-4, 3.7401e-5, 3.258e-6 })]
    public void MultiFieldDensity(int fields, double[] expected)
    {
        var model = MultiFieldQuadratic.Create(fields, 1, Math.Sqrt(42));
        double[] times = [6, 8, 10, 15, 20, 30, 40, 60];
        Assert.All(expected.Zip(times), row => Near(row.First, model.Density(row.Second), 4e-4));
    }

    [Fact]
    public void SomePathsOfThreeFieldsNeverEnd()
    {
        Near(1, MultiFieldQuadratic.Create(2, 3, Math.Sqrt(42)).CharacteristicFunction(0).Real, 1e-10);

        // The chance of ending is a ratio of integrals of the scale density, r^(1−n)·exp(−1/v) = z^(−1/2)·exp(−z) dz.
        static double Escape(double radius) => SpecialFunctions.Erf(Math.Sqrt(48 * Math.PI * Math.PI / 9) / radius);
        var ending = MultiFieldQuadratic.Create(3, 3, Math.Sqrt(42)).CharacteristicFunction(0).Real;
        Near(Escape(Math.Sqrt(42)) / Escape(Math.Sqrt(2)), ending, 1e-10);
    }

    [Theory]
    [InlineData(0.1, 1.60815555)]
    [InlineData(1, 0.246483013)]
    [InlineData(3, 1.74803604e-3)]
    [InlineData(5, 1.25712321e-5)]
    public void WellDensity(double efolds, double expected) =>
        Near(expected, UltraSlowRollWell.Create(1, 0.1, 1).DiffusionDominatedDensity(efolds), 1e-8);

    [Fact]
    public void WellMeans()
    {
        Near(0.49800799, UltraSlowRollWell.Create(1, 0.01, 1).DiffusionDominatedMean(), 1e-7);
        Near(0.30079906, UltraSlowRollWell.Create(1, 1, 1).DiffusionDominatedMean(), 1e-7);
        Near(0.65604694, UltraSlowRollWell.Create(1, Math.Pow(10, 0.2), 1).DriftDominatedMean(), 1e-7);
        Near(0.00335023, UltraSlowRollWell.Create(1, 100, 1).DriftDominatedMean(), 2e-6);
    }

    [Fact]
    public void WellDensityHasTheMeanOfTheClosedForm()
    {
        var well = UltraSlowRollWell.Create(0.5, 0.1, 2);
        var mean = Integrate.GaussKronrod(efolds => efolds * well.DiffusionDominatedDensity(efolds), 0.015, 60);
        Near(well.DiffusionDominatedMean(), mean, 1e-5);
    }

    [Fact]
    public void LimitsAreRefusedOutsideTheirRange()
    {
        Assert.Equal("x", RefusalOf(() => UltraSlowRollWell.Create(1.1, 0.1, 1)).Key);
        Assert.Equal("y", RefusalOf(() => UltraSlowRollWell.Create(0.5, 0.9, 1).DriftDominatedMean()).Key);
        Assert.Equal("y", RefusalOf(() => UltraSlowRollWell.Create(0.5, 2, 1).DiffusionDominatedMean()).Key);
    }
}
