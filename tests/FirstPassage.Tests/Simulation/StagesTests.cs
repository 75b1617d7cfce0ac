using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Tests.Simulation;

/// <summary>The moments of one step, by quadrature over its normal, against those of known processes.</summary>
public sealed class StagesTests
{
    private const double Start = 0.6;

    // With the drift tanh x and unit noise, the mean moves by h·tanh x and the variance is h + h²·sech² x.
    // The second problem is the first in the variable exp(x).
    [Theory]
    [InlineData(Scheme.Auto, false, 3)]
    [InlineData(Scheme.Auto, true, 3)]
    [InlineData(Scheme.Euler, false, 2)]
    public void TheErrorOfOneStepHasItsOrder(Scheme scheme, bool isExponential, double order)
    {
        var problem = isExponential
            ? Problem.Create("x * (tanh(log(x)) + 1/2)", "x", Math.Exp(Start), 1e-9)
            : Problem.Create("tanh(x)", 1, Start, -50);
        double Error(double h)
        {
            var (mean, variance) = Moments(problem, scheme, h, isExponential ? Math.Log : x => x);
            return Math.Abs(mean - Start - (h * Math.Tanh(Start)))
                + Math.Abs(variance - h - Math.Pow(h / Math.Cosh(Start), 2));
        }

        Assert.InRange(Math.Log2(Error(0.02) / Error(0.01)), order - 0.2, order + 0.5);
    }

    // Without the bow, the variance would be short by h²/12 of itself.
    [Fact]
    public void TheVarianceOfALinearProcessIsRightBeyondSecondOrder()
    {
        const double Step = 0.1;
        var (_, variance) = Moments(Problem.Create("-x", 1, Start, -50), Scheme.Auto, Step, x => x);
        Assert.Equal(0, Math.Log(variance / (0.5 * (1 - Math.Exp(-2 * Step)))), 0.05 * Step * Step / 12);
    }

    [Theory]
    [InlineData("x^2 + y^2", 0)]
    [InlineData("(1 - exp(-x))^2 + y^4", 0)]
    [InlineData("x", 1)]
    [InlineData("max(x, 0)", 1)]
    [InlineData("1 - x^2 - y^2", 1)]
    public void ARootIsAnEdgeUnlessItsArgumentIsASmoothSquare(string argument, int edges)
    {
        Formula[][] noise = [[$"sqrt({argument})", 0], [0, $"sqrt({argument})"]];
        var problem = Problem.Create(["x", "y"], [1, 0], noise, [0.5, 0.5], ["x >= 0.7"]);
        Assert.Equal(edges, new NoiselessEdges(problem).Gaps.Length);
    }

    private static (double Mean, double Variance) Moments(
        Problem problem, Scheme scheme, double step, Func<double, double> measure)
    {
        var kernel = new Kernel(problem, BiasLadder.Direct(problem), new(scheme, IsFixed: true, 1));
        var end = new Evaluator(IScheme.For(scheme).Build(problem, kernel).State) { Parameters = [step, 1, 1] };
        var rows = new double[kernel.Layout.Count];
        rows[0] = problem.Start[0];

        // Some 300 points fall in each cell of the normal's low digits.
        const double Spacing = 1e-5;
        var (first, second) = (0.0, 0.0);
        for (var i = -700_000; i <= 700_000; i++)
        {
            var z = rows[kernel.Layout.Normals] = i * Spacing;
            var (x, weight) = (measure(end.At(rows, 0)), Spacing * Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI));
            (first, second) = (first + (weight * x), second + (weight * x * x));
        }

        return (first, second - (first * first));
    }
}
