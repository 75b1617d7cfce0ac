using System.Globalization;

namespace FirstPassage.Tests.Solving.Grid;

/// <summary>The grid against generated problems. bench/grid.py asks for more of them by FPT_PLANE_SEEDS.</summary>
public sealed class GeneratedPlaneTests
{
    // The error in log₁₀ of the solver in one variable, which gives the truth.
    private const double TruthError = 1e-4;

    /// <summary>By default four that are quick: a power law, a product, uneven noise and one noise.</summary>
    public static TheoryData<int> Seeds
    {
        get
        {
            var asked = (Environment.GetEnvironmentVariable("FPT_PLANE_SEEDS") ?? "4:8").Split(':');
            var ends = Array.ConvertAll(asked, end => int.Parse(end, CultureInfo.InvariantCulture));
            return [.. Enumerable.Range(ends[0], ends[1] - ends[0])];
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheTrueErrorIsWithinThreeTimesTheStatedOne(int seed)
    {
        var (known, began) = (new PlaneCase(seed), Environment.CpuUsage.TotalTime);
        var points = Solver.Solve(known.Problem, [.. known.Truth.Select(point => point.Time)], null, Token).Points;
        var reliable = points.Zip(known.Truth).Where(pair => pair.First.Reliable).ToArray();
        double Worst(double offset) => reliable.Select(pair => Math.Max(
            Math.Abs(pair.First.Log10Density!.Value + offset - pair.Second.Density),
            Math.Abs(pair.First.Log10Survival - pair.Second.Survival ?? 0)) / (pair.First.Error + TruthError))
            .DefaultIfEmpty().Max();
        var seconds = (Environment.CpuUsage.TotalTime - began).TotalSeconds;
        TestContext.Current.TestOutputHelper!.WriteLine(FormattableString.Invariant(
            $"case|{seed}|{known.Name}|{points.Count}|{reliable.Length}|{Worst(0):F2}|{seconds:F1}"));

        Assert.Equal(points.Count, reliable.Length);
        Assert.InRange(Worst(0), 0, 3);
        Assert.True(Worst(Math.Log10(1.04)) > 3, "The check would not see an error of 4%.");
    }
}
