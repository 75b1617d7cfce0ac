using System.Linq.Expressions;

namespace FirstPassage.Tests.Problems;

public sealed class CSharpFunctionTests
{
    [Fact]
    public void OnlyFunctionsThatReadTheTimeDependOnIt()
    {
        var (rate, table) = (2.0, new[] { 1.0, 2 });
        Expression<Func<double, double, double>> tree = (x, t) => x + t;
        Func<double, double, double>[] steady =
        [
            (x, _) => -x, (x, t) => -rate * x * table[1], OfPlace,
            (x, t) => (int)x switch { 0 => 3, 1 => 4, 2 => 5, _ => x },
        ];
        Func<double, double, double>[] changing =
        [
            (x, t) => Math.Abs(t - 7) < 1e-9 ? 1 : -x, (_, t) => rate * t, Math.Max, tree.Compile(),
            (x, t) => t.CompareTo(x), (x, t) => table.Sum(k => k * t),
            steady[0] + new Func<double, double, double>(Math.Min),
            (x, t) => (int)x switch { 0 => 3, 1 => 4, 2 => 5, _ => t },
        ];
        Assert.All(steady, drift => Assert.False(With(drift).DependsOnTime));
        Assert.All(changing, drift => Assert.True(With(drift).DependsOnTime));
    }

    // A flat well of width 1 with a wall decays at the rate π²/8. Only a steady problem has such rates.
    [Fact]
    public void FunctionsOfThePlaceAloneHaveADecayRate()
    {
        var well = Problem.FromFunctions((_, _) => 0, (_, _) => 1, 1, 0, reflect: 1);
        var rate = Solver.Poles(well, 1, cancellationToken: Token).Poles[0].Rate;
        Assert.Equal(Math.Log(Math.PI * Math.PI / 8), Math.Log(rate), 1e-5);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.37)]
    public void AJumpInsideASteadyFunctionIsSolvedLikeThatOfAFormula(double jump)
    {
        var hidden = Problem.FromFunctions((_, _) => -1, (x, _) => x < jump ? 1 : 2, 1, 0);
        var shown = Problem.Create(-1, "if(x < a, 1, 2)", 1, 0, symbols: Symbols.Empty.With("a", jump));
        static double Log10(Problem problem) => Solver.Solve(problem, [1], null, Token).Points[0].Log10Density!.Value;
        Assert.Equal(Log10(shown), Log10(hidden), 1e-4);
    }

    private static double OfPlace(double x, double t) => Math.Sin(x);

    private static Problem With(Func<double, double, double> drift) => Problem.FromFunctions(drift, (_, _) => 1, 1, 0);
}
