using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

public class BackgroundTests
{
    [Fact]
    public void BumpHasThePublishedHistory()
    {
        var background = Bump();
        Assert.True(background.Ends);
        Assert.Equal(56.882704, background.Efolds, 2e-5);
        Assert.Equal(-0.0179114363, background.At(0).Velocity, 1e-10);
        Assert.Equal(0.358257, background.At(background.Efolds).Phi, 1e-6);
        var interval = Assert.Single(background.UltraSlowRoll);
        Assert.Equal(29.84178346, interval.Low, 1e-6);
        Assert.Equal(32.25059796, interval.High, 1e-6);
        Assert.Equal(-6.509, background.At(31.05).Epsilon2, 1e-3);
        Near(3.031e-10, background.At(32.86).Epsilon1, 1e-3);
        Assert.True(background.At(44.2).NuSquared < 0);
    }

    [Fact]
    public void KinkIsCutAndHasItsUltraSlowRoll()
    {
        var background = Kink();
        Assert.False(background.Ends);
        var interval = Assert.Single(background.UltraSlowRoll);
        Assert.Equal(26, interval.Low, 2e-4);
        Assert.Equal(Math.Log(999) / 3, interval.High - interval.Low, 2e-4);
        Assert.Equal(2.25, background.At(27).NuSquared, 1e-4);
    }

    [Fact]
    public void MirroredPotentialGivesTheSameHistory()
    {
        var mirrored = BumpPotential.Replace("phi", "(-phi)", StringComparison.Ordinal);
        Assert.Equal(56.882704, Background.Solve(mirrored, -3).Efolds, 2e-5);
    }

    [Fact]
    public void TabulatedPotentialGivesTheSameHistoryAndSpectrum()
    {
        double[] phi = [.. Enumerable.Range(0, 12_001).Select(i => 0.2 + (i * 0.00025))];
        static double Potential(double at) => Symbols.Empty.With("phi", at).Evaluate(BumpPotential);
        var table = Table.Create(phi, Array.ConvertAll(phi, Potential));
        var background = Background.Solve("V(phi)", 3, symbols: Symbols.Empty.With("V", table));
        Assert.Equal(56.882704, background.Efolds, 1e-3);
        Near(5.089e-3, new PowerSpectrum(background).At(31.4), 2e-3);
        Assert.Empty(TableCheck.Warnings(new(background), [7, 31.4]));

        // With an eighth of the rows the peak is 9% too high.
        static double[] Thinned(IEnumerable<double> column) => [.. column.Where((_, i) => i % 8 == 0)];
        var coarse = Symbols.Empty.With("V", Table.Create(Thinned(table.X), Thinned(table.Y)));
        var model = PhaseSpace.Create(Background.Solve("V(phi)", 3, symbols: coarse), new() { Modes = BumpModes });
        AssertWarns(model.Problem.Notes, "coarse-table");
    }

    [Fact]
    public void StopsAtTheEndGiven()
    {
        // On an exponential the attractor has constant velocity.
        var background = Background.Solve("1e-10 * exp(0.1 * phi)", 3, end: 1);
        Assert.True(background.Ends);
        Assert.Equal(20, background.Efolds, 1e-8);
    }

    [Theory]
    [InlineData("1e-10 * (phi - 4)", "negative (-1e-10) at phi = 3")]
    [InlineData("1e-10 * exp(2 * phi)", "does not inflate at phi = 3")]
    [InlineData("1e-10 * (1 + (phi - 2)^2)", "traps the field at phi = 1.")]
    [InlineData("1e-10 * (1 + 0.1 * (phi - 2)^2)", "traps the field at phi = 2:")]
    [InlineData("1e-10 * (1 + 0.002 * (phi - 2)^2)", "traps the field at phi = 2:")]
    [InlineData("1e-10 * (1 + 0.01 * max(phi - 2, 0))", "traps the field at phi = 1.9966")]
    [InlineData("1e-10 * (1 + 0.01 * phi + if(phi < 2, 0, 1e-4))", "jumps by -9.8e-5 of its value at phi = 2")]
    [InlineData("if(phi < 2.5, -1, 1) * 1e-10 * phi^2", "negative at phi = 2.5")]
    [InlineData("1e-10", "flat at phi = 3")]
    public void UnusablePotentialSaysWhere(string potential, string message) =>
        AssertRefused(message, () => Background.Solve(potential, 3));

    [Fact]
    public void BumpThatIsTooHighTrapsTheField()
    {
        var higher = BumpPotential.Replace("1.17e-3", "2e-3", StringComparison.Ordinal);
        AssertRefused("traps the field at phi = 2.2", () => Background.Solve(higher, 3));
    }
}
