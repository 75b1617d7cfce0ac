using FirstPassage.Files.Folders;

namespace FirstPassage.Cluster.Tests;

/// <summary>An old result goes only once the new one is whole, and a message's remedy works.</summary>
public sealed class ReplacementTests : Workspace
{
    [Fact]
    public void OverwritingOnAFullDiskKeepsTheOldResult()
    {
        Job.Require(Job.Works("unshare --map-root-user --mount true"), "a mount namespace");
        Run("old", "--paths=2000").Succeeds();
        Fpt.Run("solve", Well, "--out", Here["old"], "--no-plot").Succeeds();

        // The disk fills at the plan, in the journal, and at the solver's files.
        var script = """
            mkdir disk && mount -t tmpfs -o size=4m none disk && cp -r old disk/run || exit
            attempt() {
                rm -rf disk/filler disk/run/next.fpt
                head -c $(($(df -k --output=avail disk | tail -1) - $1))K /dev/zero >disk/filler
                shift
                "$FPT" "$@" well.toml --out disk/run --overwrite --set k=2 >/dev/null
                echo "exit $?"
                diff -r -x next.fpt old disk/run
            }
            attempt 0 run
            attempt 200 run --paths 1e5 --save-samples
            attempt 4 solve
            """;
        var outcome = Call(["unshare", "--map-root-user", "--mount", "sh", "-c", script], ("FPT", Job.Fpt));
        Assert.Equal("exit 2\nexit 2\nexit 2\n", outcome.Out);
        Assert.Equal(3, outcome.Error.Split("No space left").Length - 1);
    }

    [Fact]
    public void AnInterruptedReplacementLeavesTheOldResultAndResumes()
    {
        Run("run", "--paths=2000", "--save-samples").Succeeds();
        Here.Write("run/notes.txt", "mine");
        var old = Contents("run");
        using (var job = Start(Command("run", "--paths=1e6", "--dt=0.05", "--threads=1", "--set=k=2", "--overwrite")))
        {
            Job.Await(() => File.Exists(Here["run/next.fpt/checkpoint.bin"]));
            Assert.Equal(143, job.Signal("TERM").Code);
        }

        Assert.Equal(old, Contents("run").Where(file => !file.StartsWith("next.fpt", StringComparison.Ordinal)));
        Fpt.Run("run", Here["run"], "--resume", "--no-plot").Succeeds();
        Assert.Equal(1_000_000, Result("run").Paths);
        Assert.Equal(
            ["checkpoint.bin", "density.csv", "notes.txt", "plan.bin", "result.json"],
            Directory.GetFileSystemEntries(Here["run"]).Select(Path.GetFileName).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void AReplacementThatWasCutOffAfterItsStepIsCompletedByTheNextReader()
    {
        Run("run", "--paths=2000", "--save-samples").Succeeds();
        Run("new", "--paths=3000").Succeeds();
        Call(["cp", "-r", "new", "run/next.fpt"]).Succeeds();
        Assert.Equal(2000, Result("run").Paths);

        Here.Write("run/next.fpt/replaces.txt", "samples.parquet\n../well.toml\n");
        File.Move(Here["run/next.fpt/plan.bin"], Here["run/plan.bin"], overwrite: true);
        AssertSame("new", "run");
        Assert.True(File.Exists(Well));
    }

    [Theory]
    [InlineData("solve")]
    [InlineData("pbh")]
    [InlineData("analyze")]
    public void EveryCommandLocksItsFolder(string command)
    {
        var input = command == "analyze" ? Here.Write("times.csv", "time\n1.5\n2.5\n") : Well;
        using (FolderLock.Take(Here["out"]))
        {
            Fpt.Run(command, input, "--out", Here["out"], "--overwrite").IsRefused("in use by another");
        }

        Fpt.Run(command, input, "--out", Here["out"], "--no-plot").Succeeds();
        Fpt.Run(command, input, "--out", Here["out"], "--no-plot").IsRefused("already holds", "--overwrite");
        Fpt.Run(command, input, "--out", Here["out"], "--no-plot", "--overwrite").Succeeds();
    }

    [Fact]
    public void TwoCommandsNeverTakeOneUnusedName()
    {
        using FolderLock first = FolderLock.TakeUnused(Here["out"]), second = FolderLock.TakeUnused(Here["out"]);
        Assert.Equal((Here["out"], Here["out-2"]), (first.Folder, second.Folder));
    }

    [Fact]
    public void ADamagedResultIsRebuiltByResuming()
    {
        Run("run", "--paths=2000").Succeeds();
        var whole = Contents("run");
        Here.Write("run/result.json", "{\"format\": 1, \"vers");
        Fpt.Run("plot", Here["run"], "--out", Here["plot.png"]).IsRefused("damaged", "resume the run");
        Fpt.Run("run", Here["run"], "--resume", "--no-plot").Succeeds();
        Assert.Equal(whole, Contents("run"));
    }

    [Fact]
    public void DamagedSamplesAreNotPassedOffAsWrittenAndCanBeMadeAgain()
    {
        Run("run", "--paths=2000", "--save-samples").Succeeds();
        var whole = File.ReadAllBytes(Here["run/samples.parquet"]);
        File.WriteAllBytes(Here["run/samples.parquet"], whole[..5000]);
        Fpt.Run("analyze", Here["run"], "--json").IsRefused("repeat that run in another folder", "--save-samples");
        Fpt.Run("run", Here["run"], "--resume", "--save-samples").IsRefused("cut short");
        Merge("run").IsRefused("cut short");

        Fpt.Run("run", Here["run"], "--save-samples", "--no-plot", "--out", Here["again"]).Succeeds();
        Assert.Equal(whole, File.ReadAllBytes(Here["again/samples.parquet"]));
    }
}
