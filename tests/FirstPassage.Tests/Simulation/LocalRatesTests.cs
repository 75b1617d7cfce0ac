using FirstPassage.Formulas;
using FirstPassage.Simulation;
using static System.FormattableString;

namespace FirstPassage.Tests.Simulation;

/// <summary>What sets the step must not depend on how the variables are turned, nor on rounding.</summary>
public sealed class LocalRatesTests
{
    [Theory]
    [InlineData("V", "0", "0", "1", 0)]
    [InlineData("V", "-4 * X", "0", "1", 2)]
    [InlineData("-3 * X + 50 * V", "-V", "1", "1", 3)]
    [InlineData("0", "2 * (1 - V)", "100 * sqrt(V) * X", "0.3 * sqrt(V)", 2)]
    public void RatesAreTheSameInRotatedVariables(string ofX, string ofV, string onX, string onV, double eigenvalue)
    {
        double[] Rates(double angle)
        {
            var problem = Rotated(angle, ofX, ofV, onX, onV);
            var rates = new LocalRates(problem, 100);
            var local = new Evaluator(rates.Slope, rates.OfDrift, rates.OfNoise).Evaluate(problem.Start, 0);
            return [.. local, rates.Approach, LocalRates.IsDriftDominated(problem) ? 1 : 0];
        }

        Assert.Equal(eigenvalue, Rates(0)[0], 1e-12);
        Assert.Equal(Rates(0), Rates(0.7), (plain, turned) => Math.Abs(plain - turned) < 1e-6 * (1 + plain));
    }

    [Theory]
    [InlineData("0", false)]
    [InlineData("exp(-(y / 0.002)^2)", true)]
    public void ADriftThatCancelsToRoundingIsNoFeature(string bump, bool isFeature)
    {
        Formula[] drift = [-1, $"(x^2 / 0.09 * y - y) * 7 + {bump}"];
        var problem = Problem.Create(["x", "y"], drift, [[0.01, 0], [0, 0.1]], [0.3, 0], ["x <= 0"]);
        Assert.Equal(isFeature, !NarrowFeatures.InSpace(problem, 1)[1].Inverse.IsZero);
    }

    // X starts at 1 and is absorbed at 0, and V starts at 0.5. Each has a noise of its own.
    private static Problem Rotated(double angle, string ofX, string ofV, string onX, string onV)
    {
        var (sin, cos) = Math.SinCos(angle);
        Formula Turned(FormattableString formula) => Invariant(formula)
            .Replace("X", Invariant($"({cos} * a + {sin} * b)"), StringComparison.Ordinal)
            .Replace("V", Invariant($"({cos} * b - {sin} * a)"), StringComparison.Ordinal);
        return Problem.Create(
            ["a", "b"],
            [Turned($"{cos} * ({ofX}) - {sin} * ({ofV})"), Turned($"{sin} * ({ofX}) + {cos} * ({ofV})")],
            [
                [Turned($"{cos} * {onX}"), Turned($"-{sin} * {onV}")],
                [Turned($"{sin} * {onX}"), Turned($"{cos} * {onV}")],
            ],
            [cos - (0.5 * sin), sin + (0.5 * cos)],
            [Invariant($"{cos} * a + {sin} * b <= 0")]);
    }
}
