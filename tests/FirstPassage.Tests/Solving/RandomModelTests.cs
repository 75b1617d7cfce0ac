using FirstPassage.Solving;
using FirstPassage.Solving.Forward;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Tests.Solving;

/// <summary>Models that nobody tuned for. A failure prints the problem file.</summary>
public class RandomModelTests
{
    private const int Bins = 12;

    // Consecutive seeds, so that none is picked for passing.
    public static TheoryData<int> Seeds => [.. Enumerable.Range(106, 10)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void AnUntunedRunAgreesWithTheSolver(int seed)
    {
        var model = RandomModel.Draw(seed, timeDependence: true);
        TestContext.Current.TestOutputHelper!.WriteLine(model.Toml);
        var options = new RunOptions { Seed = seed, Precision = 0.05, Bins = Bins, Threads = 1, Exit = model.Exit };

        // Some models have an absorber that no path can reach, which both methods must say.
        if (Record.Exception(() => Solver.Moments(model.Problem, model.Exit, Token)) is { } refusal)
        {
            Assert.Contains("No path ever reaches", refusal.Message, StringComparison.Ordinal);
            RefusalOf(() => Simulate(model.Problem, options));
            return;
        }

        var density = Simulate(model.Problem, options);
        var exact = ReferenceDensity.Of(model.Problem, Truth.Edges(density), model.Exit, 1e8)!;
        Truth.Agrees(density, exact.BinLog10Densities);
    }

    [Fact]
    public void TheTwoRoutesAgreeWithinTwiceTheirOwnErrors()
    {
        foreach (var model in Enumerable.Range(0, 10).Select(seed => RandomModel.Draw(seed, timeDependence: false)))
        {
            var line = Line.Of(model.Problem, model.Exit);
            var range = Solver.Span(model.Problem, null, model.Exit, Token);
            double[] times = [.. Enumerable.Range(0, 9).Select(k => double.Lerp(range.Low, range.High, k / 8.0))];
            var laplace = new LaplaceMethod(line, 2.3e-4).Solve(times, new(4e8, Token));
            var forward = new ForwardMethod(line, 2.3e-4).Solve(times, new(4e8, Token));
            foreach (var (one, other) in laplace.Zip(forward))
            {
                var allowed = Math.Min(1e-4, 2 * (one.Error + other.Error) + 5e-6);
                Assert.True(one.DistanceTo(other) < allowed, $"{one} against {other} in\n{model.Toml}");
            }
        }
    }
}
