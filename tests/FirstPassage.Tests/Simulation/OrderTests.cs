using FirstPassage.Simulation;
using MathNet.Numerics;

namespace FirstPassage.Tests.Simulation;

/// <summary>Measures how the error of the mean passage time falls when the step is halved.</summary>
public sealed class OrderTests
{
    // Noise that depends on x, an absorber, and for two of them a wall: ln x has the drift −1 and unit noise.
    public static TheoryData<Scheme, string, double> Cases => new()
    {
        { Scheme.Euler, "open", 0.1 },
        { Scheme.Euler, "wall", 0.05 },
        { Scheme.Euler, "two", 0.05 },
        { Scheme.Auto, "open", 1.1 },
        { Scheme.Auto, "wall", 0.8 },
        { Scheme.Auto, "two", 1.1 },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void EachSchemeHasItsOrderBoundariesIncluded(Scheme scheme, string ends, double step)
    {
        var (problem, exact) = ends switch
        {
            "open" => (Problem.Create("-x/2", "x", Math.E, 1), 1),
            "wall" => (Problem.Create("-x/2", "x", Math.E, 1, reflect: Math.E), 1 - (0.5 * (1 - Math.Exp(-2)))),
            _ => (Problem.Create("-x/2", "x", Math.E, 1, alsoAbsorb: Math.E * Math.E), Math.Tanh(1)),
        };
        var kernel = new Kernel(problem, BiasLadder.Direct(problem), new(scheme, scheme == Scheme.Euler, 30));
        var (coarse, fine) = (Error(kernel, step, exact), Error(kernel, step / 2, exact));
        var order = Math.Log2(Math.Abs(coarse.Value / fine.Value));
        var error = double.Hypot(coarse.Noise / coarse.Value, fine.Noise / fine.Value) / Math.Log(2);

        // The next order adds a little at steps this coarse. Each scheme is the other's control.
        var (nominal, most) = (IScheme.For(scheme).Order, scheme == Scheme.Euler ? 1.3 : 3.5);
        Assert.InRange(order, nominal - (4 * error) - 0.15, most);
        Assert.InRange(error, 0, 0.12);
    }

    [Fact]
    public void WithoutNoiseTheCrossingTimeIsOfHighOrder()
    {
        var problem = Problem.Create("-2/x", 0, "sqrt(42)", "sqrt(2)");
        var kernel = new Kernel(problem, BiasLadder.Direct(problem), new(Scheme.Auto, false, 30));
        double Miss(double step) => Math.Abs(kernel.Run(new(1, 0, 0, 0, 1, step, 30), Token).Ends[0].Time - 10);
        double[] steps = [0.4, 0.2, 0.1, 0.05, 0.025];
        var logMisses = Array.ConvertAll(steps, step => Math.Log(Miss(step)));
        Assert.InRange(Fit.Line(Array.ConvertAll(steps, Math.Log), logMisses).B, 3, 5);
    }

    private static (double Value, double Noise) Error(Kernel kernel, double step, double exact)
    {
        const int Paths = 400_000;
        var ends = kernel.Run(new(1, 0, (long)(1000 * step), 0, Paths, step, 30)).Ends;
        var mean = ends.Average(end => end.Time);
        return (mean - exact, Math.Sqrt(ends.Average(end => Math.Pow(end.Time - mean, 2)) / Paths));
    }
}
