namespace FirstPassage.Tests.Solving;

/// <summary>The errors that the solver states are true, whatever the accuracy and the other times.</summary>
public class StatedErrorTests
{
    [Fact]
    public void GeneratedProblemsAreWithinThreeStatedErrors()
    {
        double[] accuracies = [1e-2, 1e-3, 1e-4];
        var (points, missedByControl) = (0, 0);
        for (var seed = 0; seed < 104; seed++)
        {
            var walk = new DisguisedWalk(seed);
            var options = new SolveOptions { Times = walk.Times, Accuracy = accuracies[seed / 8 % 3], Moments = false };
            foreach (var point in Solver.Solve(walk.Problem, options, Token).Points.Take(20))
            {
                double?[] found = [point.Log10Density, point.Log10Survival, point.Log10Cumulative];
                var truth = walk.Truth(point.Time);
                var miss = found.Zip(truth, (log, exact) => Math.Abs(log - Math.Log10(exact) ?? double.MaxValue)).Max();
                Assert.True(point.Reliable && miss <= 3 * point.Error, $"{walk.Description}\n{point} is off by {miss}");

                // The control is a truth that is out by three times the accuracy.
                var shifted = Math.Log10(truth[0]) + (3.1 * options.Accuracy.Value);
                points++;
                missedByControl += Math.Abs(shifted - found[0]!.Value) > 3 * point.Error ? 1 : 0;
            }
        }

        Assert.InRange(missedByControl, 0.99 * points, points);
    }

    [Fact]
    public void APointDoesNotDependOnTheOtherTimes()
    {
        var (problem, random) = (Known.Quadratic(0.1, wall: 1), new Random(1));
        double[] even = [.. Enumerable.Range(0, 29).Select(k => 8.5 + (0.4 * k))];
        var alone = even.ToDictionary(t => t, t => Solver.Solve(problem, [t], null, Token).Points[0]);
        var subsets = Enumerable.Range(0, 6).Select(_ => Array.FindAll(even, _ => random.Next(2) == 0));
        var solutions = subsets.Prepend(even).Select(times => Solver.Solve(problem, times, null, Token));
        foreach (var point in solutions.SelectMany(solution => solution.Points))
        {
            Assert.InRange(point.Error, 0, 1e-5);
            Assert.Equal(alone[point.Time].Log10Density!.Value, point.Log10Density!.Value, 1e-5);
        }
    }

    [Fact]
    public void ATighterAccuracyIsReached()
    {
        var options = new SolveOptions { Times = [0.1, 1, 5], Accuracy = 1e-6, Moments = false };
        var points = Solver.Solve(Problem.Create("-1 + 3 * cos(3 * t)", "1", 1, "sin(3 * t)"), options, Token).Points;
        foreach (var point in points)
        {
            Assert.True(point.Reliable);
            Assert.Equal(Known.InverseGaussian(point.Time) / Math.Log(10), point.Log10Density!.Value, 1e-6);
        }
    }
}
