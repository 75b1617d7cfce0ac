using FirstPassage.Running;

namespace FirstPassage.Tests.Running;

public sealed class RunLoopTests
{
    private static readonly Problem Well = Problem.Create(drift: "-x", diffusion: "1", start: 1, absorb: 0);
    private static readonly RunOptions Small = new() { Range = new(0.2, 4), Bins = 10, Seed = 7, Threads = 1 };

    public static TheoryData<string> Modes => ["precision", "paths", "amplitudes"];

    [Theory]
    [MemberData(nameof(Modes))]
    public void OneSeedGivesTheSamePathsOnAnyNumberOfThreads(string mode)
    {
        var (one, samples) = RunKeepingSamples(OptionsFor(mode));
        foreach (var threads in (int[])[2, 7])
        {
            var (many, others) = RunKeepingSamples(OptionsFor(mode) with { Threads = threads });
            Assert.Equal(one.Bins, many.Bins);
            Assert.Equal(one.Moments, many.Moments);
            Assert.Equal(samples, others);
        }

        Assert.NotEqual(one.Bins, Simulate(Well, OptionsFor(mode) with { Seed = 8 }).Bins);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(17)]
    [InlineData(1025)]
    [InlineData(40_009)]
    public void ExactlyThePathsAskedForAreRun(long paths)
    {
        var (automatic, samples) = RunKeepingSamples(Small with { Paths = paths });
        Assert.Equal((paths, paths), (automatic.Paths, samples.Count));

        var (listed, _) = RunKeepingSamples(OptionsFor("amplitudes") with { Paths = paths });
        Assert.Equal([paths, paths], listed.Rungs.Select(rung => rung.Paths));
    }

    [Fact]
    public void NoTwoPathsShareNoiseAcrossBlocksRungsOrRounds()
    {
        // Equal amplitudes would turn any shared stream into equal times.
        var plan = Sampler.MakePlan(Well, Small with { Bias = Bias.Amplitudes(0.5, 0.5), Paths = 10_000 }, Token);
        var (state, times) = (RunLoop.Begin(plan, Shard.Whole), new List<double>());
        var loop = new RunLoop(plan, state)
        {
            Samples = block => times.AddRange(block.Ends.Where(end => end.Exit == 0).Select(end => end.Time)),
        };
        loop.Run(Token);
        state.Goal = state.Goal with { Paths = 20_000 };
        loop.Run(Token);

        Assert.Equal(40_000, state.Tally.TotalPaths);
        Assert.InRange(times.Count, 30_000, 40_000);
        Assert.Equal(times.Count, times.Distinct().Count());
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void ARunCancelledAgainAndAgainEndsAsAnUnbrokenOne(string mode)
    {
        var plan = Sampler.MakePlan(Well, OptionsFor(mode), TestContext.Current.CancellationToken);
        var (state, stops, handedOut) = (RunLoop.Begin(plan, Shard.Whole), 0, 0L);
        while (!state.Finished)
        {
            using var stop = new CancellationTokenSource();
            var loop = new RunLoop(plan, state)
            {
                Threads = 3,
                Samples = block =>
                {
                    handedOut += block.Ends.Length;
                    stop.Cancel();
                },
                Checkpoints = new Always(() => Assert.Equal(handedOut, state.Tally.TotalPaths)),
            };
            if (Record.Exception(() => loop.Run(stop.Token)) is { } error)
            {
                Assert.IsType<OperationCanceledException>(error);
                Assert.Equal(handedOut, state.Tally.TotalPaths);
                AssertWarns(loop.Result().Warnings, "unfinished");
                stops++;
            }
        }

        Assert.NotEqual(0, stops);
        Assert.Equal(Sampler.RunPlan(plan, cancellation: Token).Bins, new RunLoop(plan, state).Result().Bins);
    }

    [Fact]
    public void APrecisionIsReachedInEveryBin()
    {
        var (density, _) = RunKeepingSamples(OptionsFor("precision"));
        Assert.True(density.ReachedPrecision);
        Assert.All(density.Bins, bin => Assert.True(bin.Reliable && bin.RelativeError <= 0.02, $"{bin}"));
    }

    [Fact]
    public void TheWorkLimitEndsARunAndMarksTheWeakBins()
    {
        const double Limit = 1e8, Precision = 0.0005;
        var plan = Sampler.MakePlan(Well, Small with { Precision = Precision, MaxSteps = Limit }, Token);
        var density = Sampler.RunPlan(plan, cancellation: Token);
        Assert.False(density.ReachedPrecision);
        Assert.InRange(plan.PilotWork + (density.Steps * plan.StepCost), 0.9 * Limit, 1.1 * Limit);
        Assert.Contains(density.Bins, bin => bin.RelativeError > Precision);
        Assert.All(density.Bins.Where(bin => bin.RelativeError > Precision), bin => Assert.False(bin.Reliable));
        AssertWarns(density.Warnings, "precision-not-reached", "max-steps");
    }

    [Fact]
    public void ACoarseStepOfTheUsersIsWarnedOfButIsNoLackOfPaths()
    {
        var coarse = Small with { Scheme = Scheme.Euler, TimeStep = 0.2 };
        var (density, _) = RunKeepingSamples(coarse with { Precision = 0.02, Bias = Bias.Amplitudes(0.5) });
        Assert.True(density.ReachedPrecision);
        Assert.Contains(density.Bins, bin => bin is { Reliable: false, Flag: "step-bias" });
    }

    private static RunOptions OptionsFor(string mode) => mode switch
    {
        "precision" => Small with { Precision = 0.02 },
        "paths" => Small with { Paths = 50_000 },
        _ => Small with { Paths = 50_000, Bias = Bias.Amplitudes(0, 0.5), Scheme = Scheme.Euler, TimeStep = 0.01 },
    };

    private static (Density Density, List<Sample> Samples) RunKeepingSamples(RunOptions options)
    {
        var samples = new List<Sample>();
        return (Sampler.RunWithSamples(Well, options, samples.AddRange, null, Token), samples);
    }

    private sealed class Always(Action save) : ICheckpoints
    {
        public bool IsDue => true;

        public void Save() => save();
    }
}
