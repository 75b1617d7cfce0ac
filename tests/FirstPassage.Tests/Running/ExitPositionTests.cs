namespace FirstPassage.Tests.Running;

public sealed class ExitPositionTests
{
    private static readonly RunOptions Small = new() { Range = new(0.1, 3), Bins = 6, Precision = 0.1, Seed = 3 };

    [Fact]
    public void AnglesFromTheCentreOfADiscFollowVonMisesUnderTheAutomaticBias()
    {
        const double Radius = 1.5, Drift = 1;
        var disc = Problem.Create(["x", "y"], [Drift, 0], [[1, 0], [0, 1]], [0, 0], ["x^2 + y^2 >= 2.25"]);
        var (density, samples) = Run(disc, Small with { Range = new(0.2, 8), Bins = 8, Precision = 0.02 });
        var left = samples.Where(sample => sample.Exit is not null).ToList();
        Assert.All(left, sample => Assert.Equal(Radius, double.Hypot(sample.Position[0], sample.Position[1]), 1e-12));
        Assert.Contains(left, sample => sample.LogWeight < -5);

        // The angle is independent of the time, so the law holds in the last bin too, which only a bias reaches.
        double[] edges = [.. Enumerable.Range(0, 17).Select(i => Math.PI * (i - 8) / 8)];
        foreach (var bin in (int?[])[null, 7])
        {
            static double Angle(Sample sample) => Math.Atan2(sample.Position[1], sample.Position[0]);
            var cells = ExitHistogram.Of(density, samples, Angle, edges, bin);
            ZScores.AssertStandard(Scores(cells, Radius * Drift));
            Assert.False(ZScores.AreStandard(Scores(cells, 0.7 * Radius * Drift)));
        }
    }

    [Fact]
    public void ThePositionIsExactOnAPlaneWhateverTheStepAndTheCorrelation()
    {
        // y = 0.6 W₁ + 0.8 W₂, and W₁ = 1 − T at the exit. So y is normal about 0.6 (1 − T), with variance 0.64 T.
        var plane = Problem.Create(["x", "y"], [1, 0], [[1, 0], [0.6, 0.8]], [0, 0], ["x >= 1"]);
        var options = Small with { Precision = null, Paths = 20_000, Scheme = Scheme.Euler, TimeStep = 1 };
        options = options with { Bias = Bias.Formulas(0, 0) };
        double[] scores =
        [
            .. from sample in Run(plane, options).Samples
               where sample.Exit is not null
               select (sample.Position[1] - (0.6 * (1 - sample.Time))) / (0.8 * Math.Sqrt(sample.Time)),
        ];
        Assert.Equal(0, scores.Average(), 4 / Math.Sqrt(scores.Length));
        Assert.Equal(1, scores.Average(score => score * score), 4 * Math.Sqrt(2.0 / scores.Length));
    }

    [Fact]
    public void RecordingKeepsTheBitsAndGivesTheVariablesOfTheUser()
    {
        // Both variables are followed as their logarithms.
        var prices = Problem.Create(["a", "b"], ["a", 0], [["a", 0], [0, "0.5 * b"]], [1, 1], ["a + b >= 4"]);
        var (density, samples) = Run(prices, Small);
        Assert.Equal(Simulate(prices, Small with { Sampler = SamplerKind.Independent }).Bins, density.Bins);
        Assert.All(samples, sample => Assert.Equal(sample.Exit is null ? 0 : 4, sample.Position.Sum(), 1e-9));

        var paths = Sampler.RunWithTrajectories(prices, Small, 9, null, Token).Trajectories;
        Assert.Equal(9, paths.Count);
        Assert.All(paths, path =>
        {
            Assert.Equal([1, 1], path.States[0]);
            Assert.All(path.States.SkipLast(1), state => Assert.InRange(state.Sum(), 0, 4));
            var own = Assert.Single(samples, sample => sample.Time == path.Times[^1]);
            Assert.Equal(own.LogWeight, path.LogWeight);
            Assert.Equal(own.Position, path.States[^1]);
        });
    }

    [Fact]
    public void TrajectoriesAreTypicalOfThePathsWithoutTheBias()
    {
        // Pushed along y, which has no say in the passage: without the bias y is normal about 0, with variance T.
        var plane = Problem.Create(["x", "y"], [1, 0], [[1, 0], [0, 1]], [0, 0], ["x >= 1"]);
        var options = Small with { Range = new(0.5, 1), Bins = 1, Precision = null, Paths = 200_000 };
        options = options with { Bias = Bias.Formulas(0, 0.7) };
        var (density, paths) = Sampler.RunWithTrajectories(plane, options, 300, null, Token);
        ZScores.AssertStandard([.. paths.Select(path => path.States[^1][1] / Math.Sqrt(path.Times[^1]))]);
        Assert.Equal(density.InRange!.Log10, Math.Log10(paths.Sum(path => Math.Pow(10, path.Log10Probability))), 1e-9);

        // The control: as they were drawn, the paths are off centre.
        var drawn = Run(plane, options with { Paths = 2000 }).Samples.Where(sample => sample.Exit is not null);
        Assert.False(ZScores.AreStandard([.. drawn.Select(sample => sample.Position[1] / Math.Sqrt(sample.Time))]));

        var scarce = Sampler.RunWithTrajectories(plane, options with { Paths = 100 }, 300, null, Token).Density;
        AssertWarns(scarce.Warnings, "few-trajectories");
        AssertWarns(scarce.Warnings, "atypical-trajectories");
    }

    private static (Density Density, List<Sample> Samples) Run(Problem problem, RunOptions options)
    {
        var samples = new List<Sample>();
        return (Sampler.RunWithSamples(problem, options, samples.AddRange, null, Token), samples);
    }

    private static double[] Scores(IReadOnlyList<ExitCell> cells, double kappa)
    {
        const int Nodes = 200;
        double Mass(ExitCell cell) => Enumerable.Range(0, Nodes)
            .Sum(node => Math.Exp(kappa * Math.Cos(double.Lerp(cell.Low, cell.High, (node + 0.5) / Nodes))));
        var total = cells.Sum(Mass);
        var trusted = cells.Where(cell => cell.Probability is { Reliable: true }).ToList();
        Assert.True(trusted.Count >= 12);
        return [.. trusted.Select(cell => Math.Log(cell.Share * total / Mass(cell)) / cell.Probability!.RelativeError)];
    }
}
