using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

/// <summary>Boundaries that jump, noise that starts late, and formulas that are singular at one time.</summary>
public class JumpTests
{
    /// <summary>The chance that the price of <see cref="Barrier"/> has touched 90 by t = 0.25.</summary>
    private static readonly double Touched = SpecialFunctions.Erfc(-Math.Log(0.9) / 0.1 / Math.Sqrt(2));

    [Fact]
    public void AnAbsorberThatJumpsInTakesAnAtom()
    {
        var options = new SolveOptions { Edges = [0.2, 0.25, 1], Quantiles = [0.1] };
        var solution = Solver.Solve(Barrier("if(t < 0.25, 1, 90)"), options, Token);
        var atom = Assert.Single(solution.Atoms);
        Assert.Equal(0.25, atom.Time, 1e-12);
        Assert.Equal(Touched / 2, Plain(atom.Probability.Log10), 1e-5);
        Assert.Equal(Touched / 2 / 0.05, Plain(solution.Bins[0].Log10Density), 1e-4);
        Assert.Equal(1 - (Touched / 2), Plain(solution.Points[1].Log10Survival), 1e-5);
        Assert.Equal(0.56554, Plain(solution.Points[2].Log10Cumulative), 1e-5);
        Assert.Equal(0.25, solution.Quantiles[0].Time!.Value, 1e-9);
        AssertWarns(solution.Warnings, "arrivals-at-jump");
    }

    [Fact]
    public void AnAbsorberThatJumpsOutOfReachTakesNoMore()
    {
        var options = new SolveOptions { Edges = [0.2, 0.25, 0.5] };
        var solution = Solver.Solve(Barrier("if(t < 0.25, 90, 0)"), options, Token);
        Assert.True(solution.Reliable && solution.Bins.All(bin => bin.Reliable));
        Assert.Equal(1.0651, Plain(solution.Bins[0].Log10Density), 1e-4);
        Assert.Null(solution.Bins[1].Log10Density);
        Assert.Equal(1 - Touched, Plain(solution.Points[2].Log10Survival), 1e-5);
        Assert.Equal(Touched, solution.ExitProbabilities[0], 1e-5);
    }

    [Fact]
    public void ADeadlineIsSharedByBothExits()
    {
        var early = Problem.Create("0", "1", 0, "if(t < 1, -1, 0)", alsoAbsorb: "if(t < 1, 1, 0)");
        var solution = Solver.Solve(early, new SolveOptions { Times = [2] }, Token);
        static double Mode(int n) => Math.Pow(-1, n) / Odd(n) * Math.Exp(-Math.Pow(Odd(n) * Math.PI, 2) / 8);
        var left = 4 / Math.PI * Enumerable.Range(0, 5).Sum(Mode);
        Assert.Equal(left, Plain(Assert.Single(solution.Atoms).Probability.Log10), 1e-5);
        Assert.Equal(0, solution.Points[0].Log10Cumulative!.Value, 1e-5);
        Assert.All(solution.ExitProbabilities, share => Assert.Equal(0.5, share, 1e-5));
    }

    [Theory]
    [InlineData(-1, 0.2)]
    [InlineData(0, -1)]
    public void AWallThatJumpsMovesThePathsBehindIt(double before, double after)
    {
        // The survivors at t = 0.3 are a sum of modes, and from y the mean time is (1 − wall)² − (y − wall)².
        const double Jump = 0.3;
        var width = 1 - before;
        double Wave(int n) => Odd(n) * Math.PI / (2 * width);
        double Mode(int n, double y) => Math.Sqrt(2 / width) * Math.Cos(Wave(n) * (y - before));
        double Survivors(double y, double t) =>
            Enumerable.Range(0, 40).Sum(n => Mode(n, 0) * Mode(n, y) * Math.Exp(-Wave(n) * Wave(n) * t / 2));
        double Mean(double y, double wall) => Math.Pow(1 - wall, 2) - Math.Pow(Math.Max(y, wall) - wall, 2);
        double Change(double y) => Survivors(y, Jump) * (Mean(y, after) - Mean(y, before));
        var kink = Math.Max(before, after);
        var changes = Integrate.GaussLegendre(Change, before, kink, 32) + Integrate.GaussLegendre(Change, kink, 1, 32);
        var exact = Mean(0, before) + changes;

        var problem = Problem.Create("0", "1", 0, 1, FormattableString.Invariant($"if(t < {Jump}, {before}, {after})"));
        Assert.Equal(1, Solver.Moments(problem, null, Token).Mean!.Value / exact, 5e-5);
    }

    [Fact]
    public void NoiseMayStartLate()
    {
        var waiting = Problem.Create("if(t < 0.3, 0, 1)", "if(t < 0.3, 0, 1)", 0, -1, alsoAbsorb: 1);
        Assert.Equal(0.3 + Math.Tanh(1), Solver.Moments(waiting, null, Token).Mean!.Value, 1e-7);
        Assert.Equal(new(0.2, null, 0, 0), Solver.Solve(waiting, [0.2], null, Token).Points[0]);

        var carried = Problem.Create("1", "if(t < 0.3, 0, 1)", 0, 1.3);
        Known.Agrees(carried, [0.4, 5], t => Known.InverseGaussian(t - 0.3));
        var ramp = Problem.Create("2 * max(0, t - 1)", "sqrt(2 * max(0, t - 1))", 0, 1);
        Known.Agrees(ramp, [1.4, 3], t => Math.Log(2 * (t - 1)) + Known.InverseGaussian((t - 1) * (t - 1)));
        var arrivesFirst = Problem.Create("1", "if(t < 2, 0, 1)", 0, 1);
        AssertRefused("before the noise", () => Solver.Moments(arrivesFirst, null, Token));
    }

    [Fact]
    public void ABridgeEndsAtItsPole()
    {
        var solution = Solver.Solve(Problem.Create("(0.5 - x) / (1 - t)", "1", 0, 1));
        Assert.True(solution.Reliable);
        Assert.Equal(Math.Exp(-1), solution.ExitProbabilities[0], 1e-5);
        Assert.Equal(1 - Math.Exp(-1), Plain(solution.Points[^1].Log10Survival), 1e-5);
        AssertWarns(solution.Warnings, "process-ends", "t = 1");
    }

    [Fact]
    public void FormulasMayBeSingularAtTheStart()
    {
        const string Conflict = "0.5 + 20 * exp(-t / 30) * (t * exp(1) / 30) * (1 / t - 1 / 30)";
        var conflict = Problem.Create(Conflict, "4", 0, -75, alsoAbsorb: 75);
        Assert.Equal(132.00, Solver.Moments(conflict, null, Token).Mean!.Value, 0.005);
        var falling = Solver.Moments(Problem.Create("1", "1", 0, "1 / t"), null, Token);
        Assert.Empty(falling.Warnings);
        Assert.Equal(0, falling.Log10Probability!.Value, 1e-5);
    }

    private static Problem Barrier(string absorber) => Problem.Create("0.02 * x", "0.2 * x", 100, absorber);

    private static double Plain(double? log10) => Math.Pow(10, log10!.Value);

    private static int Odd(int n) => (2 * n) + 1;
}
