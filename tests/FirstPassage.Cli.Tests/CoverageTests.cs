using FirstPassage.Engine.Coverage;

namespace FirstPassage.Cli.Tests;

public sealed class CoverageTests
{
    private static readonly string[] Small = ["--seed", "1", "--seeds", "10", "--bins", "20", "--json"];

    [Fact]
    public void UntunedErrorBarsCoverTheExactDensity()
    {
        var flags = Fpt.Flags("--range 0.2:20 --precision 0.08");
        var outcome = Fpt.Run(["coverage", Repository.ProblemFile("ornstein-uhlenbeck"), .. flags, .. Small]);
        var problem = outcome.Succeeds().Json.GetProperty("problems")[0];
        Assert.True(problem.GetProperty("exact").GetBoolean());
        Assert.InRange(problem.Number("bars"), 190, 200);

        // Three standard errors of a share of 200 bars.
        Assert.Equal(0.6827, problem.Number("within_1"), 3 * Math.Sqrt(0.6827 * 0.3173 / 200));
        Assert.Equal(0.9545, problem.Number("within_2"), 3 * Math.Sqrt(0.9545 * 0.0455 / 200));
    }

    [Fact]
    public void ACoarseEulerStepFails()
    {
        var flags = Fpt.Flags("--range 0.2:3 --bias 0 --paths 5e4 --scheme euler --dt 0.2");
        var outcome = Fpt.Run(["coverage", Repository.ProblemFile("ornstein-uhlenbeck"), .. flags, .. Small]);
        Assert.Equal(3, outcome.Code);
        Assert.Contains("poor-coverage", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AMissThatOnlyTheSolverCaughtStillCounts()
    {
        var miss = new Bin { Count = 1, RelativeError = 0.01, Log10Density = Math.Log10(2) };
        Bin[] bins = [miss with { Flag = "solver-disagrees" }, miss with { Flag = "heavy-weights" }];
        var run = new Density { Bins = bins };
        var score = CoverageScore.Of("made up", [run, run], [0, 0]);
        Assert.Equal((2, 2, 50), (score.Bars, score.Flagged, Math.Round(score.Largest)));
    }

    [Theory]
    [InlineData(1, 0, true, true)]
    [InlineData(1, 3, false, true)]
    [InlineData(1, 0.5, true, false)]
    [InlineData(1.15, 0, true, false)]
    [InlineData(0.85, 0, false, false)]
    public void TheScoreSeesErrorsOfTheWrongSizeAndABiasAgainstAnExactDensity(
        double scatter, double bias, bool exact, bool holds)
    {
        const double Error = 0.01, Truth = -400;
        var noise = new MathNet.Numerics.Distributions.Normal(bias, scatter, new Random(1));
        Density[] runs = [.. Enumerable.Range(0, 100).Select(_ => new Density
        {
            Bins = [.. Enumerable.Range(0, 50).Select(_ => new Bin
            {
                Count = 1,
                Reliable = true,
                RelativeError = Error,
                Log10Density = Truth + Math.Log10(1 + (Error * noise.Sample())),
            })],
        })];
        Assert.Equal(holds, CoverageScore.Of("made up", runs, exact ? [.. Enumerable.Repeat(Truth, 50)] : null).Holds);
    }
}
