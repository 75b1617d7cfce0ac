using FirstPassage.Files;

namespace FirstPassage.Cluster.Tests;

/// <summary>What the command does with folders, through the public surface of the library.</summary>
public sealed class LibraryTests : Workspace
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void AStoppedRunResumesToTheFilesOfTheCommand()
    {
        Run("command", ToPaths, "--save-samples").Succeeds();
        var file = ProblemFile.Load(Well);
        using var stop = new CancellationTokenSource();
        var run = new ResumableRun(Here["library"]) { SavesSamples = true, Progress = new Stopper(stop) };
        var options = file.Options with { Paths = 30_001, Threads = 1 };
        Assert.ThrowsAny<OperationCanceledException>(() => run.StartFile(file, options, stop.Token));
        Assert.InRange(SavedPaths("library"), 1, 30_000);
        Assert.Throws<InputException>(() => run.StartFile(file, options, Token));

        Assert.Equal(Result("command").Bins, run.Resume(cancellationToken: Token).Bins);
        AssertSame("command", "library");
        Assert.Throws<InputException>(() => run.Resume(paths: 100, cancellationToken: Token));
    }

    [Fact]
    public void AProblemFromAProgramIsExtendedAndItsSamplesAreReadBack()
    {
        var problem = Problem.Create(drift: "-x", diffusion: "1", start: 1, absorb: 0);
        var options = new RunOptions { Range = new(0.4, 4), Bins = 6, Paths = 5000, Seed = 7 };
        List<Sample> drawn = [];
        Sampler.RunWithSamples(problem, options, drawn.AddRange, cancellationToken: Token);
        var run = new ResumableRun(Here["run"]) { SavesSamples = true };
        run.Start(problem, options, Token);
        Assert.Equal(drawn, ResultFile.ReadSamples(Here["run"]));

        var finer = run.Resume(precision: 0.02, cancellationToken: Token);
        Assert.All(finer.Bins, bin => Assert.InRange(bin.RelativeError!.Value, 0, 0.02));
        Merge("run").Succeeds();
        Fpt.Run("run", Here["run"], "--resume").IsRefused("a program made");
    }

    [Fact]
    public void ASavedDensityIsLoadedAndNotOverwrittenUnasked()
    {
        var density = Density.FromSamples([1.5, 2.5, 2.75, 4]);
        ResultFile.Save(Here["saved"], density);
        Assert.Equal(density.Bins, ResultFile.Load(Here["saved"]).Bins);
        Assert.Throws<InputException>(() => ResultFile.Save(Here["saved"], density));
        ResultFile.Save(Here["saved"], density with { Seed = 5 }, overwrite: true);
        Assert.Equal(5, ResultFile.Load(Here["saved"]).Seed);
    }

    private sealed class Stopper(CancellationTokenSource stop) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => stop.Cancel();
    }
}
