using FirstPassage.Formulas;
using static FirstPassage.Inflation.Tests.Models;

namespace FirstPassage.Inflation.Tests;

/// <summary>A model written in another field, with the canonical one sinh(phi), must give the same physics.</summary>
public class KineticTests
{
    private const string Kinetic = "cosh(phi)^2";

    [Fact]
    public void SpectrumDoesNotDependOnTheField()
    {
        var (canonical, changed) = (Bump(), ChangedBump());
        Assert.Equal(canonical.Efolds, changed.Efolds, 1e-6);
        foreach (var exit in (double[])[1, 7, 27, 31.4, 37, 50])
        {
            var (expected, actual) = (canonical.At(exit), changed.At(exit));
            Near(new PowerSpectrum(canonical).At(exit), new PowerSpectrum(changed).At(exit), 1e-5);
            Near(expected.Phi, Math.Sinh(actual.Phi), 1e-7);
            Near(expected.Velocity, Math.Cosh(actual.Phi) * actual.Velocity, 1e-5);
            Near(expected.NuSquared, actual.NuSquared, 1e-5);
        }
    }

    [Theory]
    [InlineData(PhaseSpaceNoise.RankOne)]
    [InlineData(PhaseSpaceNoise.Full)]
    [InlineData(PhaseSpaceNoise.Evolved)]
    public void PhaseSpaceEquationsAreThoseOfTheCanonicalField(PhaseSpaceNoise noise)
    {
        var options = new PhaseSpaceOptions { Modes = BumpModes, Noise = noise };
        var (canonical, changed) = (PhaseSpace.Create(Bump(), options), PhaseSpace.Create(ChangedBump(), options));
        static double[] Terms(Problem problem, double phi)
        {
            double[] state = [phi, -2e-4, .. problem.Start.Skip(2).Select((value, i) => value + (0.01 * i))];
            Expr[] terms = [problem.Drift[0], problem.Diffusion[0][0], .. problem.Drift[1..], problem.Diffusion[1][0]];
            return new Evaluator(terms).Evaluate(state, -5);
        }

        var (expected, actual) = (Terms(canonical.Problem, 2.2), Terms(changed.Problem, Math.Asinh(2.2)));
        double Stretch(int term) => term < 2 ? Math.Cosh(Math.Asinh(2.2)) : 1;

        Assert.All(expected.Index(), term => Near(term.Item, actual[term.Index] * Stretch(term.Index), 1e-4));
    }

    /// <summary>The noise is strong, so the Itô term of the change of field shows.</summary>
    [Fact]
    public void SlowRollMomentsDoNotDependOnTheField()
    {
        var canonical = Solver.Moments(SlowRoll.Create("phi^2 / 2", 6, reflect: 8), null, Token);
        var problem = SlowRoll.CreateNonCanonical("sinh(phi)^2 / 2", Kinetic, Math.Asinh(6), reflect: Math.Asinh(8));
        var changed = Solver.Moments(problem, null, Token);
        Near(canonical.Mean!.Value, changed.Mean!.Value, 1e-5);
        Near(canonical.Variance!.Value, changed.Variance!.Value, 1e-4);
    }

    [Fact]
    public void VelocityIsThatOfTheFieldGiven()
    {
        Near(-0.1, Background.SolveNonCanonical("1e-11 * phi^2", 4, 5, velocity: -0.1).At(0).Velocity, 1e-12);
        AssertRefused("below sqrt(2/K)", () => Background.SolveNonCanonical("1e-11 * phi^2", 4, 5, velocity: -0.8));
    }

    [Theory]
    [InlineData("-1", "phi = 10")]
    [InlineData("if(phi > 8, 1, 0)", "phi = 8")]
    public void KineticTermThatIsNotPositiveSaysWhere(string kinetic, string place)
    {
        var error = RefusalOf(() => Background.SolveNonCanonical("1e-11 * phi^2", kinetic, 10));
        Assert.Equal("kinetic", error.Key);
        Assert.Contains(place, error.Message, StringComparison.Ordinal);
    }

    private static Background ChangedBump() => Background.SolveNonCanonical(
        BumpPotential.Replace("phi", "sinh(phi)", StringComparison.Ordinal), Kinetic, Math.Asinh(3));
}
