using FirstPassage.Files.Runs;
using FirstPassage.Files.Samples;

namespace FirstPassage.Cluster.Tests;

public sealed class ResumeTests : Workspace
{
    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public void AFinishedRunIsExtendedToMorePathsWithItsSamples(string format)
    {
        Run("run", "--paths=10000", "--save-samples", format).Succeeds();
        var (before, first) = (Result("run"), Rows("run"));
        Run("run", "--resume", "--paths=40000").Succeeds();

        var (after, all) = (Result("run"), Rows("run"));
        Assert.Equal((40_000, 40_000), (after.Paths, all.Count));
        Assert.Equal(first, all[..10_000]);
        Assert.InRange(ErrorRatio(after, before), 0.4, 0.6);
        Fpt.Run("analyze", Here["run"], "--out", Here["again"], "--no-plot").Succeeds();
        Assert.Equal(after.Bins.Select(bin => bin.Log10Density), Result("again").Bins.Select(bin => bin.Log10Density));
    }

    [Fact]
    public void TheWorkLimitGivesExitThreeAndAResultThatCanBeTakenFurther()
    {
        var stopped = Run("run", ToPrecision, "--max-steps=3e5");
        Assert.Equal(3, stopped.Code);
        Assert.Contains("--resume --max-steps", stopped.Error, StringComparison.Ordinal);
        Assert.Contains(Result("run").Bins, bin => !bin.Reliable);

        Run("run", "--resume", "--max-steps=1e10").Succeeds();
        Assert.All(Result("run").Bins, bin => Assert.True(bin.Reliable && bin.RelativeError <= 0.02));
    }

    [Fact]
    public void OptionsNeedNotBeRepeatedAndAnEditedFileCounts()
    {
        Run("run", "--range=0.5:3", "--seed=9", "--paths=5000", "--resume").Succeeds();
        var contents = Contents("run");
        Run("run", "--resume").Succeeds();
        Assert.Equal(contents, Contents("run"));

        Here.Write("well.toml", $"# A new comment\n{WellText}\npaths = 7000");
        Run("run", "--resume").Succeeds();
        Assert.Equal((7000, 9, 0.5), (Result("run").Paths, Result("run").Seed, Result("run").Bins[0].Low));

        // As after a kill, before there is any result.
        File.Delete(Here["run/result.json"]);
        Fpt.Run("run", Here["run"], "--resume", "--paths=8000", "--no-plot").Succeeds();
        Assert.Equal(8000, Result("run").Paths);
    }

    [Fact]
    public void WhatWouldChangeTheRunIsRefusedAndHarmsNothing()
    {
        Run("run", "--paths=5000").Succeeds();
        var contents = Contents("run");
        Run("run", "--paths=9000").IsRefused("already holds", "--resume", "--overwrite");
        Run("run", "--resume", "--set", "k=2").IsRefused("different problem");
        Run("run", "--resume", "--bins=20").IsRefused("bins = 6 against 20");
        Run("run", "--resume", "--seed=8").IsRefused("seed = 7 against 8");
        Run("run", "--resume", "--dt=0.01").IsRefused("dt = none against 0.01");
        Run("run", "--resume", "--paths=100").IsRefused("5000 paths", "shorten");
        Run("run", "--resume", "--save-samples").IsRefused("saves no samples");
        Run("run", "--resume", "--shard=1/2").IsRefused("a whole run");
        Run("run", "--resume", "--checkpoint-every=-1").IsRefused("negative");
        Assert.Equal(contents, Contents("run"));
    }

    [Fact]
    public void ARunThatLostItsSamplesCanGoOnWithoutThem()
    {
        Run("run", "--paths=5000", "--save-samples").Succeeds();
        File.Delete(Here["run/samples.parquet"]);
        Run("run", "--resume", "--paths=6000").IsRefused("lost the samples", "fpt merge");
        Merge("run", "--partial", "--out", "bare").Succeeds();
        Run("bare", "--resume", "--paths=6000").Succeeds();
        Assert.Equal(6000, Result("bare").Paths);
    }

    [Theory]
    [InlineData(Checkpoint.FileName)]
    [InlineData(SavedPlan.FileName)]
    public void ADamagedOrNewerFileIsRefusedAndHarmsNothing(string name)
    {
        Run("run", "--paths=5000", "--save-samples").Succeeds();
        var whole = File.ReadAllBytes(Here[$"run/{name}"]);
        var version = Array.IndexOf(whole, (byte)'\n') + 1;
        byte[] Changed(int at) => [.. whole[..at], (byte)(whole[at] ^ 2), .. whole[(at + 1)..]];
        foreach (var (bytes, cause) in ((byte[], string)[])
        [
            ([], "damaged"), (whole[..5], "damaged"), (whole[..(version + 2)], "damaged"),
            (whole[..(whole.Length / 2)], "cut short"), (whole[..^1], "cut short"), ([.. whole, 0], "damaged"),
            (Changed(0), "damaged"), (Changed(whole.Length / 2), "damaged"), (Changed(version + 1), "newer version"),
        ])
        {
            File.WriteAllBytes(Here[$"run/{name}"], bytes);
            var contents = Contents("run");
            Run("run", "--resume", "--paths=6000").IsRefused(name, cause);
            Merge("run", "--json").IsRefused(name, cause);
            Assert.Equal(contents, Contents("run"));
        }

        Run("run", "--paths=100", "--overwrite").Succeeds();
    }

    [Fact]
    public void ADamagedJournalIsRefused()
    {
        Directory.CreateDirectory(Here["run"]);
        long length;
        using (var journal = new SampleJournal(Here["run"], 0))
        {
            journal.Add(new(5, 1, [new(1.5, -700, 0), new(2, 3, -2)], 0));
            length = journal.Commit();
        }

        var whole = File.ReadAllBytes(Here["run/samples.journal"]);
        Assert.Equal([new(1.5, -700, 0), new(2, 3, -2)], Assert.Single(SampleJournal.Read(Here["run"], length)).Ends);
        for (var at = 0; at < whole.Length; at++)
        {
            byte[] flipped = [.. whole[..at], (byte)(whole[at] ^ 1), .. whole[(at + 1)..]];
            foreach (var bytes in (byte[][])[whole[..at], flipped])
            {
                File.WriteAllBytes(Here["run/samples.journal"], bytes);
                var refusal = Assert.Throws<InputException>(() => SampleJournal.Read(Here["run"], length).ToList());
                Assert.Contains("damaged", refusal.Message);
            }
        }
    }

    [Fact]
    public void AFolderThatCannotBeWrittenIsNoticedBeforeAnyComputing() =>
        Run("well.toml/run", Endless).IsRefused("cannot be written");

    private List<Estimation.PathEnd> Rows(string folder) =>
        [.. SampleFile.Open(Here[folder]).Blocks().SelectMany(block => block.Ends)];
}
