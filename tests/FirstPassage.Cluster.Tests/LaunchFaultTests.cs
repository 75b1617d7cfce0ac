using FirstPassage.Engine.Launching;

namespace FirstPassage.Cluster.Tests;

/// <summary>Launches that are stopped, requeued or misled, imitated by their variables.</summary>
public sealed class LaunchFaultTests : Workspace
{
    private const string Step = "SLURM_JOB_ID=2 SLURM_STEP_ID=0 ";

    [Theory]
    [InlineData("SLURM_STEP_NUM_TASKS", Step, "[2.batch]", true)]
    [InlineData("SLURM_STEP_NUM_TASKS", Step, "[2.0]", false)]
    [InlineData("SLURM_STEP_NUM_TASKS", Step + "SLURM_PTY_PORT=1", "[2.0]", true)]
    [InlineData("PMI_RANK", Step + "PMI_JOBID=1.0", "[2.0]", true)]
    [InlineData("PMI_RANK", Step + "PMI_JOBID=2.0", "[2.0]", false)]
    [InlineData("PMI_RANK", Step + "PMI_JOBID=1.0 MPI_LOCALNRANKS=2", "[2.batch]", false)]
    [InlineData("PMIX_RANK", Step + "PMIX_NAMESPACE=slurm.pmix.1.0", "[2.batch]", true)]
    [InlineData("PMIX_RANK", Step + "PMIX_NAMESPACE=prterun-7@1", "[2.batch]", false)]
    [InlineData("SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_JOB_ID=1", "[2.batch]", true)]
    [InlineData("SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_JOB_ID=2", "[2.batch]", false)]
    public void TheVariablesOfAnOuterLaunchAreKnown(string name, string variables, string daemon, bool isInherited) =>
        Assert.Equal(isInherited, LauncherEnvironment.IsInherited(name, Reader(variables), new(daemon), new("2")));

    [Fact]
    public void OverwritingForgetsTheOptionsOfAnInterruptedLaunch()
    {
        using (Job first = StartRank(0, [.. Endless, "--bins=3"]), second = StartRank(1, [.. Endless, "--bins=3"]))
        {
            AwaitBothShards("run");
            Assert.Equal((143, 143), (first.Signal("TERM").Code, second.Signal("TERM").Code));
        }

        Run("one", ToPaths).Succeeds();
        using Job again = StartRank(0, ToPaths, "--overwrite"), other = StartRank(1, ToPaths, "--overwrite");
        Assert.Single([again, other], rank => rank.Wait().Succeeds().Out.Length > 0);
        AssertSame("one", "run");
    }

    [Fact]
    public void AKilledRankIsNotWaitedForAndARequeueFinishes()
    {
        Run("one", ToPrecision).Succeeds();
        Job Task(int rank) => Start(
            Command("run", ToPrecision),
            ("SLURM_JOB_ID", "70"), ("SLURM_STEP_ID", "0"), ("SLURM_PROCID", $"{rank}"), ("SLURM_STEP_NUM_TASKS", "2"));

        // With its shard locked, the second rank is sure to be killed before it has done it.
        using var first = Task(0);
        Job.Await(() => File.Exists(Here["run/shards.fpt/round-1/0/finished"]));
        using (Files.Folders.FolderLock.Take(Here["run/shards.fpt/round-1/1"]))
        {
            using var second = Task(1);
            Job.Await(() => File.Exists(Here["run/launch.fpt/rank-1"]));
            second.Kill();
        }

        first.Wait().IsRefused("another process of this run has stopped", "--resume");
        using Job requeued = Task(0), other = Task(1);
        Assert.Single([requeued, other], rank => rank.Wait().Succeeds().Out.Length > 0);
        AssertSame("one", "run");
    }

    [Fact]
    public void ATaskKilledWhileItDeliversDoesSoWhenRequeued()
    {
        Run("one", ToPaths, "--save-samples=csv").Succeeds();
        Outcome Task(int index) => Call(Command("run", ToPaths, "--save-samples=csv"), ArrayTask(index, 2));
        Task(0).Succeeds();

        // A folder in the way stops it just where a kill would: after the last checkpoint, with no result.
        Directory.CreateDirectory(Here["run/samples.csv.unfinished"]);
        Task(1).IsRefused("samples.csv");
        Directory.Delete(Here["run/samples.csv.unfinished"]);
        Task(1).Succeeds();
        AssertSame("one", "run");
    }

    [Fact]
    public void TheSharesOfRanksThatNeverComeAreTakenOver()
    {
        Run("one", ToPaths).Succeeds();
        (string, string)[] inherited = [("SLURM_PROCID", "0"), ("SLURM_STEP_NUM_TASKS", "4")];
        using Job first = Start(Command("run", ToPaths), [.. ArrayTask(0, 2), .. inherited]),
            second = Start(Command("run", ToPaths), [.. ArrayTask(1, 2), .. inherited]);
        Assert.All([first, second], task => Assert.Contains("has not come", task.Wait().Succeeds().Error));
        AssertSame("one", "run");
    }

    [Fact]
    public void RanksThatKnowNoSizeShareTheWork()
    {
        Run("one", ToPaths).Succeeds();
        Job Rank(int rank) => Start(Command("run", ToPaths), ("PMIX_RANK", $"{rank}"), ("PMIX_NAMESPACE", "prte@1"));
        using Job first = Rank(0), second = Rank(1);
        Assert.Single([first, second], rank => rank.Wait().Succeeds().Out.Length > 0);
        AssertSame("one", "run");
    }

    [Fact]
    public void AnArrayMayHaveGaps()
    {
        Run("one", ToPaths).Succeeds();
        foreach (var index in (int[])[4, 0, 4, 3])
        {
            Assert.False(File.Exists(Here["run/result.json"]));
            Call(Command("run", ToPaths), [.. ArrayTask(index, 3), ("SLURM_ARRAY_TASK_MAX", "4")]).Succeeds();
        }

        AssertSame("one", "run");
    }

    [Fact]
    public void AnArrayOfSeparateRunsIsToldWhatToAdd()
    {
        Outcome Task(int index, params string[] more) =>
            Call(Command($"k{index}", [ToPaths, $"--set=k={index + 1}", .. more]), ArrayTask(index, 2));
        Task(0).Succeeds();
        Task(1).IsRefused("task 0 works in", "--shard 0/1", "--resume");
        Assert.False(Path.Exists(Here["k1"]));
        Assert.All([0, 1], index => Task(index, "--shard=0/1", "--resume").Succeeds());
        Assert.Equal((30_001, 30_001), (Result("k0").Paths, Result("k1").Paths));
    }

    [Fact]
    public void WithNoLocksALaunchSaysSoAndShardsByHandWork()
    {
        var noLocks = ("DOTNET_SYSTEM_IO_DISABLEFILELOCKING", "1");
        Call(Command("run", ToPaths), [.. ArrayTask(0, 2), noLocks]).IsRefused("has no locks", "--shard");
        Assert.False(Path.Exists(Here["run"]));
        Call(Command("own", ToPaths, "--shard=0/2"), [.. ArrayTask(0, 2), noLocks]).Succeeds();
    }

    private Job StartRank(int rank, params string[] options) =>
        Start(Command("run", [.. options, "--threads=1"]), ("PMI_RANK", $"{rank}"), ("PMI_SIZE", "2"));
}
